"""Functions that map a family to a family."""
