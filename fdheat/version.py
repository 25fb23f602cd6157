"""The release. It is a module of its own, so that any part can name it without importing the whole."""

__version__ = "0.2.0"
