"""The tables of a case file, each with its keys and their checks."""
