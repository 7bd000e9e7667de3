"""A CAD part that is loaded in Gmsh, and can be meshed again and again."""

import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from notchlife.core.arrays import Floats, Ints
from notchlife.core.errors import InputError
from notchlife.geometries.mesh import Mesh
from notchlife.geometries.meshing import cad_entities, cad_loading
from notchlife.geometries.meshing.creases import crease_angles
from notchlife.geometries.meshing.geo_script import PREFIX
from notchlife.geometries.meshing.gmsh_session import extract_mesh, gmsh_session, used_tags
from notchlife.geometries.meshing.imprint import imprint, true_bounds
from notchlife.geometries.meshing.mesh_sizes import (
    Sizes,
    apply_sizes,
    check_edges,
    content_of_bodies,
    grade_from_boundaries,
)
from notchlife.geometries.selections import Selection

View = list[tuple[str, Floats]]
_TRIES_ON_THIN_WALLS = 4
_STOP_MESHING = 1
_OWN_SIZES = re.compile(
    r"MeshSize|Characteristic|Transfinite|Layers|Recombine|Periodic|Field|Mesh \. "
)


@dataclass(frozen=True, eq=False)
class CadMesh:
    mesh: Mesh
    notes: list[str]
    """What was done to get it."""
    entities: list[tuple[int, Ints]]
    """The dimension and the nodes of every vertex, edge and face, with those of its boundary."""
    creases: Floats
    """As `crease_angles` gives them."""
    true_points: Floats
    """Where the nodes lay on the part, before any element was straightened."""


