"""Vibration and buckling: the lowest eigenvalues of A x = λ B x, in any dimension."""
