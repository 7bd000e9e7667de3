"""From nodes and elements under a file's labels to a checked mesh. All readers end here."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from notchlife.core.arrays import Floats, Ints
from notchlife.core.errors import InputError
from notchlife.geometries.cell_types import CELL_TYPES
from notchlife.geometries.mesh import CellBlock, Labels, Mesh, face_keys
from notchlife.geometries.readers.imported import ImpliedKinematics, ImportedMesh
from notchlife.geometries.readers.labels import KeyIndex, labels_of, name_some, row_keys
from notchlife.geometries.readers.local_axes import Orientation
from notchlife.geometries.readers.orientation import centre_jacobians, mirrored_order

MAX_ELEMENTS = 20_000_000

# Shapes that we hold as another: the cell type, and the nodes that it takes.
_HELD_AS = {
    "triangle7": ("triangle6", [*range(6)]),
    "quad9": ("quad8", [*range(8)]),
    "wedge18": ("wedge15", [*range(15)]),
    "hexahedron27": ("hexahedron20", [*range(20)]),
    "pixel": ("quad", [0, 1, 3, 2]),
    "voxel": ("hexahedron", [0, 1, 3, 2, 4, 5, 7, 6]),
    "pyramid": ("hexahedron", [0, 1, 2, 3, 4, 4, 4, 4]),
    "pyramid13": ("hexahedron20", [0, 1, 2, 3, 4, 4, 4, 4, 5, 6, 7, 8, 4, 4, 4, 4, 9, 10, 11, 12]),
}
_HELD_AS["pyramid14"] = _HELD_AS["pyramid13"]
_FACET_CORNERS = {"line": 2, "line3": 2, "triangle": 3, "triangle6": 3, "quad": 4, "quad8": 4}
_SHELL_NAMES = re.compile(r"(S|STRI|M3D)\d.*|C(QUAD|TRIA)[3468R]|(TRI)?SHELL\d*")
FLAT_SHAPES = {3: "triangle", 4: "quad", 6: "triangle6", 7: "triangle7", 8: "quad8", 9: "quad9"}
"""The shape of a plane element or a shell, by its number of nodes."""


@dataclass(eq=False)
class ElementGroup:
    """Elements of one type. Elements and nodes are named by `label_keys`."""

    name: str
    shape: str | None
    """meshio's name, or None for what is no continuum cell."""
    keys: Ints
    nodes: Ints
    place: Callable[[int], str] | None = None
    """The file and line of an element, by its row."""
    kinematics: ImpliedKinematics | None = None
    is_shell: bool = False

    @property
    def cell_type(self) -> str:
        return _HELD_AS[self.shape][0] if self.shape in _HELD_AS else self.shape or ""

    @property
    def dimension(self) -> int:
        return CELL_TYPES[self.cell_type].dimension if self.cell_type in CELL_TYPES else 0


@dataclass(eq=False)
class LabelledMesh:
    source: str
    node_keys: Ints
    points: Floats
    groups: list[ElementGroup]
    instance_names: tuple[str, ...] = ("",)
    node_sets: dict[str, Ints] = field(default_factory=dict)
    element_sets: dict[str, Ints] = field(default_factory=dict)
    surfaces: dict[str, Ints] = field(default_factory=dict)
    """Rows of (element key, face). Face -1 stands for all free faces of the element."""
    warnings: list[str] = field(default_factory=list)
    thickness: list[tuple[Ints, float]] = field(default_factory=list)
    """Of shells, by element keys."""
    orientations: list[tuple[Ints, Orientation]] = field(default_factory=list)
    writes_local_axes: bool = False
    solids_in_either_sense: bool = False

    def labels(self, keys: Ints) -> Labels:
        return labels_of(keys, self.instance_names)


def joined(arrays: Iterable[Ints]) -> Ints:
    return np.concatenate([np.empty(0, np.int64), *arrays])


