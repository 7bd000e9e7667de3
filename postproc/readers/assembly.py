"""From the frames of the files to the fields of one history."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from notchlife.core.arrays import Floats
from notchlife.core.errors import InputError
from notchlife.postproc.readers.averaging import averaged_at_nodes
from notchlife.postproc.readers.fields import IMAGINARY, STRESS, Conventions, FieldCollector
from notchlife.postproc.readers.file_sequence import FileSequence
from notchlife.postproc.readers.frame_kinds import FrameKind, kind_by_name
from notchlife.postproc.readers.global_axes import GlobalAxes
from notchlife.postproc.readers.names import field_of
from notchlife.postproc.readers.shell_sites import by_element, mesh_for
from notchlife.postproc.readers.sites import LAYER, POINT, Naming, having
from notchlife.postproc.readers.source import Axes, Frame
from notchlife.solvers.history import History

if TYPE_CHECKING:
    import meshio

_IMPLAUSIBLE_STRESS = 2e4
_POSITIONS = {"X", "Y", "Z", "COORD", "AXIS"}


@dataclass(frozen=True, eq=False)
class ImportedResults:
    """Another solver's results, as `read_results` returns them.

    >>> header = "node,S11,S22,S33,S12,S13,S23"
    >>> np.savetxt("peak.csv", [[7, 250, 0, 0, 0, 0, 0]], "%g", ",", header=header, comments="")
    >>> results = read_results("peak.csv")
    >>> results.files, results.history.labels.name(0)
    (('peak.csv',), '7')
    """

    history: History
    """The stress and whatever else was read, in MPa and mm."""
    frame_names: tuple[str, ...]
    """The name of each frame, from its step and increment or else its file."""
    warnings: tuple[str, ...]
    """Messages about what was assumed or left out in reading."""
    files: tuple[str, ...]
    """The result and mesh files that were read."""
    frame_kinds: tuple[FrameKind, ...] = ()
    """What each frame is: "static" (or transient), "initial" for the unloaded increment 0,
    "perturbation", "harmonic", "modal", "buckling" or "statistical".
    """
    frame_times: tuple[float | None, ...] = ()
    """The time or frequency that the files give for each frame."""
    imaginary_stress: Mapping[int, Floats] = field(default_factory=dict)
    """The imaginary part of each harmonic frame, (points, 6). The history holds the real part."""
    states_stress_unit: bool = False
    """Whether every file says in which unit its stress is."""

    def to_meshio(self, frame: int = -1) -> meshio.Mesh:
        """Return one frame for meshio. Values that are not at nodes are averaged by element."""
        return _frame_to_meshio(self.history, frame)


class Assembly:
    """Takes each frame through shells, axes and averaging to the collector of its fields."""

    naming: Naming
    axes: GlobalAxes

    def __init__(self, reading: FileSequence, conventions: Conventions, axes: Axes | None) -> None:
        self.reading, self.conventions, self._stated_axes = reading, conventions, axes
        self.collector: FieldCollector | None = None
        self.frames: list[Frame] = []
        self._without_stress: list[str] = []
        self._present: dict[str, None] = {}
        self._other_names: dict[str, None] = {}

    def _start(self, frame: Frame) -> None:
        imported, given = mesh_for(frame, self.reading.mesh), self.conventions
        self.naming = Naming(imported)
        self._has_shells = bool(imported and imported.mesh.has_shells)
        self.conventions = replace(
            given,
            position="element-node"
            if self._has_shells and given.position == "node"
            else given.position,
            kinematics=given.kinematics or (imported.kinematics if imported else None),
            length_scale=self.reading.length_scale,
        )
        self.axes = GlobalAxes(self.naming, self.conventions, self._stated_axes)

    def add(self, frame: Frame) -> None:
        warnings = self.reading.warnings
        self._present |= dict.fromkeys(name for block in frame.blocks for name in block.columns)
        if not having(frame.blocks, STRESS):
            self._without_stress.append(frame.name)
            self._other_names |= dict.fromkeys(frame.fields)
            return
        if not self.collector:
            self._start(frame)
        kind = frame.kind or kind_by_name(frame.name)
        if kind not in ("modal", "buckling") and having(frame.blocks, IMAGINARY):
            kind = "harmonic"
        frame = by_element(frame, self.naming, warnings) if self._has_shells else frame
        frame = self.axes.apply(replace(frame, kind=kind))
        stored = {block.position for block in having(frame.blocks, STRESS)}
        if self.conventions.position == "node" and stored & {"node", "element-node"} == {
            "element-node"
        }:
            frame = self._averaged(frame)
        self.collector = self.collector or FieldCollector(
            frame, self.naming, self.conventions, warnings
        )
        self.collector.add(frame)
        # The increment 0 of a later step repeats the loaded end of the one before.
        kind = "static" if kind == "initial" and not self.collector.is_unloaded else kind
        self.frames.append(Frame(frame.name, frame.time, kind=kind))

    def _averaged(self, frame: Frame) -> Frame:
        if self.axes.left_local:
            raise InputError(
                f"{self.axes.left_local} is in local axes that are not known, so its values cannot "
                "be averaged at the nodes. Remove `position`, or give the deck as the mesh."
            )
        self.reading.warnings.append(
            "The element-nodal values are averaged at the nodes. That lowers a peak where "
            "neighbours disagree, as on a coarse mesh or between materials."
        )
        if not self.naming.imported and any(b.axes in ("element", None) for b in frame.blocks):
            self.reading.warnings.append(
                "With no deck, all elements are taken to have the same axes. If some have an "
                "orientation, the averages are wrong: give the deck as the mesh."
            )
        return averaged_at_nodes(frame)

    def finish(self) -> ImportedResults:
        reading, collector = self.reading, self.collector
        if collector is None:
            raise InputError(
                f"{', '.join(reading.files[:3]) or 'The input'} holds no stress components, only: "
                f"{', '.join(list(self._other_names or self._present)[:20]) or 'nothing'}. Write "
                "S11 to S23, or say what they are called with `names`."
            )
        if self._without_stress:
            listed = "; ".join(self._without_stress[:3])
            reading.warnings.append(
                f"{len(self._without_stress)} frames have no stress and are left out: {listed}"
            )
        unused = set(map(field_of, self._present)) - set(map(field_of, collector.used))
        if unused := unused - _POSITIONS:
            reading.warnings.append(f"These results are not used: {', '.join(sorted(unused))}.")
        reading.warnings += self.axes.notes
        if self.axes.left_local:
            reading.warnings.append(
                f"{self.axes.left_local} may hold stress in local axes, which cannot be turned "
                "into global ones. A life at one point holds, but its directions are local. Give "
                "the "
                'deck as the mesh, or say which they are with axes = "global" or "local".'
            )
        return _finish(collector, self.frames, reading, bool(self.axes.left_local))


def _finish(
    collector: FieldCollector, frames: list[Frame], reading: FileSequence, has_local_axes: bool
) -> ImportedResults:
    joined, conventions, warnings = collector.joined, collector.conventions, reading.warnings
    sites, mesh, kinematics = joined.sites, joined.mesh, conventions.kinematics
    if mesh and conventions.length_scale != 1:
        scale = conventions.length_scale
        blocks = (
            b if b.thickness is None else replace(b, thickness=b.thickness * scale)
            for b in mesh.blocks
        )
        mesh = replace(mesh, points=mesh.points * scale, blocks=tuple(blocks))
    if mesh and mesh.space_dimension == 2 and not kinematics:
        if collector.has_normal_stress:
            raise InputError(
                "The mesh is 2D, and its file does not say of which kind. Give kinematics = "
                '"axisymmetric", "plane-strain" or "plane-stress", or the deck as the mesh.'
            )
        kinematics = "plane-stress"
    if mesh and mesh.blocks and (mesh.space_dimension == 3) != (kinematics in ("solid", None)):
        raise InputError(f"kinematics is {kinematics!r}, but the mesh is {mesh.space_dimension}D.")
    if reading.mesh and reading.mesh.inverted:
        warnings.append(reading.mesh.inverted)
    if collector.peak > _IMPLAUSIBLE_STRESS:
        warnings.append(
            f"The stress reaches {collector.peak:.3g} MPa. Does it need `stress_scale`?"
        )
    times = [frame.time for frame in frames if frame.time is not None]
    if len(times) < len(frames) or any(b <= a for a, b in pairwise(times)):
        times = list(range(len(frames)))
    harmonic = collector.harmonic_frames
    layers, within = sites.table[:, LAYER], sites.table[:, POINT]
    history = History(
        mesh,
        np.array(times, float),
        position=sites.position,
        cells=joined.cells,
        labels=None if mesh else sites.naming.labels(sites.table),
        kinematics=kinematics or "solid",
        cell_points=None if sites.position in ("node", "cell") else within,
        layers=tuple(sites.naming.layers[i] for i in layers) if layers.any() else None,
        has_local_axes=has_local_axes,
        **collector.fields(),  # type: ignore[arg-type]
    )
    return ImportedResults(
        history,
        tuple(frame.name for frame in frames),
        tuple(dict.fromkeys(warnings)),
        tuple(dict.fromkeys([*reading.files, *reading.mesh_files])),
        tuple(frame.kind or "static" for frame in frames),
        tuple(frame.time for frame in frames),
        dict(zip(harmonic, collector.imaginary.field(), strict=True)) if harmonic else {},
        reading.states_stress_unit,
    )


def _frame_to_meshio(history: History, frame: int) -> meshio.Mesh:
    mesh = history.mesh
    if mesh is None:
        raise InputError("These results have no mesh. Read them with one.")
    grid = mesh.to_meshio()
    splits = [first for first, _ in mesh.numbered_blocks()][1:]
    for name in ("stress", "strain", "accumulated_plastic_strain", "displacement"):
        if (field := getattr(history, name)) is None:
            continue
        if history.cells is None or name == "displacement":
            grid.point_data[name] = np.array(field[frame])
            continue
        counts = np.bincount(history.cells, minlength=mesh.cell_count)
        means = np.zeros((mesh.cell_count, *field.shape[2:]))
        np.add.at(means, history.cells, (field[frame].T / counts[history.cells]).T)
        means[counts == 0] = np.nan
        grid.cell_data[name] = np.split(means, splits)
    return grid
