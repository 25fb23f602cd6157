"""Temperatures at points, from other programs' files and from arrays."""
