"""The response of an aggregate to a history of stress or strain."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from notchlife.core.arrays import Floats
from notchlife.core.errors import InputError, NotchlifeError
from notchlife.solvers.polycrystal import eshelby
from notchlife.solvers.polycrystal.aggregate import Aggregate
from notchlife.solvers.polycrystal.crystal import BASIS, DEVIATORS, DIRECTIONS, NORMALS, Crystal
from notchlife.solvers.polycrystal.state import Grains, Law, State, Work
from notchlife.solvers.polycrystal.stepping import integrate
from notchlife.solvers.tensors import IDENTITY


@dataclass(frozen=True, eq=False)
class Response:
    """The history of every grain, in the sample's axes, as `Polycrystal.follow` returns it.

    >>> grain = Aggregate(np.ones(1), np.eye(3)[None])
    >>> grains = Polycrystal(CrystalSection().build(190e3, 1000.0), grain)
    >>> grains.follow(np.array([1.0]), np.array([[100.0, 0, 0, 0, 0, 0]])).slip.shape
    (1, 1, 12)
    """

    stress: Floats
    """The stress in MPa, (steps, grains, 6)."""
    strain: Floats
    """The total strain, with tensor shear components, (steps, grains, 6)."""
    slip: Floats
    """The slip on each system within each step, (steps, grains, 12)."""


class Polycrystal:
    """Crystal plasticity of grains in a self-consistent elastic matrix, without a mesh.

    Each grain is an Eshelby inclusion that is also strained by its neighbours. With `equal_strain`,
    every grain takes the mean strain instead, as Taylor and Voigt assumed.

    >>> block = random_block(np.array([1.0]), 2.0, np.random.default_rng(0))
    >>> grains = Polycrystal(CrystalSection().build(190e3, 1000.0), block)
    >>> pulled = grains.follow(np.array([1.0]), np.array([[100.0, 0, 0, 0, 0, 0]]))
    >>> round(block.shares @ pulled.stress[-1, :, 0])
    100
    """

    def __init__(self, crystal: Crystal, aggregate: Aggregate, equal_strain: bool = False) -> None:
        self.aggregate = aggregate
        stiffness, poissons_ratio = 2 * crystal.shear_modulus, crystal.poissons_ratio
        beta = 0.0 if equal_strain else eshelby.interior(poissons_ratio)
        flow = [float(getattr(crystal, f.name)) for f in fields(crystal) if f.name in Law._fields]
        self.law = Law._make(
            [1 / crystal.rate_sensitivity, *flow, stiffness, float(crystal.bulk_modulus), beta]
        )
        turn = aggregate.orientations
        self.normals = NORMALS @ turn.swapaxes(1, 2)
        """Of the slip planes, (grains, 12, 3)."""
        turned = turn[:, None] @ BASIS @ turn.swapaxes(1, 2)[:, None]
        rotation = np.einsum("gkij,lij->gkl", turned, BASIS)
        compliance = rotation.swapaxes(1, 2) / (2 * crystal.shear_moduli) @ rotation
        elastic = beta * np.eye(5) + (1 - beta) * stiffness * compliance
        schmid = np.einsum("si,sj,kij->sk", NORMALS, DIRECTIONS, BASIS) @ rotation

        own, other = aggregate.pairs.T
        radii = aggregate.sizes / 2
        strains = eshelby.exterior(aggregate.offsets, radii[other], radii[own], poissons_ratio)
        strains *= not equal_strain
        coupling = np.ascontiguousarray(np.einsum("pkij,lij->plk", strains, BASIS))
        self._dilatation = np.einsum("pkii->pk", strains)
        self.grains = Grains(
            aggregate.shares,
            schmid,
            elastic,
            np.linalg.inv(elastic),
            aggregate.first_pairs,
            np.ascontiguousarray(other),
            coupling,
        )

    def follow(
        self,
        times: Floats,
        targets: Floats,
        is_strain: Sequence[bool] = (False,) * 6,
        record_from: int = 0,
    ) -> Response:
        """Start unloaded at time 0, and reach `targets`, (steps, 6), at `times` in seconds.

        Each component is a mean stress in MPa, or a mean strain where `is_strain` says so. The
        steps before `record_from` are left out of the response.
        """
        durations, count = np.diff(times, prepend=0.0), len(self.normals)
        path = np.vstack([np.zeros(6), targets])
        if len(durations) != len(targets) or not (durations > 0).all():
            raise InputError("times must rise from above zero, with one for each row of targets.")
        state = State._make(np.zeros((count, *n)) for n in [[5], [12], [], [12], [5], [5], [5]])
        trial = State._make(map(np.copy, state))
        work = Work._make(np.zeros((count, *n)) for n in [[12, 6], [8], [5, 5], [5]])
        record, controls = (
            np.zeros((len(times) - record_from, count, 23)),
            np.array(is_strain, bool),
        )
        steps = integrate(
            self.law, self.grains, state, trial, work, durations, path, controls, record
        )
        if steps < len(times):
            raise NotchlifeError(
                f"The grains find no equilibrium at {times[steps]:.4g} s. The stress may be above "
                "the aggregate's saturation stress."
            )
        stress, eigenstrain, slip, mean = np.split(record, [5, 10, 22], axis=2)
        hydrostatic = (mean + self._hydrostatic_scatter(eigenstrain)[..., None]) * IDENTITY
        strain = (stress + eigenstrain) / self.law.stiffness @ DEVIATORS
        return Response(
            stress @ DEVIATORS + hydrostatic,
            strain + hydrostatic / (3 * self.law.bulk_modulus),
            slip,
        )

    def _hydrostatic_scatter(self, eigenstrain: Floats) -> Floats:
        """What the neighbours add. Cubic grains share a bulk modulus, so it does not feed back."""
        shares, (own, other) = self.grains.shares, self.aggregate.pairs.T
        if not len(own):
            return np.zeros(eigenstrain.shape[:2])
        influence = np.zeros((len(shares), len(shares), 5))
        influence[own, other] = self._dilatation
        sources = eigenstrain - (shares @ eigenstrain)[:, None]
        volume = sources.reshape(len(sources), -1) @ influence.reshape(len(shares), -1).T
        return self.law.bulk_modulus / self.law.stiffness * (volume - (volume @ shares)[:, None])
