"""Placing statements on a solid."""
