"""Stress analysis on Cartesian grids, with a known error."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from cgfem import presentation
from cgfem.errors import ConvergenceWarning, InputError
from cgfem.version import __version__ as __version__

if TYPE_CHECKING:
    from cgfem.adapt.options import Options
    from cgfem.adapt.step import Step
    from cgfem.adapt.store import Store
    from cgfem.geometry.plane.curves import (
        Curve,
        arc,
        circle,
        crack,
        ellipse,
        line,
        nurbs,
        polygon,
        spline,
    )
    from cgfem.geometry.solid.solid import Solid
    from cgfem.io.case import load
    from cgfem.io.cross_section import section_properties
    from cgfem.io.solid.reader import solid
    from cgfem.model.material import Material
    from cgfem.model.model import Model
    from cgfem.model.solid.shapes import extrude, revolve
    from cgfem.model.statements import Contact, Heat, Load, Mass, Quantity, Region, Support
    from cgfem.optimization.optimize import optimize
    from cgfem.optimization.optimum import Optimum
    from cgfem.optimization.study import Progress
    from cgfem.optimization.sweep import sweep
    from cgfem.report.draw.plots import plot
    from cgfem.results.picture import Picture, Trace
    from cgfem.results.result import Result
    from cgfem.results.solve import solve

# Each module is imported on first use. Reading a file needs no Numba, and the command can check
# its memory before NumPy loads.
_MODULES = {
    "adapt.options": "Options",
    "results.picture": "Picture Trace",
    "adapt.step": "Step",
    "results.result": "Result",
    "results.solve": "solve",
    "adapt.store": "Store",
    "geometry.plane.curves": "Curve arc circle crack ellipse line nurbs polygon spline",
    "geometry.solid.solid": "Solid",
    "io.case": "load",
    "io.cross_section": "section_properties",
    "io.solid.reader": "solid",
    "model.solid.shapes": "extrude revolve",
    "model.material": "Material",
    "model.model": "Model",
    "model.statements": "Contact Heat Load Mass Quantity Region Support",
    "optimization.optimize": "optimize",
    "optimization.optimum": "Optimum",
    "optimization.study": "Progress",
    "optimization.sweep": "sweep",
    "report.draw.plots": "plot",
}

__all__ = [
    "Contact", "ConvergenceWarning", "Curve", "Heat", "InputError", "Load", "Mass", "Material",
    "Model", "Optimum", "Options", "Picture", "Progress", "Quantity", "Region", "Result", "Step",
    "Store", "Support", "Trace", "arc", "circle", "crack", "ellipse", "line", "load", "nurbs",
    "optimize", "plot", "polygon", "solve", "spline", "sweep", "Solid", "extrude", "revolve",
    "solid", "section_properties",
]  # fmt: skip

presentation.install(
    presentation.Presenter(
        png=lambda subject: import_module("cgfem.report.draw.plots").png(subject),
        save=lambda result, folder: import_module("cgfem.report.save").save(result, folder),
    )
)


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names.split():
            return getattr(import_module(f"cgfem.{module}"), name)
    raise AttributeError(f"module 'cgfem' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
