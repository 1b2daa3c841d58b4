"""Quantities that are linear in the displacement, and their adjoints."""
