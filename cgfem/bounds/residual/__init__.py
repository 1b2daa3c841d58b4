"""Residual methods. None builds an exactly admissible stress, so none is strict."""
