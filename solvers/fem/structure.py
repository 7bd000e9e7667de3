"""The discretised elastic structure, and its response to each unit load."""

import numpy as np
from scipy.sparse import triu

from notchlife.core.arrays import Floats
from notchlife.core.errors import InputError
from notchlife.solvers.fem.dofs import number_dofs, prescribed_motions
from notchlife.solvers.fem.elements import element_groups
from notchlife.solvers.fem.free_motion import refuse_free_motion
from notchlife.solvers.fem.solver_choice import SolverChoice
from notchlife.solvers.linear import LinearSolver
from notchlife.solvers.linear.factor import NotPositiveDefinite
from notchlife.solvers.linear.pattern import Pattern
from notchlife.solvers.linear.solver import Solver
from notchlife.solvers.model import Model

MAX_UNKNOWNS = 3_000_000
_OR_SLOW = (
    " If there are none, multigrid has failed on very flat elements or a Poisson's ratio near "
    '0.5: set linear_solver to "pardiso" or "cholmod", which need more memory.'
)


class Structure:
    def __init__(
        self, model: Model, linear_solver: LinearSolver = "auto", reuse: bool = True
    ) -> None:
        """With `reuse`, what a solver has set up for one matrix is tried on the next."""
        self.model, self.linear_solver = model, linear_solver
        unknowns = len(model.mesh.points) * len(model.components)
        if unknowns > MAX_UNKNOWNS:
            raise InputError(
                f"The model has {unknowns:,} unknowns, and the limit is {MAX_UNKNOWNS:,}. Use a "
                "coarser mesh or symmetry."
            )
        self.dofs = number_dofs(model)
        self.groups = element_groups(model, self.dofs)
        refuse_free_motion(model, self.dofs)
        self.springs = self.dofs.constraints.springs @ self.dofs.spread[self.dofs.of_slots]
        """B, where BᵀB is the stiffness of the elastic supports."""
        sprung = triu((self.springs.T @ self.springs).tocsr()[: self.dofs.free, : self.dofs.free])
        pairs = np.column_stack([sprung.row, sprung.col]).astype(np.int64)
        tables = [*(group.dofs for group in self.groups), pairs]
        self.pattern = Pattern.coupling(tables, self.dofs.owners)
        self.stiffness = self._assemble()
        """The elastic matrix of the free unknowns, as values of `pattern`."""
        self.pattern.add_entries(self.stiffness, sprung.row, sprung.col, sprung.data)
        self.choice = SolverChoice(model, self.dofs, self.pattern, linear_solver)
        methods = self.choice.for_whole(len(model.driving_loads), reuse)
        self.solver = Solver(self.pattern, self.stiffness, methods)
        try:
            if self.dofs.free:
                self.solver.set_up()
            self.applied = unit_forces(model)
            self.unit_forces, self.unit_displacements = self._solve_unit_loads()
            """(driving loads, all unknowns)"""
        except NotPositiveDefinite:
            raise InputError(
                "The model can move without straining, although no body is free as a whole. Look "
                "for parts that meet only at a node or an edge, a coupling on a line of nodes, or "
                "a single row of reduced-integration elements."
                + _OR_SLOW
                * (self.solver.name == "multigrid")
            ) from None

    def _assemble(self) -> Floats:
        values = self.pattern.zeros()
        for group in self.groups:
            # In the order of the unknowns, so that the rows being filled stay in the cache.
            for cells in group.batches(np.argsort(group.dofs[:, 0], kind="stable")):
                self.pattern.add(values, group.dofs[cells], group.matrices(cells))
        return values

    def solve(self, forces: Floats) -> Floats:
        """The elastic displacement under one force or each of several, with the supports at
        rest."""
        displacements, free = np.zeros_like(forces), self.dofs.free
        displacements[..., :free] = self.solver.solve(np.atleast_2d(forces)[:, :free])
        return displacements

    def elastic_force(self, displacement: Floats) -> Floats:
        """K u on all unknowns."""
        force = self.spring_force(displacement)
        for group in self.groups:
            stress = group.strain(displacement, group.every) @ group.stiffness
            force += group.force(stress, group.every)
        return force

    def spring_force(self, displacement: Floats) -> Floats:
        return self.springs.T @ (self.springs @ displacement)

    def _solve_unit_loads(self) -> tuple[Floats, Floats]:
        displacements = prescribed_motions(self.model, self.dofs)
        forces = np.zeros_like(displacements)
        for applied, force in zip(self.applied, forces, strict=True):
            force += self.dofs.gather(applied)
            if np.abs(force[self.dofs.idle]).max(initial=0.0) > 1e-9 * np.abs(force).max():
                raise InputError(
                    "A load acts on a node or a reference point in a direction in which nothing "
                    "joins it to the part. Couple that direction, or remove the load."
                )
        left = forces.copy()
        for case in np.flatnonzero(displacements.any(axis=1)):
            left[case] -= self.elastic_force(displacements[case])
        return forces, displacements + self.solve(left)


def unit_forces(model: Model) -> Floats:
    """(driving loads, slots)"""
    forces = np.zeros((len(model.driving_loads), model.slots.count))
    for load, row in zip(model.driving_loads, forces, strict=True):
        if (own := load.forces(model)) is not None:
            row += own
    return forces