def build_mesh(raw: LabelledMesh, *, either_sense: bool = False) -> ImportedMesh:
    """`either_sense` is for formats that fix no sense of rotation for 2D cells and wedges."""
    if not len(raw.points) or not np.isfinite(raw.points).all():
        raise InputError(f"{raw.source} has no nodes, or coordinates that are not finite.")
    node_index = KeyIndex(raw.node_keys)
    _require_unique(raw, raw.node_keys, "node")
    _require_unique(raw, joined(group.keys for group in raw.groups), "element")
    kept, notes = _continuum_groups(raw, node_index), list(raw.warnings)
    imported = _with_groups(raw, kept, node_index, either_sense)
    # With no solid to bound, 2D cells may be shells unless their type says otherwise.
    solids = [group for group in kept if group.dimension == 3 or group.kinematics]
    shells = {
        group: replace(group, shape=FLAT_SHAPES[group.nodes.shape[1]], is_shell=True)
        for group in raw.groups
        if len(group.keys)
        and group.nodes.shape[1] in FLAT_SHAPES
        and (_SHELL_NAMES.fullmatch(group.name) or (group.dimension == 2 and not solids))
        and (node_index.find(group.nodes) >= 0).all()
    }
    if not shells or any(group.dimension == 2 for group in solids):
        return imported
    whole = replace(raw, groups=[shells.get(group, group) for group in raw.groups], warnings=notes)
    ordered = sorted(shells.values(), key=lambda group: group.name)
    return replace(
        imported, with_shells=_with_groups(whole, [*solids, *ordered], node_index, either_sense)
    )


def bare_points(points: Floats, source: str) -> ImportedMesh:
    """The mesh of results that have coordinates and no elements."""
    return build_mesh(LabelledMesh(source, np.arange(1, len(points) + 1), points, []))


def _with_groups(
    raw: LabelledMesh, kept: list[ElementGroup], node_index: KeyIndex, either_sense: bool
) -> ImportedMesh:
    others = [group for group in raw.groups if group not in kept]
    blocks, inverted = _blocks(raw, kept, node_index, either_sense)
    cell_keys = joined(group.keys for group in kept)
    cell_index = KeyIndex(cell_keys)
    node_sets = {name: _found(node_index, keys) for name, keys in raw.node_sets.items()}
    cell_sets = {name: _found(cell_index, keys) for name, keys in raw.element_sets.items()}
    surfaces: dict[str, Ints] = {}
    labels = raw.labels(raw.node_keys), raw.labels(cell_keys)
    mesh = Mesh(raw.points, blocks, node_sets, cell_sets, surfaces, *labels)
    for name, rows in raw.surfaces.items():
        if len(faces := _faces(mesh, cell_index.find(rows[:, 0]), rows[:, 1])):
            surfaces[name] = faces
    for name in [name for name, cells in cell_sets.items() if not len(cells)]:
        del cell_sets[name]
        nodes, faces = _facets(mesh, others, raw.element_sets[name], node_index)
        if len(nodes):
            node_sets.setdefault(name, nodes)
        if len(faces):
            surfaces.setdefault(name, faces)
    skipped = _counts(others)
    if skipped:
        listed = ", ".join(f"{count:,} {name}" for name, count in skipped.items())
        raw.warnings.append(
            f"{raw.source}: {listed} elements are left out, since only continuum elements of one "
            "dimension are used."
        )
    implied = {
        "solid" if group.dimension == 3 or group.is_shell else group.kinematics for group in kept
    }
    if len(implied) > 1:
        raw.warnings.append(f"{raw.source} mixes element families, so it implies no kinematics.")
    return ImportedMesh(
        mesh,
        _counts(raw.groups),
        implied.pop() if len(implied) == 1 else None,
        skipped,
        joined(group.keys for group in others),
        inverted,
        warnings=tuple(dict.fromkeys(raw.warnings)),
        files=(raw.source,),
        orientations=tuple(raw.orientations),
        writes_local_axes=raw.writes_local_axes,
    )


def _counts(groups: list[ElementGroup]) -> dict[str, int]:
    counts: Counter[str] = Counter()
    for group in groups:
        counts[group.name] += len(group.keys)
    return dict(+counts)


def _found(index: KeyIndex, keys: Ints) -> Ints:
    found = np.sort(index.find(keys))
    return found[np.diff(found, prepend=-1) > 0]


def _require_unique(raw: LabelledMesh, keys: Ints, kind: str) -> None:
    repeats = np.flatnonzero(KeyIndex(keys).find(keys) != np.arange(len(keys)))
    if len(repeats):
        names = name_some(raw.labels(keys), repeats)
        raise InputError(f"{raw.source} defines {kind} {names} twice. Give each its own label.")


def _continuum_groups(raw: LabelledMesh, node_index: KeyIndex) -> list[ElementGroup]:
    """Those of the highest dimension, type by type. 2D cells off the x-y plane are shells."""
    groups = [group for group in raw.groups if len(group.keys) and group.dimension]
    dimension = max((group.dimension for group in groups), default=0)
    groups = [group for group in groups if group.dimension == dimension]
    if dimension == 2 and raw.points[:, 2:].any() and not groups[0].kinematics:
        used = raw.points[node_index.find(joined(group.nodes.ravel() for group in groups))]
        if np.ptp(used[:, 2]) > 1e-6 * np.ptp(used, axis=0).max():
            return []
    names = list(dict.fromkeys(group.name for group in groups))
    return sorted(groups, key=lambda group: names.index(group.name))


