"""Meshes: cells, quadrature and refinement. `first.py` makes one from a body."""
