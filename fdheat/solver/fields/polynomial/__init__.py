"""Higher degrees on 2D grids and triangles (docs/method.md, "Higher degrees")."""
