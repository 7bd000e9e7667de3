"""Adding a case's [residual] to what was solved."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from notchlife.case.material import MaterialSection
from notchlife.case.residual import ResidualSection
from notchlife.core.arrays import Floats
from notchlife.core.errors import InputError
from notchlife.findings import Solved
from notchlife.postproc.envelopes import peak_von_mises
from notchlife.postproc.residual.adding import residual_frame, with_residual
from notchlife.postproc.residual.yielding import plastic_flow
from notchlife.residual_sources import residual_values
from notchlife.solvers.history import History
from notchlife.solvers.tensors import von_mises


def add_residual(section: ResidualSection, material: MaterialSection, solved: Solved) -> Solved:
    """The result also holds the whole residual state, as `residual`."""
    history = solved.history
    if not history:
        raise InputError("residual: this kind of case has no stress history to add it to.")
    warnings: list[str] = []
    values = residual_values(section, material, solved, warnings)
    stress, plastic_strain = values[:, :6], values[:, 6]
    pending = stress if solved.initial_stress is None else stress - solved.initial_stress
    pending = pending * _surviving_share(pending, material, solved, warnings)[:, None]

    def superposed(cycle: History) -> History:
        # Earlier cold work stays out of the history, or an elastic one would pass for
        # elastoplastic.
        none = np.zeros_like(plastic_strain)
        return with_residual(cycle, pending, none, material.build()) if pending.any() else cycle

    added = superposed(history)
    peak, before = peak_von_mises(added), peak_von_mises(history)
    beyond = peak > 1.001 * np.maximum(before, material.yield_stress or np.inf)
    if beyond.any():
        warnings.append(
            f"Load and residual stress add up to {peak[beyond].max():.0f} MPa, above the yield "
            "stress. The residual stress would relax there, and superposition leaves that out: a "
            "compressive one is credited too much. Allow for it with residual.scale, or solve "
            "the part with a hardening law."
        )
    greatest = float(von_mises(stress).max())
    if own := solved.residual:
        stress = stress + own.stress[0]
        if own.accumulated_plastic_strain is not None:
            plastic_strain = plastic_strain + own.accumulated_plastic_strain[0]
    summary = {"max_von_mises": greatest, "sites": int(values.any(axis=1).sum())}
    summary["in_plastic_solve"] = solved.initial_stress is not None
    return replace(
        solved,
        history=added,
        earlier=[superposed(cycle) for cycle in solved.earlier],
        residual=residual_frame(history, stress, plastic_strain),
        added_residual_stress=values[:, :6],
        summary=solved.summary | {"residual": summary},
        warnings=[*solved.warnings, *warnings],
    )


def initial_residual(
    section: ResidualSection, material: MaterialSection, mirrors: Sequence[str], elastic: History
) -> Floats:
    """The stress for a plastic solve to start from. `add_residual` gives the warnings later."""
    return residual_values(section, material, Solved(elastic, mirror_planes=mirrors), [])[:, :6]


def _surviving_share(
    stress: Floats, material: MaterialSection, solved: Solved, warnings: list[str]
) -> Floats:
    """Of a stress that is added to a history which has already yielded without it, (sites,).

    In a perfectly plastic bar, a plastic strain p wipes out E p of a residual stress.
    """
    history, size = solved.history, von_mises(stress)
    assert history
    if solved.is_elastic or solved.is_indented or solved.origin == "point" or not size.any():
        return np.ones(len(size))
    flow = plastic_flow(history, material.build(), material.cyclic_points())
    if solved.residual and (before := solved.residual.accumulated_plastic_strain) is not None:
        flow = np.maximum(flow - before[0], 0)
    share = np.clip(1 - material.youngs_modulus * flow / np.maximum(size, 1e-30), 0, 1)
    lost = (1 - share) * size > 0.05 * size.max()
    if lost.any() and solved.initial_stress is None:
        warnings.append(
            f"The stress had yielded without the residual stress at {lost.sum():,} points. There "
            f"the residual stress is cut to as little as {share[lost].min():.0%}, by an estimate "
            "of how it relaxes. A plastic solve that starts from it is the check."
        )
    return share
