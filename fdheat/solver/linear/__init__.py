"""Linear solvers. They see arrays only."""
