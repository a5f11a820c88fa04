"""Posterior distributions, by adaptive importance sampling from Laplace fits."""
