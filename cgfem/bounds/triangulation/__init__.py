"""Triangles that fit the part, and a conforming finite element solution on them."""
