"""The HTML pages of a run, a sweep and an optimisation, and their tables."""
