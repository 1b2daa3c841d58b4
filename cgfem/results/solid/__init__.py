"""The results of a solid."""
