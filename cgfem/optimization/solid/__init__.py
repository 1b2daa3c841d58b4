"""The responses of solids, and the points at which their extremes are followed."""
