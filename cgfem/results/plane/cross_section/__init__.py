"""The results of a beam's cross-section: its numbers, its warnings and its summary."""
