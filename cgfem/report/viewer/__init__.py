"""What the viewer in a page needs, packed for its scripts."""
