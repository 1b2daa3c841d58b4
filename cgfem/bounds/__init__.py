"""Lower and upper bounds of the error, and intervals for quantities. See docs/theory/bounds.md.

`methods.py` names the methods, and `bracket.py` runs the chosen ones. The notation throughout:

    u, σ     the true solution              u_h   the grid's solution, whose error is bounded
    û        the solution on the triangles  ū     u_h, interpolated to an admissible displacement
    σ̂        an admissible stress           τ     the correction σ̂ - σ(û)

Norms and products are those of the energy. "Admissible" means continuous and equal to the
prescribed values for a displacement, and in equilibrium with the loads for a stress.
"""
