"""Multilinear kinematic hardening as an overlay of perfectly plastic layers (Besseling)."""

import math
from dataclasses import dataclass

import numpy as np

from notchlife.core.arrays import Floats, Mask
from notchlife.core.errors import InputError
from notchlife.solvers.compiled import lean, shared_out
from notchlife.solvers.materials.j2 import (
    YIELD_TOLERANCE,
    add_dyad,
    add_isotropic,
    clear,
    contract,
    elastic_deviator,
    hooke,
)
from notchlife.solvers.materials.state import Response, State
from notchlife.solvers.materials.table import Rows, checked_rows


@dataclass(frozen=True)
class MultilinearKinematic:
    """Multilinear kinematic hardening, which follows a table, and Masing's rule on reversal.

    This is Besseling's overlay model, with one perfectly plastic layer for each row. All layers see
    the same strain, and each yields on its own, so the law holds under non-proportional loading
    too. The stress stays constant past the last row.

    >>> steel = Material(200e3, 0.3, MultilinearKinematic([(0, 300), (0.01, 400)]))
    >>> sheared = steel.update(np.array([[0, 0, 0, 0.05, 0, 0]]), steel.virgin_state(1))
    >>> (np.sqrt(3) * sheared.stress[:, 3]).round()
    array([400.])
    """

    table: Rows
    """The rows of (plastic strain, stress in MPa), with a slope that never rises."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "table", checked_rows(self.table))
        strain, stress = np.array(self.table).T
        slopes = np.diff(stress) / np.diff(strain)
        steeper = np.flatnonzero(slopes[1:] > slopes[:-1] * (1 + 1e-9))
        if len(steeper):
            raise InputError(
                f"table gets steeper after row {steeper[0] + 2}. Kinematic hardening needs a slope "
                "that never rises: remove that row, or use isotropic hardening."
            )

    @property
    def yield_stress(self) -> float:
        """The stress of the first row, in MPa."""
        return self.table[0][1]

    @property
    def internal_tensors(self) -> int:
        """The number of layers, each of which keeps its own plastic strain."""
        return len(self.table)

    def radius(self, accumulated: Floats) -> Floats:
        """Return half the elastic range in MPa, which is always the yield stress."""
        return np.full_like(accumulated, self.yield_stress)

    def _layers(self, shear: float) -> tuple[Floats, Floats]:
        """The norm of the strain at which each layer yields, and its share of the modulus."""
        plastic_strain, stress = np.array(self.table).T
        # Layer k yields at the equivalent strain e_k, and takes the drop in dσ/de as its share.
        equivalent = plastic_strain + stress / (3 * shear)
        slopes = np.concatenate([[3 * shear], np.diff(stress) / np.diff(equivalent), [0.0]])
        return math.sqrt(1.5) * equivalent, -np.diff(slopes) / (3 * shear)

    def utilisation(self, strain: Floats, state: State, shear: float) -> Floats:
        """Return the greatest ratio of a layer's trial stress to its yield stress, (points,)."""
        # Off a straight path a stronger layer can yield while the weakest is elastic.
        limits, out = self._layers(shear)[0], np.empty(len(strain))
        _utilisation(len(out), strain, limits, state.internal, state.accumulated, out)
        return out

    def update(self, strain: Floats, old: State, shear: float, bulk: float) -> Response:
        """Return the response to the total `strain`, (points, 6), returning each layer radially."""
        limits, shares = self._layers(shear)
        new = Response.allocate(old)
        _update(
            len(strain), strain, limits, shares, shear, bulk, new.state.internal,
            new.state.plastic_strain, new.state.accumulated, new.stress, new.tangent, new.yielding,
        )  # fmt: skip
        return new


@shared_out(least=10_000, scratch=[6])
def _utilisation(
    first: int, last: int, strain: Floats, limits: Floats, layers: Floats, accumulated: Floats,
    out: Floats, trial: Floats,
) -> None:  # fmt: skip
    for n in range(first, last):
        squared = 0.0
        for k in range(len(limits) if accumulated[n] else 1):
            elastic_deviator(strain[n], layers[n, k], trial)
            squared = max(squared, contract(trial, trial) / limits[k] ** 2)
        out[n] = math.sqrt(squared)


@lean
def _return_layers(
    strain: Floats, limits: Floats, shares: Floats, shear: float,
    layers: Floats, flow: Floats, tangent: Floats, trial: Floats,
) -> float:  # fmt: skip
    """Radial return of each layer onto |dev ε − εp_k| = limit_k.

    Sums the plastic flow and the tangent's dyads, and returns the share of G that is left.
    """
    stiffness = 1.0
    for k in range(len(limits)):
        elastic_deviator(strain, layers[k], trial)
        norm = math.sqrt(contract(trial, trial))
        if norm <= limits[k] * (1 + YIELD_TOLERANCE):
            continue
        kept = limits[k] / norm
        stiffness -= shares[k] * (1 - kept)
        add_dyad(-2 * shear * shares[k] * kept / norm**2, trial, trial, tangent)
        for i in range(6):
            layers[k, i] += (1 - kept) * trial[i]
            flow[i] += shares[k] * (1 - kept) * trial[i]
    return stiffness


@shared_out(least=1000, scratch=[6, 6])
def _update(
    first: int, last: int,
    strain: Floats, limits: Floats, shares: Floats, shear: float, bulk: float, layers: Floats,
    plastic_strain: Floats, accumulated: Floats, stress: Floats, tangent: Floats, yielding: Mask,
    flow: Floats, trial: Floats,
) -> None:  # fmt: skip
    for n in range(first, last):
        for i in range(6):
            flow[i] = 0.0
        clear(tangent[n])
        stiffness = _return_layers(
            strain[n], limits, shares, shear, layers[n], flow, tangent[n], trial
        )
        add_isotropic(stiffness * shear, bulk, tangent[n])
        yielding[n] = stiffness < 1
        accumulated[n] += math.sqrt(2 / 3 * contract(flow, flow))
        for i in range(6):
            plastic_strain[n, i] += flow[i]
        hooke(strain[n], plastic_strain[n], shear, bulk, stress[n])
