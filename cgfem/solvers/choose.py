"""The solvers, by name."""

from cgfem.fem.system import Inverse, Solution, System
from cgfem.memory import require
from cgfem.native.content_cache import ContentCache
from cgfem.solvers.ndd import factorise

# Bytes at each quadrature point for the solution's field, the recovered field and the error.
_FIELD_BYTES = 150


def invert(
    system: System,
    solver: str,
    factors: ContentCache,
    complements: ContentCache,
    spacing: float,
    previous: Solution | None,
) -> Inverse:
    """The map from loads f to displacements u with K u = f, by the named solver.

    `previous` is the same problem's solution on a coarser mesh. Raises MemoryError if the solver,
    or the fields that are then computed from u, would not fit.
    """
    if solver == "cholmod":  # these two import SciPy's sparse matrices, which takes a while
        from cgfem.solvers.cholmod import factorise_with_cholmod

        inverse = factorise_with_cholmod(system)
    elif solver == "iterative":
        from cgfem.solvers.iterative import prepare_iterations

        inverse = prepare_iterations(system, previous)
    else:
        inverse = factorise(system, factors, complements, spacing)
    space = system.space
    require(
        _FIELD_BYTES * len(space.cell_quadrature), f"the stress field of {space.dofs:,} unknowns"
    )
    return inverse
