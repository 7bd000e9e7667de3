"""Cells of one type and one material, ready for the compiled loops."""

from collections.abc import Iterator
from functools import cached_property
from typing import get_args

import numpy as np
from scipy.sparse import csr_array

from notchlife.core.arrays import Floats, Ints
from notchlife.core.errors import InputError
from notchlife.geometries.mesh import CellBlock
from notchlife.solvers.compiled import in_runs
from notchlife.solvers.fem import element_kernels
from notchlife.solvers.fem.dofs import Dofs
from notchlife.solvers.fem.shapes import FORMULATIONS, Rule, evaluate, quadrature
from notchlife.solvers.materials import Response, State, free_surface
from notchlife.solvers.model import Model
from notchlife.solvers.tensors import MULTIPLICITY

_THROUGH_THICKNESS = free_surface.free_modes(np.array([[0.0, 0.0, 1.0]]))
_IN_CACHE, _IN_A_BATCH = 40_000, 1_500_000
"""Numbers that fit in a core's own cache, and in the shared one."""


class ElementGroup:
    """Point values are flat, (cells × points, ...); `cells` arguments index into the group."""

    def __init__(
        self,
        model: Model,
        dofs: Dofs,
        block: CellBlock,
        mesh_cells: Ints,
        material_index: int,
        rule: Rule = "projected",
    ) -> None:
        self.block, self.mesh_cells, self.material_index = block, mesh_cells, material_index
        self.material = model.materials[material_index]
        self.plane_stress = model.kinematics == "plane-stress" and rule != "plate"
        self._numbering, self._rule = dofs, rule
        table = dofs.of_nodes[block.nodes].reshape(len(mesh_cells), -1)
        if rule == "incompatible":
            modes = model.slots.of_modes[np.searchsorted(model.incompatible_cells, mesh_cells)]
            table = np.hstack([table, dofs.of_slots[modes]])
        elif rule == "plate":
            strains = model.slots.of_thickness[block.nodes].reshape(len(mesh_cells), -1)
            table = np.hstack([table, dofs.of_slots[strains]])
        self._table = np.ascontiguousarray(table)
        self._is_linked = bool((table >= dofs.total).any())
        self.dofs = dofs.leaders(table) if self._is_linked else self._table
        """The independent unknowns of each cell."""
        self.every = np.arange(len(mesh_cells))

        self.unit_points, weights = quadrature(block, rule)
        self.points_per_cell = len(weights)
        shapes = evaluate(model.mesh.points, block, self.every, self.unit_points)
        self._refuse_inverted(model, shapes.jacobians)
        positions = shapes.values @ model.mesh.points[block.nodes]
        self.positions = positions.reshape(-1, 3)
        self.volumes = np.abs(shapes.jacobians) * weights * model.out_of_plane(positions)
        gradients = shapes.gradients
        if block.reference.dimension == 2:
            gradients = np.pad(gradients, [(0, 0)] * 3 + [(0, 1)])
        if model.is_axisymmetric:
            gradients[..., 2] = shapes.values / positions[..., :1]
        if rule == "incompatible":
            gradients = np.concatenate(
                [gradients, self._bending_modes(model, shapes.jacobians)], axis=2
            )
        elif rule == "plate":
            # In 2D the third column gives the strain zz, as it gives the hoop strain of a ring.
            across = np.broadcast_to(shapes.values[..., None] * [0, 0, 1], gradients.shape)
            gradients = np.concatenate([gradients, across], axis=2)
        solid = model.kinematics == "solid"
        radii = positions[..., 0].copy() if "twist" in dofs.components else np.empty((0, 0))
        self._geometry = (gradients, self._dilatation(gradients, solid), radii, self.volumes, solid)
        self._worth_a_thread = 1 + 100_000 // gradients[0].size

    def _refuse_inverted(self, model: Model, jacobians: Floats) -> None:
        # A plane cell may run either way round, but must not fold.
        sense = np.sign(jacobians[:, :1]) if self.block.reference.dimension == 2 else 1.0
        bad = np.flatnonzero((jacobians * sense <= 0).any(axis=1))
        if len(bad):
            label = model.mesh.cell_labels.name(self.mesh_cells[bad[0]])
            raise InputError(
                f"Element {label} is inverted or flat ({len(bad)} such elements). Check its "
                "node order, or mesh more finely where the surface curves."
            )

    def _bending_modes(self, model: Model, jacobians: Floats) -> Floats:
        """The gradients of ξ(1 − ξ), mapped at the centre so that the patch test is passed.

        Taylor, Beresford and Wilson (1976).
        """
        centre = np.full((1, self.block.reference.dimension), 0.5)
        middle = evaluate(model.mesh.points, self.block, self.every, centre)
        gradients = (1 - 2 * self.unit_points)[..., None] * middle.inverse_mapping
        gradients *= (middle.jacobians / jacobians)[..., None, None]
        return np.pad(gradients, [(0, 0)] * 3 + [(0, 3 - centre.size)])

    def _dilatation(self, gradients: Floats, solid: bool) -> Floats:
        """B-bar (Hughes 1980): a third of the projected volume strain less the plain one."""
        degree = FORMULATIONS[self.block.type].dilatation_degree
        if degree is None or self.plane_stress or self._rule != "projected":
            return np.empty((0, 0, 0, 0))
        basis = np.column_stack([np.ones(self.points_per_cell), self.unit_points])
        basis = basis if degree else basis[:, :1]
        out = np.empty(gradients.shape)

        def project(first: int, last: int) -> None:
            for run in _runs(first, last, _IN_CACHE // gradients[0].size):
                divergence = gradients[run] / 3
                if not solid:
                    divergence[..., 0] += divergence[..., 2]
                flat = divergence.reshape(*divergence.shape[:2], -1)
                weighted = basis.T * self.volumes[run, None, :]
                projected = basis @ (np.linalg.inv(weighted @ basis) @ (weighted @ flat))
                out[run] = (projected - flat).reshape(divergence.shape)

        in_runs(project, len(out), 500)
        return out

    @cached_property
    def stiffness(self) -> Floats:
        """C in σ = C (ε − εp), condensed in plane stress."""
        if self.plane_stress:
            return free_surface.condense(self.material.stiffness[None], _THROUGH_THICKNESS)[0]
        return self.material.stiffness

    def batches(self, cells: Ints) -> list[Ints]:
        """Runs of cells whose matrices fit in the processor's cache."""
        size = max(8, _IN_A_BATCH // max(self.dofs.shape[1], self._table.shape[1]) ** 2)
        return [cells[start : start + size] for start in range(0, len(cells), size)]

    def points_of(self, cells: Ints) -> Ints:
        return (cells[:, None] * self.points_per_cell + np.arange(self.points_per_cell)).ravel()

    def strain(self, displacement: Floats, cells: Ints) -> Floats:
        out = np.empty((len(cells), self.points_per_cell, 6))
        if self._is_linked:
            displacement = self._numbering.expand(displacement)
        arguments = *self._geometry, cells, self._table, displacement, out
        in_runs(element_kernels.strains, len(cells), self._worth_a_thread, *arguments)
        return out.reshape(-1, 6)

    def complete(self, strain: Floats, plastic_strain: Floats) -> Floats:
        """`strain` with the thickness strain of plane stress, if no further yield occurs."""
        if not self.plane_stress:
            return strain
        return free_surface.release_elastically(
            self.material, strain, plastic_strain, _THROUGH_THICKNESS
        )

    def respond(self, strain: Floats, old: State) -> Response:
        if not self.plane_stress:
            return self.material.update(strain, old)
        modes = np.broadcast_to(_THROUGH_THICKNESS, (len(strain), 3, 6))
        response = free_surface.release(self.material, strain, old, modes)[1]
        regular = response.tangent + 1e-9 * self.material.stiffness
        return response._replace(tangent=free_surface.condense(regular, modes))

    def force(self, stress: Floats, cells: Ints) -> Floats:
        """∫ Bᵀ σ dV on all unknowns."""
        return self._numbering.condense(self.loose_force(stress, cells), self._is_linked)

    def loose_force(self, stress: Floats, cells: Ints) -> Floats:
        """The same, before the dependent unknowns pass theirs on."""
        nodes = self._geometry[0].shape[2]
        nodal = np.zeros((len(cells), nodes, self._table.shape[1] // nodes))
        shaped = np.ascontiguousarray(stress).reshape(len(cells), self.points_per_cell, 6)
        arguments = *self._geometry, cells, shaped, nodal
        in_runs(element_kernels.forces, len(cells), self._worth_a_thread, *arguments)
        return self._summed(nodal, self._table if cells is self.every else self._table[cells])

    def _summed(self, nodal: Floats, table: Ints) -> Floats:
        sums = np.bincount(table.ravel(), nodal.ravel(), self._numbering.extended)
        return sums.astype(float, copy=False)  # it is of integers if there are no cells

    def force_magnitudes(self, stress: Floats) -> Floats:
        """What `force` would be if nothing cancelled: the scale of an imbalance."""
        nodal, total = np.empty(self._table.shape), self._numbering.total
        stress = stress.reshape(*self.volumes.shape, 6)

        def integrate(first: int, last: int) -> None:
            for run, operators in self._strain_operators(self.every, first, last):
                weights = np.abs(stress[run]) * self.volumes[run, :, None] * MULTIPLICITY
                flat = np.abs(operators).reshape(len(operators), -1, self._table.shape[1])
                nodal[run] = (weights.reshape(len(flat), 1, -1) @ flat)[:, 0]

        in_runs(integrate, len(nodal), self._worth_a_thread)
        out = self._summed(nodal, self._table)
        return out[:total] + abs(self._numbering.dependent).T @ out[total:]

    def _strain_operators(
        self, cells: Ints, first: int, last: int
    ) -> Iterator[tuple[slice, Floats]]:
        """Short runs of `cells[first:last]`, each with B, (run, points, 6, displacements)."""
        shape = self.points_per_cell, 6, self._table.shape[1]
        length = max(8, _IN_CACHE // int(np.prod(shape)))
        operators = np.zeros((min(length, last - first), *shape))
        for run in _runs(first, last, length):
            element_kernels.strain_operators(run.start, run.stop, *self._geometry, cells, operators)
            yield run, operators[: run.stop - run.start]

    def matrices(self, cells: Ints, tangent: Floats | None = None) -> Floats:
        """∫ Bᵀ sym(D) B dV, (cells, dofs, dofs). D is elastic, or `tangent`, (points, 6, 6)."""
        size = self._table.shape[1]
        out = np.empty((len(cells), size, size))

        def integrate(first: int, last: int) -> None:
            for run, operators in self._strain_operators(cells, first, last):
                moduli = self.stiffness
                if tangent is not None:
                    moduli = tangent.reshape(len(cells), -1, 6, 6)[run]
                moduli = moduli * (MULTIPLICITY[:, None] / 2)
                moduli = (moduli + moduli.swapaxes(-1, -2)) * self.volumes[
                    cells[run], :, None, None
                ]
                stresses = (moduli @ operators).reshape(len(operators), -1, size)
                np.matmul(operators.reshape(stresses.shape).swapaxes(1, 2), stresses, out=out[run])

        in_runs(integrate, len(cells), 1 + self._worth_a_thread // 10)
        if not self._is_linked:
            return out
        rows = (cells[:, None] * out.shape[1] + np.arange(out.shape[1])).ravel()
        links = self._links[rows].toarray().reshape(len(cells), out.shape[1], -1)
        return links.swapaxes(1, 2) @ out @ links

    @cached_property
    def _links(self) -> csr_array:
        """From each cell's `dofs` to its own displacements, (cells × displacements, dofs)."""
        terms = self._numbering.spread[self._table.ravel()].tocoo()
        cells, total = terms.row.astype(np.int64) // self._table.shape[1], self._numbering.total
        keys = (self.every[:, None] * total + self.dofs).ravel()
        columns = np.searchsorted(keys, cells * total + terms.col) % self.dofs.shape[1]
        return csr_array((terms.data, (terms.row, columns)), (self._table.size, self.dofs.shape[1]))


def _runs(first: int, last: int, length: int) -> Iterator[slice]:
    return (slice(start, min(start + length, last)) for start in range(first, last, length))


def element_groups(model: Model, dofs: Dofs) -> list[ElementGroup]:
    """Cells that constraints link to other unknowns stand apart, by the size of their matrices."""
    groups, rules = [], np.zeros(model.mesh.cell_count, int)
    for name, cells in model.integration.items():
        rules[cells] = get_args(Rule).index(name)
    for first, block in model.mesh.numbered_blocks():
        span = slice(first, first + len(block.nodes))
        table = dofs.of_nodes[block.nodes].reshape(len(block.nodes), -1)
        linked, widths = (table >= dofs.total).any(axis=1), np.zeros(len(table), int)
        if linked.any():
            widths[linked] = 1 + 1.5 * np.log2(np.diff(dofs.reach(table[linked]).indptr) + 1)
        kinds = (model.cell_materials[span] * 8 + rules[span]) * 64 + widths
        for kind in np.unique(kinds):
            cells = np.flatnonzero(kinds == kind)
            own, (index, rule) = (
                CellBlock(block.type, block.nodes[cells]),
                divmod(int(kind) // 64, 8),
            )
            groups.append(
                ElementGroup(model, dofs, own, first + cells, index, get_args(Rule)[rule])
            )
    return groups
