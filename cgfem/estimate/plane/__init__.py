"""The errors of plane and round parts."""
