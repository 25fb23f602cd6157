"""Solving a case over ranges of its parameters."""
