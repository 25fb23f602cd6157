"""The heat rates of many variants of a case, and the figures that follow from them, from a few full solves."""
