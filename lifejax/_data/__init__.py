"""Observations, and the checks on them."""
