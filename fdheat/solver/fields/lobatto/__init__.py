"""Higher degrees in a solid of boxes: finite volumes on the Gauss-Lobatto subgrid (docs/method.md, "Solids")."""
