"""The recovered field of a solid: an equilibrated polynomial around each element."""
