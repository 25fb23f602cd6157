"""What is solved: a frozen body, its media and its boundaries, in SI. `making` builds it from a case."""
