"""From a request for a fit to its result."""
