"""What is drawn of a part before it is solved: its skin, with named places and arrows."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from json import dumps
from typing import Literal

import numpy as np

from notchlife.core.arrays import Floats, Ints, Mask
from notchlife.geometries.mesh import Mesh
from notchlife.geometries.places import numbers_text

Role = Literal["face", "set", "joint", "support", "load"]
COLOURS = {"face": "#222222", "set": "#1b8a4b", "joint": "#8a4fbf"}
COLOURS |= {"support": "#1f6fd0", "load": "#d62728"}
_TINTS = ("#c9ced6", "#e3d9c2", "#c5dad3", "#dccbd8", "#d7ddbf", "#bfd0e0", "#e6cfc3")


def rgb(colour: str) -> Floats:
    return np.array([*bytes.fromhex(colour[1:])]) / 255


@dataclass(frozen=True, eq=False)
class Place:
    name: str
    role: Role
    nodes: Ints
    sides: Ints
    """Indices into the scene's `sides`. A place with none is drawn as dots."""
    text: str = ""
    """Its shape and position, or what acts on it."""
    selection: str = ""

    @property
    def label(self) -> str:
        return self.name if self.role in ("face", "set") else self.text


@dataclass(frozen=True, eq=False)
class Arrow:
    tail: Floats
    tip: Floats
    is_moment: bool = False


@dataclass(eq=False)
class Scene:
    title: str
    points: Floats
    triangles: Ints
    sides: Ints
    """The boundary: the same triangles for a solid, and segments for a section."""
    places: list[Place] = field(default_factory=list)
    arrows: list[Arrow] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def is_flat(self) -> bool:
        return bool(self.sides.shape[1] == 2)

    @cached_property
    def size(self) -> float:
        return float(np.linalg.norm(np.ptp(self.points[np.unique(self.triangles)], axis=0)))

    @cached_property
    def normals(self) -> Floats:
        """Of the sides. They point outwards on a mesh, and either way on bare CAD faces."""
        spans = np.diff(self.points[self.sides], axis=1)
        normals = np.cross(spans[:, 0], [0, 0, 1] if self.is_flat else spans[:, 1])
        return normals / np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-300)

    def add(self, name: str, role: Role, nodes: Ints, text: str = "", selection: str = "") -> None:
        chosen = np.zeros(len(self.points), bool)
        chosen[nodes] = True
        if len(nodes):
            sides = np.flatnonzero(chosen[self.sides].all(axis=1))
            self.places.append(Place(name, role, nodes, sides, text, selection))

    def labelled(self) -> list[Place]:
        """The most telling first. What acts on a place names it already."""
        acted_on = {own.name for own in self.places if own.role not in ("face", "set")}
        return [p for p in self.places[::-1] if p.label != p.name or p.name not in acted_on]

    def side_colours(self) -> Floats:
        colours = np.tile(rgb(COLOURS["face"] if self.is_flat else _TINTS[0]), (len(self.sides), 1))
        for number, place in enumerate(self.places):
            own = rgb(COLOURS[place.role])
            if self.is_flat:
                colours[place.sides] = own
            elif place.role == "face":
                colours[place.sides] = rgb(_TINTS[number % len(_TINTS)])
            else:
                colours[place.sides] = 1 - (0.3 if place.role == "set" else 0.55) * (1 - own)
        return colours

    def nearest_side(self, point: Floats) -> int:
        corners = self.points[self.sides]
        spans = np.roll(corners, -1, axis=1) - corners
        offsets = point - corners
        shares = (offsets * spans).sum(axis=2) / np.maximum((spans**2).sum(axis=2), 1e-300)
        gaps = np.linalg.norm(offsets - shares.clip(0, 1)[..., None] * spans, axis=2).min(axis=1)
        if not self.is_flat:
            is_over = ((np.cross(spans, offsets) * self.normals[:, None]).sum(axis=2) > 0).all(1)
            gaps[is_over] = np.abs((offsets[:, 0] * self.normals).sum(axis=1))[is_over]
        return int(gaps.argmin())

    def lines_at(self, point: Floats) -> tuple[Ints, list[str]]:
        """The sides that a click picks, and the lines of a case file that name them."""
        side = self.nearest_side(point)
        named = [p for p in self.places if p.role in ("face", "set") and side in p.sides]
        named.sort(key=lambda own: (own.role != "face", len(own.sides)))
        lines = [f"on = {dumps(p.name, ensure_ascii=False)}  # {p.text}" for p in named[:4]]
        if named and named[0].selection:
            lines.append(f"# all at this radius, in [geometry.sets]: NAME = {named[0].selection}")
        if named:
            return named[0].sides, lines
        corners = self.points[self.sides[side]]
        is_level: Mask = np.ptp(corners, axis=0)[: self.sides.shape[1]] < 1e-7 * self.size
        where, sides = f"near = [{numbers_text(point, self.size)}]", np.array([side])
        if is_level.any():
            axis = int(is_level.argmax())
            where = f"{'xyz'[axis]} = {round(float(corners[0, axis]), 7) + 0.0}"
            gaps = np.abs(self.points[self.sides][..., axis] - corners[0, axis]).max(axis=1)
            sides = np.flatnonzero(gaps < 1e-7 * self.size)
        return sides, [f"picked = {{ {where} }}  # under [geometry.sets]"]


def fan(corners: int, nodes: int) -> Sequence[Sequence[int]]:
    """Triangles of a face whose midside nodes follow its corners.

    Each corner is cut off between its midside nodes, and a fan covers what is left.
    """
    middle = list(range(corners, nodes))
    ring = middle or list(range(corners))
    cuts = [(corner, middle[corner], middle[corner - 1]) for corner in range(len(middle))]
    return cuts + [(ring[0], ring[i], ring[i + 1]) for i in range(1, corners - 1)]


def mesh_scene(mesh: Mesh, title: str) -> Scene:
    points, pieces = mesh.points, []
    for block, face, cells in mesh.face_groups(mesh.boundary_faces):
        own, reference = block.nodes[cells], block.reference
        nodes = np.array(reference.faces[face])
        if mesh.dimension == 2:
            local: Sequence[Sequence[int]] = [(0, 2), (2, 1)] if len(nodes) == 3 else [(0, 1)]
        else:
            local = fan(len(reference.face_corners[face]), len(nodes))
        sides = own[:, nodes[np.array(local)]]
        spans = np.diff(points[sides], axis=2)
        normals = np.cross(spans[:, :, 0], [0, 0, 1] if mesh.dimension == 2 else spans[:, :, 1])
        outward = points[own[:, nodes]].mean(axis=1) - points[own].mean(axis=1)
        is_inward = (normals.sum(axis=1) * outward).sum(axis=1) < 0
        sides[is_inward] = sides[is_inward, :, ::-1]
        pieces.append(sides.reshape(-1, sides.shape[2]))
    triangles = sides = np.vstack(pieces)
    if mesh.dimension == 2:
        fans = (b.nodes[:, fan(b.reference.corners, b.nodes.shape[1])] for b in mesh.blocks)
        triangles = np.vstack([own.reshape(-1, 3) for own in fans])
    return Scene(title, points, triangles, sides)
