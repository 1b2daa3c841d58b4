"""Compiled kernels, BLAS and threads: what the numerical packages need from the machine."""

from cgfem.native.libraries import load_libraries

load_libraries()
