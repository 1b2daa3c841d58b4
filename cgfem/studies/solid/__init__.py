"""Linear statics and steady conduction of a solid."""
