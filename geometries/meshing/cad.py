"""Meshing a STEP, BREP or .geo file."""

import re
import tempfile
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from notchlife.core.arrays import Floats
from notchlife.core.errors import InputError
from notchlife.core.text import decode
from notchlife.geometries.meshing.cad_entities import Entity, Facets
from notchlife.geometries.meshing.cad_model import CadMesh, CadModel
from notchlife.geometries.meshing.geo_script import geometry_only
from notchlife.geometries.meshing.mesh_sizes import Sizes
from notchlife.geometries.meshing.size_field import NodalSizes
from notchlife.geometries.meshing.worker import Worker, WorkerStopped
from notchlife.geometries.selections import Selection

CAD_FORMATS = {".step": "step", ".stp": "step", ".brep": "brep", ".brp": "brep", ".geo": "geo"}
OTHER_CAD = (".igs", ".iges", ".x_t", ".x_b", ".sat", ".sldprt", ".ipt", ".prt", ".catpart", ".stl")
MAX_BYTES = 200_000_000
MAX_SECONDS = 600.0
"""For Gmsh to load a file, and for each mesh."""
_SCRIPT_SECONDS = 45.0


class CadPart:
    """Gives meshes in mm."""

    def __init__(self, worker: Worker, path: Path, scale: float) -> None:
        self._worker, self._path, self._scale = worker, path, scale

    def call(self, function: Callable[..., Any], *arguments: Any, seconds: float) -> Any:
        try:
            return self._worker.call(function, *arguments, seconds=seconds)
        except WorkerStopped as error:
            raise InputError(
                f"Gmsh cannot mesh {self._path}: {error}. Give greater element sizes, or remove "
                "small details that carry no stress."
            ) from None

    def mesh(self, order: int = 2, seconds: float = MAX_SECONDS) -> CadMesh:
        made: CadMesh = self.call(CadModel.generate, order, seconds=seconds)
        return made

    def notes(self) -> list[str]:
        return list(self.call(CadModel.notes, seconds=MAX_SECONDS))

    def group_names(self) -> list[str]:
        return list(self.call(CadModel.group_names, seconds=MAX_SECONDS))

    def entities(self) -> list[Entity]:
        """Cuts number them anew, so ask a part that was opened with none."""
        return list(self.call(CadModel.entities, seconds=MAX_SECONDS))

    def facets(self) -> Facets:
        made: Facets = self.call(CadModel.facets, seconds=MAX_SECONDS)
        return made

    def set_sizes(self, on: NodalSizes, sizes: Floats, is_lasting: bool = False) -> None:
        """Upper bounds for the next mesh, or for all later ones."""
        factor = self.call(CadModel.size_factor, seconds=MAX_SECONDS)
        view = on.as_view(sizes / factor, self._scale)
        self.call(CadModel.set_sizes, view, is_lasting, seconds=MAX_SECONDS)

    def feature_sizes(self) -> tuple[NodalSizes, Floats]:
        """A first mesh, and the sizes that the part's edges and curvature ask for on it."""
        first = self.mesh(order=1)
        on = NodalSizes(first.mesh)
        is_vertex = np.zeros(len(on.present), bool)
        curve_of = np.full(len(on.present), -1)
        for number, (dimension, nodes) in enumerate(first.entities):
            if dimension == 0:
                is_vertex[nodes] = True
            elif dimension == 1:
                curve_of[nodes] = number
        curve_of[is_vertex] = -1
        ends = curve_of[on.edges]
        along = (ends.max(axis=1) >= 0) & (
            (ends[:, 0] == ends[:, 1]) | is_vertex[on.edges].any(axis=1)
        )
        on_curves = np.where(is_vertex, np.inf, on.mean_length(along))
        # A lone short edge is an accident of the drawing, and the next size is taken.
        return on, np.where(np.isfinite(on_curves), on_curves, 1.25 * on.present)


@contextmanager
def open_cad(
    path: Path,
    sizes: Sizes,
    scale: float = 1.0,
    wanted: Collection[str] = (),
    cuts: Sequence[Selection] = (),
) -> Iterator[CadPart]:
    """`scale` is the file's unit in mm; STEP states its own.

    Physical groups become sets, and so do those of the `wanted` names that number an entity as
    Gmsh does, such as "face-7". The part is cut where the selections `cuts` end.
    """
    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"{path} is over {MAX_BYTES // 10**6} MB. Export only the part at risk.")
    kind, text = CAD_FORMATS[path.suffix.lower()], decode(path.read_bytes())
    names: dict[str, str] = {}
    if kind == "geo":
        text, names = geometry_only(text, path.name)
    elif kind == "step":
        _require_whole_step(text, path)
    # A copy that stands alone: Gmsh would run a file of options that lay beside the original.
    with tempfile.TemporaryDirectory() as folder, closing(Worker()) as worker:
        copy = Path(folder, f"part.{kind}")
        copy.write_text(text.lstrip(" \n") if kind == "step" else text, encoding="utf-8")
        part, seconds = (
            CadPart(worker, path, scale),
            _SCRIPT_SECONDS if kind == "geo" else MAX_SECONDS,
        )
        part.call(CadModel, copy, path, names, sizes, scale, wanted, cuts, seconds=seconds)
        yield part


def _require_whole_step(text: str, path: Path) -> None:
    """OpenCASCADE would leave out whatever is damaged, and go on."""
    if not re.search(r"END-ISO-10303-21\s*;", text):
        raise InputError(f"{path} is cut short, or is not a STEP file. Export it again.")
    bare = re.sub(r"'[^']*'|/\*.*?\*/", "", text, flags=re.DOTALL)
    if lost := set(re.findall(r"#\d+", bare)) - {"#0", *re.findall(r"(#\d+)\s*=", bare)}:
        first = re.search(rf"{min(lost)}\b", text)
        line = text.count("\n", 0, first.start() if first else 0) + 1
        raise InputError(f"{path}, line {line}: entity {min(lost)} is missing. Export it again.")
