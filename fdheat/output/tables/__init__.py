"""Results and inputs as documents of tables, and those as text."""
