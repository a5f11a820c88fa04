"""The families of the catalogue, a file for each."""
