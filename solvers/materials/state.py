"""What a hardening law takes and returns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from notchlife.core.arrays import Floats, Ints, Mask
from notchlife.solvers.compiled import in_runs


@dataclass(frozen=True, eq=False)
class State:
    """The internal variables of material points, which carry their plastic history.

    >>> State.virgin(points=4, tensors=2).internal.shape
    (4, 2, 6)
    """

    plastic_strain: Floats
    """The plastic strain, with tensor shear components, (points, 6)."""
    accumulated: Floats
    """Accumulated plastic strain p = ∫ √(2/3 dεp : dεp), ABAQUS's PEEQ, (points,)."""
    internal: Floats
    """The law's own tensors, such as back stresses, (points, count, 6)."""

    @classmethod
    def virgin(cls, points: int, tensors: int) -> State:
        """Return the state before any yield, with that many internal tensors at each point."""
        return cls(np.zeros((points, 6)), np.zeros(points), np.zeros((points, tensors, 6)))

    def take(self, points: Ints) -> State:
        """Return a copy of the state of some points."""
        return State(self.plastic_strain[points], self.accumulated[points], self.internal[points])

    def put(self, points: Ints, new: State) -> None:
        """Overwrite the state of some points with `new`."""
        self.plastic_strain[points] = new.plastic_strain
        self.accumulated[points] = new.accumulated
        self.internal[points] = new.internal

    def copy(self) -> State:
        """Return a copy that shares no array with this state."""
        own = self.plastic_strain, self.accumulated, self.internal
        new = State(*(np.empty(array.shape) for array in own))
        in_runs(self._copy_run, len(self.accumulated), 10_000, new)
        return new

    def _copy_run(self, first: int, last: int, new: State) -> None:
        new.plastic_strain[first:last] = self.plastic_strain[first:last]
        new.accumulated[first:last] = self.accumulated[first:last]
        new.internal[first:last] = self.internal[first:last]


class Response(NamedTuple):
    """The stress, tangent and new state of material points after one strain increment.

    >>> steel = Material(260e3, 0.3)
    >>> response = steel.update(np.zeros((4, 6)), steel.virgin_state(4))
    >>> response.tangent.shape, bool(response.yielding.any())
    ((4, 6, 6), False)
    """

    stress: Floats
    """The stress in MPa, (points, 6)."""
    tangent: Floats
    """The consistent tangent ∂σ_i/∂ε_j in MPa, (points, 6, 6)."""
    state: State
    """The state at the end of the increment."""
    yielding: Mask
    """Whether each point flowed plastically in the increment, (points,)."""

    @classmethod
    def allocate(cls, old: State) -> Response:
        """Return a response for a law to fill in, with a copy of the `old` state."""
        points = len(old.accumulated)
        return cls(
            np.empty((points, 6)), np.empty((points, 6, 6)), old.copy(), np.zeros(points, bool)
        )


class Hardening(Protocol):
    """The interface of a J2 hardening law: a pure function from strain and old state to a Response.

    `shear` and `bulk` are the elastic moduli in MPa, and strains are (points, 6).

    >>> law: Hardening = TabulatedIsotropic([(0, 300), (0.1, 400)])
    >>> law.radius(np.array([0.0, 0.05]))
    array([300., 350.])
    """

    @property
    def yield_stress(self) -> float:
        """The von Mises stress at first yield, in MPa."""

    @property
    def internal_tensors(self) -> int:
        """The number of tensors that the law keeps in `State.internal`."""

    def radius(self, accumulated: Floats) -> Floats:
        """Return half the elastic range, as a von Mises stress, after that much plastic strain."""

    def utilisation(self, strain: Floats, state: State, shear: float) -> Floats:
        """Return the trial stress over the size of the yield surface. Above 1, `update` yields."""

    def update(self, strain: Floats, old: State, shear: float, bulk: float) -> Response:
        """Return the response to the total `strain`, and leave `old` unchanged."""
