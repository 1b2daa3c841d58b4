"""Intervals for quantities of interest, from their adjoint problems."""
