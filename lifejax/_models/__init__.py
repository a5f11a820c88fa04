"""Models: what a fit estimates, and how that gives the law of each row."""
