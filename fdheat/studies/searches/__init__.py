"""Searches for the values of inputs: the solves that they make, the best value, and the fit to measurements."""
