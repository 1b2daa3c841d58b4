"""The structure on one mesh, and the check that it holds the loads."""

from contextlib import nullcontext
from dataclasses import replace

import numpy as np

from cgfem.adapt.job import Job
from cgfem.adapt.store import Store
from cgfem.errors import InputError
from cgfem.fem.contact.balance import check_contacts_hold, without_contact
from cgfem.fem.contact.structure import ContactSystem
from cgfem.fem.dirichlet import DirichletBoundary, dirichlet_conditions
from cgfem.fem.factorisation import factorise
from cgfem.fem.floating import FloatingBody, floating_bodies
from cgfem.fem.loading import Loading, sample_loading
from cgfem.fem.reactions import check_balance
from cgfem.fem.solution import Solution
from cgfem.fem.space import Space
from cgfem.fem.structure import Structure
from cgfem.fem.system import System, assemble
from cgfem.geometry.values import located
from cgfem.mesh.tree import refine_uniformly
from cgfem.solvers.blocks import Blocks, Inverse


def build_structure(
    job: Job, space: Space, store: Store, coarser: Solution | None = None
) -> Structure | ContactSystem:
    """Assemble K on the space and factor it. `coarser` is the solution on a coarser mesh.

    With contact, the matrix depends on the loads, and each case factors its own.
    """
    store.trim()
    if job.problem.contacts:
        return _contact_system(job, space, store, check=coarser is None)
    if job.problem.heat_alone:
        return _at_rest(job, space)
    system = assemble(job.problem, space, store.cells)
    if coarser is None and system.floating:
        _check_cases(job, space, system.dirichlet, system.floating)
    return factorise(system, job.options.solver, store.fronts, coarser, job.options.subdomains)


def _at_rest(job: Job, space: Space) -> Structure:
    """A structure that nothing loads. Its displacement is zero, so it needs no matrix."""
    free = dirichlet_conditions(replace(job.problem, dirichlet=()), space)
    size, functions = space.physics.components, np.zeros((1, 1), np.int64)
    matrix = Blocks.of(functions[0], functions, np.zeros((1, size, size)), space.function_count)
    return Structure(System(space, free, (), (), matrix), np.zeros_like)


def _contact_system(job: Job, space: Space, store: Store, check: bool) -> ContactSystem:
    # Iterations differ only along the contact, so the complements of all other subtrees are kept.
    fronts = replace(store.fronts, spacing=1.0)

    def inverse(system: System) -> Inverse:
        store.trim()
        return factorise(system, job.options.solver, fronts).inverse

    contacts = ContactSystem.of(job.problem, space, store.cells, inverse)
    if check and contacts.system.floating:
        _check_cases(job, space, contacts.system.dirichlet, contacts.system.floating, contacts)
    return contacts


def check_held(job: Job, space: Space) -> None:
    """Refuse a body that is free to move, unless its loads balance."""
    if job.problem.contacts:
        _contact_system(job, space, Store(), check=True)
        return
    dirichlet = dirichlet_conditions(job.problem, space)
    _check_cases(job, space, dirichlet, floating_bodies(space, dirichlet))


def _check_cases(
    job: Job,
    space: Space,
    dirichlet: DirichletBoundary,
    floating: tuple[FloatingBody, ...],
    contacts: ContactSystem | None = None,
) -> None:
    for name, case in job.cases.items():
        with located(f"case {name!r}") if job.problem.cases else nullcontext():
            loading = sample_loading(case.problem, space, dirichlet)
            _check_balance(case, space, floating, loading)
            if contacts:
                check_contacts_hold(case.problem, contacts, loading)


def _check_balance(
    job: Job, space: Space, floating: tuple[FloatingBody, ...], loading: Loading
) -> None:
    try:
        check_balance(space, without_contact(job.problem, floating), loading)
    except InputError:
        # A coarse mesh may only have integrated the loads badly, so ask a finer one.
        mesh = space.mesh
        levels = np.maximum(7 - mesh.level, len(mesh) < 20_000)
        split = np.append(mesh.tree.split, refine_uniformly(mesh.tree.keys[mesh.cell], levels))
        fine = replace(job, order=3).space_for(split)
        dirichlet = dirichlet_conditions(job.problem, fine)
        loading = sample_loading(job.problem, fine, dirichlet)
        check_balance(fine, without_contact(job.problem, floating_bodies(fine, dirichlet)), loading)
