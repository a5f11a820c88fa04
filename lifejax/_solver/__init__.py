"""Minimisation of many small problems at once, in pure JAX."""
