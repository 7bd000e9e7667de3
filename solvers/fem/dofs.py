"""Numbering of the unknowns: free ones first, then prescribed ones, then dependent ones.

Tied slots share one unknown. A dependent one is a linear function of the others, and is never
solved for. Each row of a support equals a prescribed unknown, whose force is its reaction.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import coo_array, csr_array, eye_array, hstack, vstack
from scipy.sparse.csgraph import connected_components

from notchlife.core.arrays import Floats, Ints
from notchlife.core.errors import InputError
from notchlife.solvers.actions import Action, Equations
from notchlife.solvers.fem.elimination import LONG_WITH_LEAD, Elimination, Terms
from notchlife.solvers.loads import Displacement, Tie
from notchlife.solvers.model import Model
from notchlife.solvers.waveforms import as_waveform


class Constraints:
    """What the actions of a model ask, as rows on its slots."""

    def __init__(self, model: Model) -> None:
        self._count, loads = model.slots.count, model.loads
        self.holds = [(load, own) for load in loads if (own := load.holds(model))]
        self.links = [own for load in loads if (own := load.links(model))]
        self.sprung = [(load, own) for load in loads if (own := load.springs(model)) is not None]
        self.springs = self.stacked(own for _, own in self.sprung)
        tied = [model.slots.of(tie.on, tie.component) for tie in loads if isinstance(tie, Tie)]
        self.ties = np.hstack([np.empty((2, 0), int), *([own[:-1], own[1:]] for own in tied)])
        """Pairs of slots, (2, pairs)."""
        self._tie_rows = model.slots.rows(self.ties.T, np.array([1.0, -1.0]))

    def stacked(self, matrices: Iterable[csr_array]) -> csr_array:
        return vstack([csr_array((0, self._count)), *matrices], format="csr")

    @property
    def inner(self) -> csr_array:
        """All that holds between the slots themselves."""
        return self.stacked([self._tie_rows, *(own.matrix for own in self.links)])


@dataclass(frozen=True, eq=False)
class Dofs:
    of_slots: Ints
    of_nodes: Ints
    """(nodes, components)"""
    free: int
    total: int
    """Free and prescribed. Vectors of unknowns have this length."""
    components: tuple[str, ...]
    constraints: Constraints
    dependent: csr_array
    """(dependent unknowns, total)"""
    grounds: list[tuple[Ints, Floats]]
    """For each of `constraints.holds`: every row equals a factor times an unknown."""
    redundant: csr_array
    """Rows that the prescribed values must make zero."""
    idle: Ints
    """Unknowns that nothing stiffens, and that are therefore kept at zero."""
    sums: list[tuple[int, Ints, Floats]]
    """The partial sums of long equations, each with its terms."""
    owners: Ints
    """The node of each free unknown, or a negative number of its own."""

    @property
    def extended(self) -> int:
        return self.total + int(self.dependent.shape[0])

    @cached_property
    def spread(self) -> csr_array:
        """(extended, total)"""
        return vstack([eye_array(self.total), self.dependent], format="csr")

    def expand(self, unknowns: Floats) -> Floats:
        """With the dependent ones appended."""
        if self.extended == self.total:
            return unknowns
        return np.concatenate([unknowns, self.dependent @ unknowns])

    def condense(self, forces: Floats, is_linked: bool = True) -> Floats:
        """The dependent unknowns pass their forces on."""
        if self.extended == self.total or not is_linked:
            return forces[: self.total]
        return forces[: self.total] + forces[self.total :] @ self.dependent

    def gather(self, forces: Floats) -> Floats:
        """Sum the forces of the slots onto the unknowns."""
        return self.condense(np.bincount(self.of_slots, forces, self.extended))

    def sample(self, fields: Floats) -> Floats:
        """The unknowns of displacement fields that are given as (slots, fields)."""
        values = np.zeros((self.extended, fields.shape[1]))
        values[self.of_slots] = fields
        for unknown, terms, coefficients in self.sums:
            values[unknown] = coefficients @ values[terms]
        return values[: self.total]

    def reach(self, table: Ints) -> csr_array:
        """Which independent unknowns each row of `table` depends on."""
        starts = np.arange(0, table.size + 1, table.shape[1])
        rows = csr_array((np.ones(table.size), table.ravel(), starts), (len(table), self.extended))
        pattern = self.spread.copy()
        pattern.data[:] = 1.0
        return (rows @ pattern).sorted_indices()

    def leaders(self, table: Ints) -> Ints:
        """The same as a table, in rising order and padded with the last, spare unknown."""
        reach = self.reach(table)
        counts = np.diff(reach.indptr)
        leaders = np.full((len(table), max(counts.max(), 1)), self.total - 1)
        leaders[np.arange(leaders.shape[1]) < counts[:, None]] = reach.indices
        return leaders


def number_dofs(model: Model) -> Dofs:
    slots, constraints = model.slots, Constraints(model)
    graph = coo_array(
        (np.ones(constraints.ties.shape[1]), tuple(constraints.ties)), (slots.count,) * 2
    )
    count, merged = connected_components(graph, directed=False)
    stiff = np.zeros(count, bool)
    for first, block in model.mesh.numbered_blocks():
        stiff[merged[slots.of_nodes[block.nodes]]] = True
        if "plate" in model.integration:
            plates = np.isin(first + np.arange(len(block.nodes)), model.integration["plate"])
            stiff[merged[slots.of_thickness[block.nodes[plates], 0]]] = True
    stiff[merged[slots.of_modes]] = stiff[merged[constraints.springs.indices]] = True
    prescribed, grounds, rows, leads = _ground(model, constraints, merged)
    solved, sums, redundant, size = _eliminate(model, merged, prescribed, stiff, rows, leads)

    is_held, is_stiff, is_dependent = np.zeros((3, size), bool)
    is_held[: len(prescribed)], is_stiff[:count], is_dependent[list(solved)] = (
        prescribed,
        stiff,
        True,
    )
    links = _matrix([solved[unknown] for unknown in sorted(solved)], size)
    is_stiff[links[np.flatnonzero(is_stiff[is_dependent])].indices] = True
    is_idle = ~(is_held | is_stiff | is_dependent)
    rank = np.where(is_dependent, 2, is_held | is_idle)
    owners = -1 - np.arange(size)
    owners[merged[slots.of_nodes]] = np.arange(len(slots.of_nodes))[:, None]
    along = np.append(_along_curve(model.mesh.points), len(slots.of_nodes))[np.maximum(owners, -1)]
    order, numbers = np.lexsort((along * (rank == 0), rank)), np.empty(size, np.int64)
    numbers[order] = np.arange(size)
    total = size - len(solved)
    of_slots = numbers[merged]
    return Dofs(
        of_slots,
        of_slots[slots.of_nodes],
        int((rank == 0).sum()),
        total,
        model.components,
        constraints,
        links[:, order[:total]],
        [(numbers[unknowns], factors) for unknowns, factors in grounds],
        _matrix(redundant, size)[:, order[:total]],
        numbers[is_idle],
        [(numbers[u], numbers[list(own)], np.array([*own.values()])) for u, own in sums.items()],
        owners[order[: (rank == 0).sum()]],
    )


def _along_curve(points: Floats) -> Ints:
    """Each point's turn on Morton's space-filling curve, so that neighbours are near in memory."""
    cells = ((points - points.min(axis=0)) * (65535 / np.ptp(points, axis=0).max())).astype(int)
    bits = np.arange(8)
    spread = ((np.arange(256)[:, None] >> bits & 1) << 3 * bits).sum(axis=1)
    keys = (spread[cells >> 8] << 24 | spread[cells & 255]) @ [1, 2, 4]
    turns = np.empty(len(points), int)
    turns[np.argsort(keys, kind="stable")] = np.arange(len(points))
    return turns


def _ground(
    model: Model, constraints: Constraints, merged: Ints
) -> tuple[np.ndarray, list[tuple[Ints, Floats]], csr_array, Ints]:
    """A row with one term prescribes its unknown. Any other becomes an equation with a new one."""
    prescribed = _held(model, merged)
    count, grounds, pending = len(prescribed), [], list[Equations]()
    for load, own in constraints.holds:
        matrix = own.matrix
        first = np.minimum(matrix.indptr[:-1], max(matrix.nnz - 1, 0))
        unknowns, factors = merged[matrix.indices[first]].astype(np.int64), matrix.data[first]
        if not isinstance(load, Displacement):
            is_first = np.isin(np.arange(len(unknowns)), np.unique(unknowns, return_index=True)[1])
            is_plain = (np.diff(matrix.indptr) == 1) & ~prescribed[unknowns] & is_first
            prescribed[unknowns[is_plain]] = True
            others = np.flatnonzero(~is_plain)
            unknowns[others], factors[others] = count + np.arange(len(others)), 1.0
            pending.append(Equations(matrix[others]))
            count += len(others)
        grounds.append((unknowns, factors))
    added, equations = count - len(prescribed), [*constraints.links, *pending]
    on_slots = constraints.stacked(own.matrix for own in equations).tocoo()
    height = on_slots.shape[0]
    rows = csr_array(
        (on_slots.data, (on_slots.row, merged[on_slots.col])), (height, len(prescribed))
    )
    leads = [
        np.full(e.matrix.shape[0], -1) if e.leads is None else merged[e.leads] for e in equations
    ]
    if height:
        rows = hstack([rows, -eye_array(height, added, k=added - height)], format="csr")
    return (
        np.append(prescribed, np.ones(added, bool)),
        grounds,
        rows,
        np.concatenate([[-1], *leads])[1:],
    )


def _eliminate(
    model: Model,
    merged: Ints,
    prescribed: np.ndarray,
    stiff: np.ndarray,
    rows: csr_array,
    leads: Ints,
) -> tuple[dict[int, Terms], dict[int, Terms], list[Terms], int]:
    """The dependent unknowns, the partial sums, the redundant rows, and the count of unknowns."""
    count = len(prescribed)
    if not rows.shape[0]:
        return {}, {}, [], count
    sizes, positions = np.ones(count), np.zeros((count, 3))
    sizes[merged], positions[merged] = model.slots.sizes(), model.slots.positions()
    work = Elimination(prescribed, np.pad(stiff, (0, count - len(stiff))), sizes, positions)
    starts, columns, values = rows.indptr.tolist(), rows.indices.tolist(), rows.data.tolist()
    for row in np.argsort(np.diff(rows.indptr) > LONG_WITH_LEAD, kind="stable").tolist():
        span = slice(starts[row], starts[row + 1])
        work.add(dict(zip(columns[span], values[span], strict=True)), int(leads[row]))
    return work.solved, work.sums, work.redundant, work.count + 1  # one is spare


def _matrix(rows: list[Terms], width: int) -> csr_array:
    columns = np.array([unknown for row in rows for unknown in row], np.int64)
    values = np.array([value for row in rows for value in row.values()], float)
    return csr_array((values, columns, np.cumsum([0, *map(len, rows)])), (len(rows), width))


def _held(model: Model, merged: Ints) -> np.ndarray:
    """Which unknowns displacements and the axis prescribe. Refuses two values for one of them."""
    supports = [
        (repr(load.on), as_waveform(load.value), model.slots.of(load.on, load.component))
        for load in model.loads
        if isinstance(load, Displacement)
    ]
    if model.is_axisymmetric:
        axis = np.flatnonzero(model.mesh.points[:, 0] <= model.length_tolerance)
        supports.append(("the axis", as_waveform(0.0), model.slots.of_nodes[axis, 0]))
    owner = np.full(merged.max() + 1, -1)
    for index, (name, waveform, slots) in enumerate(supports):
        for other in np.unique(owner[merged[slots]]):
            if other >= 0 and supports[other][1] != waveform:
                raise InputError(
                    f"{supports[other][0]} and {name} prescribe different displacements on the "
                    "same nodes. Remove the shared nodes from one of them."
                )
        owner[merged[slots]] = index
    return owner >= 0


def prescribed_motions(model: Model, dofs: Dofs) -> Floats:
    """The prescribed unknowns under each driving load at the value 1, (loads, total)."""
    motions, moved = np.zeros((len(model.driving_loads), dofs.total)), np.zeros(dofs.total, bool)
    supports: list[Action] = [own for own, _ in dofs.constraints.holds]
    for load, motion in zip(model.driving_loads, motions, strict=True):
        for support, values in load.moves():
            unknowns, factors = dofs.grounds[supports.index(support)]
            motion[unknowns] += values / factors
            if isinstance(load, Displacement):  # two sets may share nodes and a waveform
                motion[moved], moved[unknowns] = 0.0, True
    misses = dofs.redundant @ motions.T
    if misses.any():
        turning = [waveform.turning_times() for waveform in model.waveforms]
        factors = model.load_factors(np.unique(np.concatenate([np.linspace(0, 1, 17), *turning])))
        misses, size = (
            misses[misses.any(axis=1)],
            (np.abs(factors) @ np.abs(motions).max(axis=1)).max(),
        )
        if max(np.abs(misses @ state).max() for state in factors) > 1e-4 * size:
            names = ", ".join(
                sorted({repr(model.driving_loads[k].on) for k in misses.nonzero()[1]})
            )
            raise InputError(
                f"The displacement of {names} contradicts another support or a constraint on the "
                "same nodes. Remove the shared nodes from one of them."
            )
    return motions
