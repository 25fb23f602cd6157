"""Tensor grids in two and three dimensions."""
