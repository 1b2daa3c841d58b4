"""A result in a few lines of text. It leads with the highest finite stress."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from cgfem.bounds.wording import energy_bounds, quantity_bounds
from cgfem.digits import plus_minus, to_error, widest_error
from cgfem.estimate.constants import LEAST_SHARE
from cgfem.model.model import contact_labels, labels_of
from cgfem.model.units import Units
from cgfem.plain_data import plain
from cgfem.results.phrases import bracketed, location, percent
from cgfem.results.records import (
    ContactResult,
    HotSpot,
    PieceReaction,
    Probe,
    QuantityValue,
    Resultant,
    Safety,
    Section,
    SolidHotSpot,
    SolidSection,
    StressRange,
)
from cgfem.results.result import Result, accounts_of, has_only_modes

_LISTED, _PIECES = 3, 8


def summary(result: Result) -> str:
    model, cases, warnings = result.model, result.cases, result.warnings
    size = model.problem.boundary.diagonal
    rows = [
        *_cases(result, cases, size),
        *_stresses(result, size),
        *_temperatures(result, size),
        *_beyond_yield(result, size),
        *_further(result),
        *_accuracy(result),
        *_values(result, size, model.problem.depth.typical(model.problem.boundary)),
    ]
    if model.problem.heat_alone:
        rows = [*_heat_cases(result, cases, size), *_temperatures(result, size)]
        rows += [*_further(result), *_accuracy(result), *_flows(result), *_readings(result, size)]
    elif has_only_modes(result):
        met = "met" if result.converged else "NOT met"
        verdict = "error", f"tolerance of {percent(result.options.tolerance)} {met}"
        rows = [*_further(result), verdict, *(row for row in rows if row[0] == "mass")]
    width = max(len(name) for name, _ in rows)
    lines = [model.title or "Result", *(f"  {name:{width}}  {text}" for name, text in rows)]
    return "\n".join([*lines, *(f"  warning: {warning}" for warning in warnings)])


def _cases(result: Result, cases: Mapping[str, Result], size: float) -> Iterator[tuple[str, str]]:
    stress = result.model.units.after("stress")
    for name, case in cases.items():
        peak = case.hot_spots[0]
        text = f"{plus_minus(peak.value, peak.error)}{stress} at {location(peak.at, size)}"
        text += ", a singular place's mean" * peak.singular
        text += f", safety factor {safety_words(case.safety)}" if case.safety else ""
        yield f"case {name}", text
    for name, each in result.ranges.items():
        for row, text in enumerate(_range(each, size, stress)):
            yield "" if row else f"range {name}", text
    if cases:
        name = max(cases, key=lambda name: cases[name].max_displacement.value)
        yield "largest displacement", f"{_displacement(cases[name], size)}, in case {name}"
        yield "governing case", f"{result.governing}, whose results follow"


def _beyond_yield(result: Result, size: float) -> Iterator[tuple[str, str]]:
    if (strain := result.max_plastic_strain) is None or (after := result.unloaded) is None:
        return
    where = f"at {location(strain.at, size)}"
    if strain.value == 0:
        yield "plastic strain", "none: the part stays elastic"
        return
    if strain.error is None:
        yield "plastic strain", f"singular {where}, where this mesh gives {strain.value:.2g}"
    else:
        yield "plastic strain", f"{plus_minus(strain.value, strain.error)} {where}"
    left = next(each for each in after.hot_spots if not each.singular)
    stress = plus_minus(left.value, left.error) + result.model.units.after("stress")
    yield "residual von Mises", f"{stress} at {location(left.at, size)}"
    yield "permanent set", _displacement(after, size)
    for name, probe in after.probes.items():
        yield (
            f"probe {name}, unloaded",
            _probe(probe, result.model.units, result.model.material.revolved),
        )


def _further(result: Result) -> Iterator[tuple[str, str]]:
    for by_case in accounts_of(result).values():
        for case, account in by_case.items():
            for name, text in account.rows():
                yield f"{name} in case {case}" if name and case else name, text


def _stresses(result: Result, size: float) -> Iterator[tuple[str, str]]:
    stress, length = map(result.model.units.after, ("stress", "length"))

    def where(each: HotSpot | SolidHotSpot) -> str:
        return f"at {location(each.at, size)}" + (f" on {each.edge}" if each.edge else "")

    least = LEAST_SHARE * result.hot_spots[0].value
    finite = next((each for each in result.hot_spots if not each.singular), None)
    singular = [each for each in result.hot_spots if each.singular and each.value >= least]
    name = "highest finite von Mises" if result.max_von_mises.singular else "peak von Mises"
    if finite and result.error.relative == 0 and finite.error >= finite.value:
        yield name, "0, but for round-off"
    elif finite:
        yield name, f"{plus_minus(finite.value, finite.error)}{stress} {where(finite)}"
    else:
        yield name, "none found: the stress only rises towards singular places"
    for each in singular[:_LISTED]:
        mean = f"mean {plus_minus(each.value, each.error)}{stress} within {each.radius:.3g}{length}"
        yield "singular place", f"{mean} {where(each)}"
    yield (
        "its displacement" if result.governing else "largest displacement",
        _displacement(result, size),
    )
    if safety := result.safety:
        verdict = ": the part YIELDS" * (safety.value < 1)
        yield "safety factor", f"{safety_words(safety)} at {location(safety.at, size)}{verdict}"


def safety_words(safety: Safety) -> str:
    if safety.error is None:
        return f"{safety.value:.3g} (not safe to use: from a singular place's mean)"
    return plus_minus(safety.value, safety.error)


def _displacement(result: Result, size: float) -> str:
    largest, length = result.max_displacement, result.model.units.after("length")
    return f"{plus_minus(largest.value, largest.error)}{length} at {location(largest.at, size)}"


def _range(each: StressRange, size: float, unit: str) -> Iterator[str]:
    for name, peak in ("principal", each.principal), ("von Mises", each.von_mises):
        value = f"{peak.value:.4g}" if peak.error is None else plus_minus(peak.value, peak.error)
        mean = f"about a mean of {to_error(peak.mean, peak.error)}{unit}"
        yield f"{name} {value}{unit} at {location(peak.at, size)}, {mean}"
    if life := each.cycles:
        value = f"{life.value:.3g}" if life.error is None else plus_minus(life.value, life.error)
        yield f"life {value} cycles" + ", from a singular place's mean" * (life.error is None)


def _heat_cases(
    result: Result, cases: Mapping[str, Result], size: float
) -> Iterator[tuple[str, str]]:
    for name, case in cases.items():
        yield f"case {name}", f"up to {next(_temperatures(case, size))[1]}"
    if cases:
        yield "hottest case", f"{result.governing}, whose results follow"


def _temperatures(result: Result, size: float) -> Iterator[tuple[str, str]]:
    for word, each in ("highest", result.max_temperature), ("lowest", result.min_temperature):
        if each:
            value = plus_minus(each.value, each.error)
            yield f"{word} temperature", f"{value} at {location(each.at, size)}"


def _flows(result: Result) -> Iterator[tuple[str, str]]:
    flows = [each.flow for each in result.heat.flows] if result.heat else []
    unit = result.model.units.after("power")
    for label, flow in zip(labels_of("heat", result.model.heat), flows, strict=True):
        yield (
            label,
            f"{abs(flow):.5g}{unit} flows {'out' if flow < 0 else 'in'}",
        )


def _readings(result: Result, size: float) -> Iterator[tuple[str, str]]:
    model = result.model
    for name, probe in result.probes.items():
        parts = (
            []
            if model.problem.heat_alone
            else [_probe(probe, model.units, model.material.revolved)]
        )
        if probe.temperature is not None:
            parts.append(
                f"temperature {plus_minus(probe.temperature, probe.error.temperature or 0)}"
            )
        yield f"probe {name}", ", ".join(parts)
    for name, quantity in result.quantities.items():
        unit = model.units.after(model.quantities[name].dimension)
        yield f"quantity {name}", _quantity(quantity, size, unit)


def _accuracy(result: Result) -> Iterator[tuple[str, str]]:
    last, meshes, errors, target = result.steps[-1], len(result.steps), "", ""
    if last.recovered is not None:
        errors, target = f", {percent(last.recovered)} in the recovered field", " on the latter"
    elif last.goal is not None:
        errors, target = (
            f", {percent(last.goal)} in {result.options.goal}",
            f" on {result.options.goal}",
        )
    elif last.points is not None:
        errors = f", {percent(last.points)} at the peak" + " and probes" * bool(result.probes)
        errors += " and sections" * (bool(result.sections) and result.model.dimension == 2)
        if result.options.plastic:
            errors = f", {percent(last.points)} in the displacements, peaks and probes"
    elif result.options.goal:
        target = " on the energy alone"
    if last.heat is not None:
        errors += f", {percent(last.heat)} in the conduction"
    verdict = f"tolerance of {percent(result.options.tolerance)}{target}"
    verdict += " met" if result.converged else " NOT met"
    yield "error", f"{percent(result.error.relative)} in the energy norm{errors}; {verdict}"
    if bounds := energy_bounds(plain(result.error)):
        yield "bounds", bounds
    seconds = sum(step.seconds for step in result.steps)
    solves = f"{meshes} {'solve' if meshes == 1 else 'solves'} in {seconds:.2g} s"
    yield "mesh", f"{result.dofs:,} unknowns of order {result.order}, after {solves}"
    if (solver := result.solver) and (error := result.error).solver is not None:
        share = percent(error.relative * error.solver / (error.estimate or 1))
        work = f"{solver.subdomains:,} subdomains, stopped at iteration {solver.iterations}"
        yield "solver", f"{result.options.solver} on {work}; its own error is {share}"


def _values(result: Result, size: float, thickness: float) -> Iterator[tuple[str, str]]:
    model, energy = result.model, result.strain_energy
    units, revolved = model.units, model.material.revolved
    if result.mass is not None:
        volume = f"{result.volume:.5g}{units.after('volume')}"
        yield "mass", f"{units.weighed(result.mass)}, in a volume of {volume}"
    yield (
        "strain energy",
        to_error(energy, energy * result.error.relative**2) + units.after("energy"),
    )
    resultants = [*result.loads, *result.reactions]
    # Beside the largest force, or the peak stress over the part's size, round-off shows as 0.
    force = max((abs(part) for each in resultants for part in each.force), default=0.0)
    force = max(force, 1e-3 * result.hot_spots[0].value * size ** (model.dimension - 1) * thickness)
    labels = labels_of("load", model.loads) + labels_of("support", model.supports)
    for label, each in zip(labels, resultants, strict=True):
        yield (
            label,
            (
                _round_the_ring(each, force, units)
                if revolved
                else _resultant(each, force, size, units)
            ),
        )
        pieces = sorted(each.pieces or (), key=lambda piece: -math.hypot(*piece.force))
        for piece in pieces[:_PIECES]:
            text = f"{_resultant(piece, force, size, units)} about {location(piece.at, size)}"
            yield f"  on {piece.edge}", _round_the_ring(piece, force, units) if revolved else text
        if pieces[_PIECES:]:
            yield "  and more", f"{len(pieces) - _PIECES} with smaller forces, in results.json"
    supports = [each for each in result.reactions if each.max_pressure is not None]
    for label, contact in zip(contact_labels(model), [*result.contacts, *supports], strict=True):
        yield label, _contact(contact, size, units, revolved)
    for name, section in result.sections.items():
        for row, text in enumerate(_section(section, units)):
            yield "" if row else f"section {name}", text
    yield from _flows(result)
    yield from _readings(result, size)
    known = [(each, each.K) for each in result.singularities if each.K]
    known.sort(key=lambda row: (round(row[0].exponents[0], 2), -abs(row[1][0])))
    for corner, factors in known[:_LISTED]:
        text = ", ".join("unknown" if k is None else f"{k:.4g}" for k in factors)
        text += intensity_unit(units, corner.exponents)
        yield (
            f"K at {bracketed(corner.at, size)}",
            f"{text}, with exponents {bracketed(corner.exponents)}",
        )


def intensity_unit(units: Units, exponents: Sequence[float]) -> str:
    """What follows K: a stress times a length to the power 1 - λ."""
    if not units.force:
        return ""
    crack = all(abs(each - 0.5) < 1e-6 for each in exponents)
    return units.after("intensity") if crack else f"{units.after('stress')} {units}^(1 − λ)"


def _resultant(each: Resultant | PieceReaction, force: float, size: float, units: Units) -> str:
    moment = bracketed(np.atleast_1d(each.moment), force * size, 5)
    moment = moment if len(each.force) == 3 else moment.strip("()")
    text = f"force {bracketed(each.force, force, 5)}{units.after('force')}"
    return f"{text}, moment {moment}{units.after('moment')}"


def _round_the_ring(each: Resultant | PieceReaction, force: float, units: Units) -> str:
    radial, axial = (
        f"{part * (abs(part) > 1e-9 * force) + 0:.5g}{units.after('force')}" for part in each.force
    )
    return f"axial force {axial}" + f", radial {radial} round the ring" * (radial.split()[0] != "0")


def _contact(each: Any, size: float, units: Units, revolved: bool) -> str:
    """Of a `ContactResult`, or of a support's `Resultant`, whose force has its own line."""
    if each.max_pressure_at is None:
        return "does not touch"
    force, length, stress = map(units.after, ("force", "length", "stress"))
    text = ""
    if isinstance(each, ContactResult):
        total = f"{each.resultant[1]:.5g}" if revolved else bracketed(each.resultant, each.force, 5)
        text = f"{'axial ' * revolved}resultant {total}{force} on its first side, "
    text += f"touches along {each.length:.3g}{length}, "
    if each.max_pressure_error is None:
        return f"{text}with an infinite pressure at a corner"
    peak = plus_minus(each.max_pressure, each.max_pressure_error)
    return f"{text}peak pressure {peak}{stress} at {location(each.max_pressure_at, size)}"


