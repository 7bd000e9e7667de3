"""An axisymmetric body at finite strain, made of any small-strain law.

F = Fe Fp. The law returns the logarithm of the trial elastic stretch to its yield surface, and Fp
follows by the exponential map, so plastic flow keeps the volume exactly (Eterovic and Bathe).
"""

from dataclasses import dataclass

import numpy as np

from notchlife.core.arrays import Floats
from notchlife.geometries.mesh import Mesh
from notchlife.solvers.fem.shapes import evaluate, quadrature
from notchlife.solvers.indentation import log_strain
from notchlife.solvers.materials import Material, Response, State
from notchlife.solvers.tensors import MULTIPLICITY, from_matrix, to_matrix


@dataclass(frozen=True, eq=False)
class Memory:
    """What the integration points keep from one increment to the next."""

    state: State
    """In the unloaded axes of each point, which do not turn with it."""
    unloaded: Floats
    """Fp⁻¹, (cells, 4, 3, 3)."""
    gradients: Floats
    """Fp⁻ᵀ ∇N, (cells, 4, nodes, 2)."""


@dataclass(frozen=True, eq=False)
class Deformed:
    moves: Floats
    """The displacement of each cell's nodes, (cells, 4, 2)."""
    stretch: Floats
    """The trial Fe in the section, (cells, 4, 2, 2)."""
    strain: Floats
    operator: Floats
    response: Response
    """Its stress is Kirchhoff's, in the unloaded axes."""
    forces: Floats
    """(cells, 8)"""


class Body:
    """`mesh` holds four-node quadrilaterals, with x the radius."""

    def __init__(self, mesh: Mesh, material: Material) -> None:
        (block,) = mesh.blocks
        self.mesh, self.material, self.nodes = mesh, material, block.nodes
        where, weights = quadrature(block)
        shapes = evaluate(mesh.points, block, np.arange(len(self.nodes)), where)
        radii = mesh.points[self.nodes, 0] @ shapes.values.T
        self.volumes = 2 * np.pi * radii * np.abs(shapes.jacobians) * weights
        self._gradients = np.ascontiguousarray(shapes.gradients)
        self._hoops = np.ascontiguousarray(shapes.values / radii[..., None])

    def virgin(self) -> Memory:
        unloaded = np.tile(np.eye(3), (len(self.nodes), 4, 1, 1))
        return Memory(self.material.virgin_state(self.volumes.size), unloaded, self._gradients)

    def force_of_unit_stress(self) -> Floats:
        """(cells, nodes): the scale against which a nodal force is judged."""
        return np.einsum("cp,cpa->ca", self.volumes, np.abs(self._gradients).sum(axis=3))

    def deform(self, displacement: Floats, memory: Memory) -> Deformed | None:
        """The response to `displacement`, (nodes, 2). None if a cell is turned inside out."""
        moves, shape = displacement[self.nodes], self.volumes.shape
        stretch, strain = np.empty((*shape, 2, 2)), np.zeros((*shape, 6))
        operator = np.empty((*shape, 4, 8))
        log_strain.strains(
            len(moves), memory.gradients, self._hoops, self.volumes, memory.unloaded, moves,
            stretch, strain, operator,
        )  # fmt: skip
        if not np.isfinite(strain).all():
            return None
        strain = strain.reshape(-1, 6)
        response = self.material.update(strain + memory.state.plastic_strain, memory.state)
        work = response.stress[:, :4] * MULTIPLICITY[:4] * self.volumes.reshape(-1, 1)
        forces = np.einsum("ci,cij->cj", work.reshape(-1, 16), operator.reshape(-1, 16, 8))
        return Deformed(moves, stretch, strain, operator, response, forces)

    def matrices(self, deformed: Deformed, memory: Memory, stiffening: float = 0.0) -> Floats:
        """The tangent of each cell, with the share `stiffening` of the elastic moduli added."""
        response, out = deformed.response, np.zeros((len(self.nodes), 8, 8))
        tangent = response.tangent
        if stiffening:
            tangent = tangent + stiffening * self.material.stiffness
        log_strain.stiffnesses(
            len(out), memory.gradients, self._hoops, self.volumes, deformed.moves,
            deformed.stretch, deformed.operator, response.stress.reshape(-1, 4, 6),
            tangent.reshape(-1, 4, 6, 6), out,
        )  # fmt: skip
        return out

    def commit(self, deformed: Deformed, memory: Memory) -> Memory:
        state = deformed.response.state
        flow = state.plastic_strain - memory.state.plastic_strain
        unloaded = memory.unloaded @ _exponential(-flow).reshape(-1, 4, 3, 3)
        return Memory(state, unloaded, self._gradients @ unloaded[..., :2, :2])


def in_space(deformed: Deformed) -> tuple[Floats, State]:
    """Cauchy's stress and the state of each point, turned into the fixed axes."""
    stretch, state = deformed.stretch.reshape(-1, 2, 2), deformed.response.state
    angle = np.arctan2(stretch[:, 1, 0] - stretch[:, 0, 1], stretch[:, 0, 0] + stretch[:, 1, 1])
    rotation = np.tile(np.eye(3), (len(angle), 1, 1, 1))
    rotation[:, 0, 0, 0] = rotation[:, 0, 1, 1] = np.cos(angle)
    rotation[:, 0, 1, 0], rotation[:, 0, 0, 1] = np.sin(angle), -np.sin(angle)
    cauchy = deformed.response.stress * np.exp(-deformed.strain[:, :3].sum(axis=1, keepdims=True))
    stacked = np.concatenate([cauchy[:, None], state.plastic_strain[:, None], state.internal], 1)
    turned = from_matrix(rotation @ to_matrix(stacked) @ rotation.swapaxes(2, 3))
    return turned[:, 0], State(turned[:, 1], state.accumulated, turned[:, 2:])


def _exponential(tensors: Floats) -> Floats:
    """exp of axisymmetric tensors, from (points, 6) to (points, 3, 3)."""
    xx, yy, zz, xy = tensors[:, :4].T
    radius = np.maximum(np.hypot((xx - yy) / 2, xy), 1e-30)
    even, odd = np.exp((xx + yy) / 2) * [np.cosh(radius), np.sinh(radius) / radius]
    out = np.zeros((len(tensors), 3, 3))
    out[:, 0, 0], out[:, 1, 1] = even + odd * (xx - yy) / 2, even - odd * (xx - yy) / 2
    out[:, 0, 1] = out[:, 1, 0] = odd * xy
    out[:, 2, 2] = np.exp(zz)
    return out