class CadModel:
    """Lives in a worker, whose end closes Gmsh."""

    def __init__(
        self,
        copy: Path,
        path: Path,
        names: dict[str, str],
        sizes: Sizes,
        scale: float,
        wanted: Collection[str],
        cuts: Sequence[Selection],
    ) -> None:
        self._session = gmsh_session()
        self._gmsh = gmsh = self._session.__enter__()
        self._copy, self._path, self._scale = copy, path, scale
        self._passing: tuple[int, int] | None = None
        """The view and the field that the next sizes replace."""
        script = copy.read_text(encoding="utf-8") if copy.suffix == ".geo" else ""
        with self._explained():
            self._notes = cad_loading.load(gmsh, copy, path, names, wanted, sizes, scale)
            self._dimension = gmsh.model.getDimension()
            sized = gmsh.model.mesh.getSizes(gmsh.model.getEntities(0)).any()
            has_own = bool(script and (sized or _OWN_SIZES.search(script)))
            if not has_own:  # a cut would lose what the script says of an entity's mesh
                imprint(gmsh, cuts, scale)
            background = re.findall(r"Background Field = (\d+) ;", script)
            if len(background) < script.count("Background Field") and sizes.local:
                raise InputError(f"{path}: give Background Field a plain number, for mesh.local.")
            self._fields = [int(number) for number in background[-1:]]
            self._spreading = [] if has_own else [grade_from_boundaries(gmsh, sizes, scale)]
            self._content = content_of_bodies(gmsh)
            apply_sizes(gmsh, sizes, scale, self._fields, self._content)
            if self._fields or self._spreading:
                self._use(self._spreading)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if type(error) is not Exception:  # Gmsh raises nothing more specific.
                raise
            problem = str(error).replace(f"'{self._copy}', ", "")
            problem = problem.replace(str(self._copy), self._path.name).replace(PREFIX, "")
            problem = problem or "it ran out of memory"
            raise InputError(f"Gmsh cannot mesh {self._path}: {problem}") from None

    def _use(self, more: list[int]) -> None:
        field = self._gmsh.model.mesh.field
        least = field.add("Min")
        field.setNumbers(least, "FieldsList", [*self._fields, *more])
        field.setAsBackgroundMesh(least)

    def set_sizes(self, view: View, is_lasting: bool) -> None:
        """Sizes for the next mesh or, as upper bounds, for all later ones."""
        gmsh = self._gmsh
        tag = gmsh.view.add("sizes")
        for kind, rows in view:
            gmsh.view.addListData(tag, kind, len(rows), rows.ravel())
        field = gmsh.model.mesh.field.add("PostView")
        gmsh.model.mesh.field.setNumber(field, "ViewTag", tag)
        self._use([field])
        if self._passing:
            gmsh.model.mesh.field.remove(self._passing[1])
            gmsh.view.remove(self._passing[0])
        self._passing = None if is_lasting else (tag, field)
        self._fields += [field] * is_lasting
        gmsh.option.setNumber("Mesh.MeshSizeExtendFromBoundary", 0)
        gmsh.option.setNumber("Mesh.LcIntegrationPrecision", 1e-3)

    def size_factor(self) -> float:
        """By which Gmsh multiplies every size that it is given."""
        return float(self._gmsh.option.getNumber("Mesh.MeshSizeFactor"))

    def notes(self) -> list[str]:
        return self._notes

    def group_names(self) -> list[str]:
        return list(cad_entities.group_names(self._gmsh).values())

    def entities(self) -> list[cad_entities.Entity]:
        with self._explained():
            return cad_entities.list_entities(self._gmsh, self._scale)

    def facets(self) -> cad_entities.Facets:
        with self._explained():
            return cad_entities.facets(self._gmsh, self._scale)

    def generate(self, order: int) -> CadMesh:
        gmsh, dimension, notes = self._gmsh, self._dimension, list(self._notes)
        with self._explained():
            # Gmsh shakes the points of a face by this share of its size, and tiny elements suffer.
            gmsh.option.setNumber("Mesh.RandomFactor", 1e-11)
            gmsh.option.setNumber("Mesh.ElementOrder", 1)
            gmsh.option.setNumber("Mesh.SecondOrderIncomplete", 1)
            self._generate_linear()
            gmsh.model.mesh.setOrder(order)
            mesh = curved = extract_mesh(gmsh, dimension)
            if order == 2 and (count := _straighten_folded_cells(gmsh, dimension)):
                mesh = extract_mesh(gmsh, dimension)
                notes.append(
                    f"{count} elements folded over when curved to the surface, and keep straight "
                    "edges. Raise mesh.per_circle if they lie near the hot spot."
                )
        tags = used_tags(gmsh.model.mesh.getElements(dimension)[2])
        entities = []
        for entity in (e for lower in range(dimension) for e in gmsh.model.getEntities(lower)):
            own = gmsh.model.mesh.getNodes(*entity, True, False)[0]
            rows = np.searchsorted(tags, own).clip(max=len(tags) - 1)
            if len(own) and (tags[rows] == own).all():
                entities.append((entity[0], np.unique(rows)))
        creases = crease_angles(gmsh, dimension, tags)
        mesh = replace(mesh, points=self._scale * mesh.points)
        return CadMesh(mesh, notes, entities, creases, self._scale * curved.points)

    def _generate_linear(self) -> None:
        """The facets of a thin, curved wall cut through each other until they are small enough."""
        gmsh = self._gmsh
        for tries_left in reversed(range(_TRIES_ON_THIN_WALLS)):
            gmsh.model.mesh.clear()
            gmsh.model.mesh.generate(1)
            check_edges(gmsh, np.ptp(true_bounds(gmsh), axis=0), self._scale, self._content)
            # After an exception, Gmsh would refuse to mesh again.
            usual = gmsh.option.getNumber("General.AbortOnError")
            gmsh.option.setNumber("General.AbortOnError", _STOP_MESHING)
            try:
                gmsh.model.mesh.generate(self._dimension)
            finally:
                gmsh.option.setNumber("General.AbortOnError", usual)
            if not (problem := gmsh.logger.getLastError()):
                return
            if not re.search("PLC Error|Invalid boundary mesh", problem):
                raise Exception(problem)  # as Gmsh does
            per_circle = gmsh.option.getNumber("Mesh.MeshSizeFromCurvature")
            if not (tries_left and per_circle):
                raise InputError(
                    f"Gmsh cannot mesh {self._path}: {problem}. Give a smaller mesh.size if a "
                    "curved wall is thin, and otherwise repair faces that overlap or leave gaps."
                )
            gmsh.option.setNumber("Mesh.MeshSizeFromCurvature", 2 * per_circle)


def _straighten_folded_cells(gmsh: Any, dimension: int) -> int:
    """Put their midside nodes halfway between the corners, until none is folded."""
    mesh = gmsh.model.mesh
    straightened: set[int] = set()
    blocks = list(zip(*mesh.getElements(dimension)[1:], strict=True))
    tags = np.concatenate([np.empty(0, np.uint64), *(cells for cells, _ in blocks)])
    while len(tags):
        folded = set(tags[mesh.getElementQualities(tags, "minSJ") <= 0.02]) - straightened
        if not folded:
            break
        straightened |= folded
        moved = []
        for tag in sorted(folded):
            cell_type, nodes = mesh.getElement(tag)[:2]
            *_, local, corners = mesh.getElementProperties(cell_type)
            local = local.reshape(len(nodes), -1)
            points = np.array([mesh.getNode(node)[0] for node in nodes[:corners]])
            for node, at in zip(nodes[corners:], local[corners:], strict=True):
                sums = local[:corners, None] + local[:corners]
                ends = np.argwhere(np.isclose(sums, 2 * at).all(axis=2))[0]
                mesh.setNode(node, points[ends].mean(axis=0), [])
                moved.append(node)
        tags = np.concatenate(
            [
                cells[np.isin(own, moved).reshape(len(cells), -1).any(axis=1)]
                for cells, own in blocks
            ]
        )
    return len(straightened)
