"""A fin's shape from a CSV file."""
