"""Statically admissible stresses, built from the residual of a solution on the triangles."""
