"""From what the solver found to the figures of a result."""
