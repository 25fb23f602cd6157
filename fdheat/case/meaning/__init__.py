"""What a value means: its dimension, whether it is a total, and where it has two readings."""
