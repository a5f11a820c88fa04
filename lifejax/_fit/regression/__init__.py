"""Fitting a regression. Derivatives are taken row by row in the family's parameters, and then contracted."""
