"""Conductivities as plain values: laws of T, the library, and the rules for air."""
