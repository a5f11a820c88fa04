"""What a distribution is, and what every family gets from the base."""
