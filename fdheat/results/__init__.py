"""Results as plain data, which can be pickled and know no solver."""
