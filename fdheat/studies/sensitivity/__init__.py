"""Which input matters most for a result, and what uncertain inputs leave open of it."""
