"""Intervals, tests and goodness of fit, as functions of a ``FitResult``."""
