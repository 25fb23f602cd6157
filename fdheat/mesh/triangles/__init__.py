"""Boundary-fitted triangles."""
