"""Degree 1: a vertex-centred and a cell-centred finite-volume scheme on the same mesh."""
