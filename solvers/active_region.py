"""The cells that may yield, with the elastic rest of the structure condensed onto their edge."""

import numpy as np
from scipy.sparse import coo_array

from notchlife.core.arrays import Floats, Ints, Mask
from notchlife.solvers.fem.structure import Structure
from notchlife.solvers.linear import schur_complement
from notchlife.solvers.linear.pattern import Pattern
from notchlife.solvers.linear.solver import Solver

_LARGEST_SHARE, _LARGEST_BESIDE_MULTIGRID = 0.7, 0.25
"""Of the unknowns. A larger region is not worth condensing onto."""


class ActiveRegion:
    """Vectors here hold the region's `unknowns` only.

    It is the whole structure where condensing would not pay.
    """

    def __init__(
        self, structure: Structure, wanted: list[Mask], reuse: bool, increments: int
    ) -> None:
        self._structure = structure
        free = structure.dofs.free
        inside, outside = np.zeros((2, structure.dofs.total), bool)
        for group, cells in zip(structure.groups, wanted, strict=True):
            inside[group.dofs[cells]] = outside[group.dofs[~cells]] = True
        outside[structure.springs.indices] = True
        inside, outside = inside[:free], outside[:free]
        edge = int((inside & outside).sum())
        is_factorised = structure.solver.name != "multigrid"
        share = _LARGEST_SHARE if is_factorised else _LARGEST_BESIDE_MULTIGRID
        self.is_whole = not (
            0 < inside.sum() < share * free
            and 0 < edge**2 < 2 * len(structure.stiffness)  # the edge's block is dense
            and (is_factorised or not structure.choice.favours_multigrid(increments))
            and structure.solver.prefer_factor()
        )
        if self.is_whole:
            self.cells = [group.every for group in structure.groups]
            self.unknowns = np.arange(free)
            self.pattern, self.stiffness = structure.pattern, structure.stiffness
            self._tables = [group.dofs for group in structure.groups]
            # The whole region never expands, so it can take over the elastic solver.
            self._solver = structure.solver
        else:
            self.cells = [np.flatnonzero(cells) for cells in wanted]
            self.unknowns = np.flatnonzero(inside)
            self._condense(inside, outside)
            methods = structure.choice.for_part(self.pattern, reuse)
            self._solver = Solver(self.pattern, self.stiffness, methods)
        self._tangent = np.empty_like(self.stiffness)

    def _condense(self, inside: Mask, outside: Mask) -> None:
        structure = self._structure
        numbers = np.full(structure.dofs.total, len(self.unknowns))
        numbers[self.unknowns] = np.arange(len(self.unknowns))
        rest = np.flatnonzero(outside)
        complement = schur_complement(
            *structure.pattern.part(structure.stiffness, rest),
            inside[rest],
            structure.linear_solver,
        )
        edge = numbers[np.flatnonzero(inside & outside)]
        self._tables = [
            numbers[group.dofs[cells]]
            for group, cells in zip(structure.groups, self.cells, strict=True)
        ]
        owners = structure.dofs.owners[self.unknowns]
        self.pattern = Pattern.coupling([*self._tables, edge[None]], owners)
        # The complement replaces the entries between edge unknowns; the others stay as they are.
        own = coo_array(
            structure.pattern.upper(structure.stiffness)[self.unknowns][:, self.unknowns]
        )
        is_edge = outside[self.unknowns]
        kept = ~(is_edge[own.row] & is_edge[own.col]) & (own.data != 0)
        self.stiffness = self.pattern.zeros()
        self.pattern.add_entries(self.stiffness, own.row[kept], own.col[kept], own.data[kept])
        self.pattern.add(self.stiffness, edge[None], complement[None])

    def expand(self, change: Floats) -> Floats:
        """The change of all unknowns that keeps the elastic rest in equilibrium."""
        whole = np.zeros(self._structure.dofs.total)
        if not self.is_whole and change.any():
            whole[self.unknowns] = self.pattern.multiply(self.stiffness, change)
            whole = self._structure.solve(whole)
        whole[self.unknowns] = change
        return whole

    def reset_tangent(self) -> None:
        np.copyto(self._tangent, self.stiffness)

    def add_to_tangent(self, group: int, cells: Ints, matrices: Floats) -> None:
        rows = np.searchsorted(self.cells[group], cells)
        self.pattern.add(self._tangent, self._tables[group][rows], matrices)

    def solve(self, right: Floats, allowed: Floats) -> Floats:
        """With the tangent, to within `allowed`."""
        self._solver.change_matrix(self._tangent)
        return self._solver.solve(right[None], allowed)[0]
