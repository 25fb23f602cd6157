"""Cases that are drawn from all features at once. Faults live where two features meet."""
