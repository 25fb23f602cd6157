"""Numerals, units and expressions, as plain values."""