def _blocks(
    raw: LabelledMesh, groups: list[ElementGroup], node_index: KeyIndex, either_sense: bool
) -> tuple[tuple[CellBlock, ...], str | None]:
    parts: dict[tuple[str, str], list[Ints]] = {}
    shell_keys: dict[tuple[str, str], list[Ints]] = {}
    inverted, first_place = [], None
    for group in groups:
        nodes = node_index.find(group.nodes)
        if nodes.min() < 0:
            row, column = np.argwhere(nodes < 0)[0]
            raise InputError(
                f"{group.place(row) if group.place else raw.source}: element "
                f"{raw.labels(group.keys).name(row)} uses node "
                f"{raw.labels(group.nodes[row]).name(column)}, which is not defined. "
                "Is a file cut short, or an include missing?"
            )
        if group.shape in _HELD_AS:
            nodes = nodes[:, _HELD_AS[group.shape][1]]
            raw.warnings.append(
                f"{raw.source}: {group.name} elements are held as {group.cell_type}."
            )
        if group.is_shell:
            parts.setdefault((group.name, group.cell_type), []).append(nodes)
            shell_keys.setdefault((group.name, group.cell_type), []).append(group.keys)
            continue
        jacobians = centre_jacobians(raw.points, CellBlock(group.cell_type, nodes))
        free = either_sense and (group.dimension == 2 or group.cell_type.startswith("wedge"))
        if (free or raw.solids_in_either_sense) and np.mean(jacobians < 0) > 0.5:
            nodes, jacobians = nodes[:, mirrored_order(group.cell_type)], -jacobians
        if len(bad := np.flatnonzero(jacobians <= 0)):
            first_place = first_place or (group.place(bad[0]) if group.place else raw.source)
            inverted.append(group.keys[bad])
        parts.setdefault((group.name, group.cell_type), []).append(nodes)
    blocks = tuple(
        CellBlock(
            kind[1],
            np.concatenate(nodes) if len(nodes) > 1 else nodes[0],
            _thickness(raw, joined(shell_keys[kind])) if kind in shell_keys else None,
        )
        for kind, nodes in parts.items()
    )
    if not inverted:
        return blocks, None
    keys = joined(inverted)
    names = name_some(raw.labels(keys), np.arange(len(keys)))
    return blocks, f"{first_place}: element {names} is inverted or flat. Correct its node order."


def _thickness(raw: LabelledMesh, keys: Ints) -> Floats:
    values, index = np.full(len(keys) + 1, np.nan), KeyIndex(keys)
    for members, thickness in raw.thickness:
        values[index.find(members)] = thickness
    return values[:-1]


def _faces(mesh: Mesh, cells: Ints, faces: Ints) -> Ints:
    rows = np.column_stack([cells, faces])[(cells >= 0) & (faces >= 0)]
    if (faces < 0).any():
        free = mesh.boundary_faces
        rows = np.concatenate([rows, free[np.isin(free[:, 0], cells[faces < 0])]])
    return np.unique(rows, axis=0)


def _facets(
    mesh: Mesh, groups: list[ElementGroup], members: Ints, node_index: KeyIndex
) -> tuple[Ints, Ints]:
    """The nodes of some elements that are left out, and the boundary faces that they cover."""
    nodes, wanted = [], []
    for group in groups:
        own = node_index.find(group.nodes[np.isin(group.keys, members)])
        nodes.append(own[own >= 0])
        corners = _FACET_CORNERS.get(group.cell_type, 0)
        if len(own) and corners and (corners == 2) == (mesh.dimension == 2):
            wanted.append(face_keys(own[:, :corners]))
    used = np.unique(joined(nodes))
    found = [np.empty((0, 2), np.int64)]
    if wanted and mesh.blocks:
        starts = {block: first for first, block in mesh.numbered_blocks()}
        for block, face, cells in mesh.face_groups(mesh.boundary_faces_within(used)):
            own = face_keys(block.nodes[cells][:, block.reference.face_corners[face]])
            own, covered = row_keys(own, np.concatenate(wanted))
            cells = cells[np.isin(own, covered)] + starts[block]
            found.append(np.column_stack([cells, np.full_like(cells, face)]))
    return used, np.concatenate(found)
