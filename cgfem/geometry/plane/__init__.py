"""Plane parts: curves, loops and regions."""