def _section(each: Section | SolidSection, units: Units) -> Iterator[str]:
    force, moment, stress = map(units.after, ("force", "moment", "stress"))
    if isinstance(each, SolidSection):
        centroid = bracketed(each.centroid)
        yield f"force {_parts(each.force, each.error.force)}{force}"
        yield f"moment {_parts(each.moment, each.error.moment)}{moment} about {centroid}"
        return
    error = each.error
    yield (
        f"normal {plus_minus(each.normal, error.force)}{force}, "
        f"shear {plus_minus(each.shear, error.force)}{force}, "
        f"moment {plus_minus(each.moment, error.moment)}{moment}"
    )
    for which, parts in ("across it", (each.membrane[0], each.bending[0])), ("hoop", each.hoop):
        if parts:
            yield (
                f"{which}, membrane {plus_minus(parts[0], error.membrane)}{stress}, "
                f"bending {plus_minus(parts[1], error.bending)}{stress}"
            )
    found = each.equivalent
    membrane, first, last = (
        plus_minus(v, found.error) for v in (found.membrane, found.first, found.last)
    )
    yield f"equivalent membrane {membrane}{stress}; with bending {first} and {last}{stress}"


def _parts(values: Sequence[float], error: float | None) -> str:
    text = f"({', '.join(to_error(value, error) for value in values)})"
    return text if error is None else f"{text} ± {widest_error(values, error)}"


def _probe(probe: Probe, units: Units, revolved: bool) -> str:
    def parts(values: Sequence[float], error: float | None, kind: str) -> str:
        return _parts(values, error) + units.after(kind) + ", with no one value" * (error is None)

    error = probe.error
    text = f"displacement {parts(probe.displacement, error.displacement, 'length')}"
    text += f", stress {parts(probe.stress, error.stress, 'stress')}"
    if revolved:
        text += f", hoop {to_error(probe.szz, error.stress)}{units.after('stress')}"
    if probe.material_stress:
        text += f", in the material's axes {parts(probe.material_stress, error.stress, 'stress')}"
    return text


def _quantity(quantity: QuantityValue, size: float, unit: str) -> str:
    if quantity.uncertainty is None:
        text = f"{quantity.corrected:.4g}{unit} on this mesh, with no known error"
    else:
        text = plus_minus(quantity.corrected, quantity.uncertainty) + unit
    text += f" at {location(quantity.at, size)}" if quantity.at else ""
    return text + (
        f"; from {quantity_bounds(plain(quantity))}" if quantity.lower is not None else ""
    )
