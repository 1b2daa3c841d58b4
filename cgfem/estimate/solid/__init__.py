"""The errors of a solid's solution: in energy, at points, and at its hot spots."""
