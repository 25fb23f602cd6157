"""The adaptive loop: solve, bound, mark and refine."""
