"""A family from a user's formula, and the check of a formula."""
