"""Families made of several others, or of one and a share of units that it does not describe."""
