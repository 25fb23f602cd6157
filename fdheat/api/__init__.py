"""The public functions, which put the other rooms together."""
