"""Documents as HTML files."""
