"""Bounds of the grid's error in the energy norm, from admissible fields on the triangles."""
