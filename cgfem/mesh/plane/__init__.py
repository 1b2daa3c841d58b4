"""Cutting a quadtree with curves."""
