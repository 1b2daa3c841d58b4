"""Frictionless contact: its quadrature, its terms in the weak form, and Newton's method."""
