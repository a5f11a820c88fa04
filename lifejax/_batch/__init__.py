"""Running a function of one sample over many, in blocks, on every core."""
