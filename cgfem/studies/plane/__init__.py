"""Statics, heat and contact of plane and round parts."""
