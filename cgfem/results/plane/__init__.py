"""The results of plane and round parts."""
