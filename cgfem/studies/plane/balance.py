"""The check that the supports and the contacts can hold each case's loads."""

from contextlib import nullcontext
from dataclasses import replace

import numpy as np

from cgfem.errors import InputError
from cgfem.fem.balance import check_balance
from cgfem.fem.dirichlet import DirichletBoundary, dirichlet_conditions
from cgfem.fem.floating import FloatingBody, floating_bodies
from cgfem.fem.loading import Loading, sample_loading
from cgfem.fem.plane.contact.balance import check_contacts_hold, without_contact
from cgfem.fem.plane.contact.structure import ContactSystem
from cgfem.fem.space import Space
from cgfem.studies.plane.job import Job
from cgfem.values import located


def check_cases(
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
        split = np.append(mesh.tree.split, mesh.divided(levels))
        fine = replace(job, order=3).space_for(split)
        dirichlet = dirichlet_conditions(job.problem, fine)
        loading = sample_loading(job.problem, fine, dirichlet)
        check_balance(fine, without_contact(job.problem, floating_bodies(fine, dirichlet)), loading)
