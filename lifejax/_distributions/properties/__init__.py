"""Moments, entropies and other summaries of a distribution."""

from ..functions import Functions


class Properties(Functions):
    """Summaries that every family has."""
