"""Error bars: the hypercircle theorem, the terms that it leaves out, and their itemised sum."""
