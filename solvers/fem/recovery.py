"""Stress at the nodes, where cracks start.

Strain is extrapolated from the integration points and averaged within each material. Every node
is then a material point of its own, so its stress obeys the hardening law even where the plastic
zone is thinner than a cell. On a free surface the strain across it follows from zero traction.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.sparse import csc_array

from notchlife.core.arrays import Floats, Ints
from notchlife.core.errors import NotchlifeError
from notchlife.geometries.regions import split_regions
from notchlife.solvers.fem.elements import ElementGroup
from notchlife.solvers.fem.structure import Structure
from notchlife.solvers.fem.surface import free_normals
from notchlife.solvers.fem.surface_angles import boundary_wedges
from notchlife.solvers.fem.surface_patches import surface_smoothing
from notchlife.solvers.materials import Material, State, free_surface


def extrapolation(points: Floats, nodes: Floats) -> Floats:
    """From values at `points` of the unit cell to `nodes`, by the richest polynomial they fix."""
    count, dimension = points.shape
    degree = round(count ** (1 / dimension)) - 1
    if (degree + 1) ** dimension == count:
        powers = np.array(list(product(range(degree + 1), repeat=dimension)))
    else:
        powers = np.vstack([np.zeros(dimension, int), np.eye(dimension, dtype=int)])
    at_points, at_nodes = (np.prod(x[:, None] ** powers, axis=2) for x in (points, nodes))
    return at_nodes @ np.linalg.pinv(at_points)


@dataclass(eq=False)
class _NodeGroup:
    material: Material
    nodes: Ints
    modes: Floats | None
    """The free strains, if these nodes lie on a free surface."""
    initial_strain: Floats
    state: State

    def elastic_strain(self, strain: Floats, plastic_strain: Floats | float) -> Floats:
        if self.modes is None:
            return strain
        return free_surface.release_elastically(self.material, strain, plastic_strain, self.modes)

    def advance(self, strain: Floats) -> Floats:
        """Commit the step to `strain`, and return it as the free surface changes it."""
        strain = self.elastic_strain(self.initial_strain + strain, self.state.plastic_strain)
        yielding = np.flatnonzero(self.material.would_yield(strain, self.state))
        if len(yielding):
            old = self.state.take(yielding)
            if self.modes is None:
                response = self.material.update(strain[yielding], old)
            else:
                strain[yielding], response = free_surface.release(
                    self.material, strain[yielding], old, self.modes[yielding]
                )
            if np.isnan(response.stress).any():
                raise NotchlifeError("The surface stress did not converge. Use more increments.")
            self.state.put(yielding, response.state)
        return strain


class Recovery:
    """`mesh` is the model's, with the nodes between two materials doubled."""

    def __init__(self, structure: Structure) -> None:
        model = structure.model
        self._structure = structure
        self.mesh, self.source, self.node_materials = split_regions(
            model.mesh, model.cell_materials
        )
        self._averaging = self._averaging_matrices()
        normals = free_normals(model)[self.source]
        self._smoothing = None
        if model.creases is not None and {b.type for b in self.mesh.blocks} == {"tetra10"}:
            wedges = boundary_wedges(model.mesh, model.creases)
            sharp = np.unique(wedges.nodes[wedges.angle > 195])
            self._smoothing = surface_smoothing(
                self.mesh.points, normals, self.node_materials, sharp
            )
        self._groups = []
        for (index, material), free in product(enumerate(model.materials), (False, True)):
            nodes = np.flatnonzero((self.node_materials == index) & (normals.any(axis=1) == free))
            if len(nodes):
                modes = free_surface.free_modes(normals[nodes]) if free else None
                start = model.start(self.mesh.points[nodes], material)
                self._groups.append(_NodeGroup(material, nodes, modes, *start))

    def nodes_of(self, group: ElementGroup) -> Ints:
        """The group's connectivity in `mesh`."""
        first, block = [b for b in self.mesh.numbered_blocks() if b[0] <= group.mesh_cells[0]][-1]
        return block.nodes[group.mesh_cells - first]

    def _averaging_matrices(self) -> list[tuple[Floats, csc_array]]:
        """For each group: from a cell's points to its nodes, and from all those to the mean."""
        groups, count = self._structure.groups, len(self.mesh.points)
        nodes = [self.nodes_of(group).ravel() for group in groups]
        shares = 1 / np.maximum(sum(np.bincount(own, minlength=count) for own in nodes), 1)
        return [
            (
                extrapolation(group.unit_points, group.block.reference.coordinates),
                csc_array((shares[own], own, np.arange(len(own) + 1)), (count, len(own))),
            )
            for group, own in zip(groups, nodes, strict=True)
        ]

    def _to_nodes(self, strains: list[Floats]) -> Floats:
        mean = np.zeros((len(self.mesh.points), 6))
        for (weights, averaging), strain in zip(self._averaging, strains, strict=True):
            mean += averaging @ (weights @ strain.reshape(-1, weights.shape[1], 6)).reshape(-1, 6)
        return mean if self._smoothing is None else self._smoothing @ mean

    def elastic(self, strains: list[Floats]) -> tuple[Floats, Floats]:
        """Nodal stress and strain from each element group's strain, with no yield."""
        strain = self._to_nodes(strains)
        stress = np.empty_like(strain)
        for group in self._groups:
            strain[group.nodes] = group.elastic_strain(strain[group.nodes], 0.0)
            stress[group.nodes] = strain[group.nodes] @ group.material.stiffness
        return stress, strain

    def states(self) -> list[tuple[Material, State]]:
        return [(group.material, group.state) for group in self._groups]

    def add_initial_stress(self, stress: Floats) -> None:
        """`stress` is (nodes, 6)."""
        for group in self._groups:
            strain = stress[group.nodes] @ np.linalg.inv(group.material.stiffness)
            group.initial_strain = group.initial_strain + strain

    def advance(self, strains: list[Floats]) -> tuple[Floats, Floats, Floats]:
        """Step the nodes on. Returns their stress, strain and accumulated plastic strain."""
        strain = self._to_nodes(strains)
        stress, accumulated = np.empty_like(strain), np.empty(len(strain))
        for group in self._groups:
            own = strain[group.nodes] = group.advance(strain[group.nodes])
            stress[group.nodes] = (own - group.state.plastic_strain) @ group.material.stiffness
            accumulated[group.nodes] = group.state.accumulated
        return stress, strain, accumulated

    def displacement(self, unknowns: Floats) -> Floats:
        """(nodes, 3)"""
        dofs = self._structure.dofs
        nodal = np.zeros_like(self.mesh.points)
        nodal[:, : len(dofs.components)] = dofs.expand(unknowns)[dofs.of_nodes[self.source]]
        if "twist" in dofs.components:
            nodal[:, 2] *= self.mesh.points[:, 0]
        return nodal
