"""Element sizes for a CAD part, as Gmsh's size fields."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from notchlife.core.arrays import Floats
from notchlife.core.errors import InputError
from notchlife.geometries.selections import Selection, padded

CELLS_ACROSS = 15
"""Along the diagonal of the part, unless a size is given."""
GROWTH = 0.35
"""Of the element size, per mm of distance from a refined place."""
MAX_CELLS = 5_000_000


@dataclass(frozen=True)
class Sizes:
    """In mm. `refinement` divides all of them."""

    greatest: float | None = None
    per_circle: int = 24
    """Elements round a full circle, wherever the surface curves."""
    local: Sequence[tuple[Selection | str, float]] = ()
    """The size at a selection, or at a named set."""
    refinement: float = 1.0


def _greatest(gmsh: Any, sizes: Sizes, scale: float) -> float:
    low, high = np.reshape(gmsh.model.getBoundingBox(-1, -1), (2, 3))
    return sizes.greatest or scale * float(np.linalg.norm(high - low)) / CELLS_ACROSS


def grade_from_boundaries(gmsh: Any, sizes: Sizes, scale: float) -> int:
    """A field in which small elements grow at a steady rate, not across the whole next face."""
    field, greatest = gmsh.model.mesh.field, _greatest(gmsh, sizes, scale) / scale
    number = field.add("Extend")
    for dimension, key in ((1, "CurvesList"), (2, "SurfacesList")):
        field.setNumbers(number, key, [tag for _, tag in gmsh.model.getEntities(dimension)])
    field.setNumber(number, "SizeMax", greatest)
    field.setNumber(number, "DistMax", greatest / GROWTH)
    gmsh.option.setNumber("Mesh.MeshSizeExtendFromBoundary", 0)
    return int(number)


def apply_sizes(
    gmsh: Any, sizes: Sizes, scale: float, fields: list[int], content: float | None
) -> None:
    """`scale` is the model's unit in mm, and the local sizes join the list `fields`."""
    dimension, field = gmsh.model.getDimension(), gmsh.model.mesh.field
    bounds = scale * np.reshape(gmsh.model.getBoundingBox(-1, -1), (2, 3))
    extents = np.ptp(bounds, axis=0)
    greatest = _greatest(gmsh, sizes, scale)
    filled = _filled_share(content, dimension, extents / scale)
    _check_count(filled * _cells(extents, greatest / sizes.refinement), greatest)
    for where, size in sizes.local:
        if isinstance(where, Selection):
            count = _cells_in_selection(where, bounds, size / sizes.refinement)
            distances = [_distance(where, bounds, scale)]
        else:
            entities = gmsh.model.getEntitiesForPhysicalName(where)
            boxes = [np.reshape(gmsh.model.getBoundingBox(*entity), (2, 3)) for entity in entities]
            spans = [scale * np.ptp(box, axis=0) for box in boxes]
            count = sum(
                _cells(np.sort(span)[3 - entity[0] :], size / sizes.refinement)
                for entity, span in zip(entities, spans, strict=True)
            )
            distances = [
                f"F{_distance_field(gmsh, entity, np.linalg.norm(span) / size)} * {_number(scale)}"
                for entity, span in zip(entities, spans, strict=True)
            ]
        _check_count(count, size)
        for distance in distances:
            fields.append(field.add("MathEval"))
            formula = f"({_number(size)} + {GROWTH} * {distance}) / {_number(scale)}"
            field.setString(fields[-1], "F", formula)
    # Gmsh would hold a corner that has no size to a tenth of the diagonal.
    corners = gmsh.model.getEntities(0)
    given = gmsh.model.mesh.getSizes(corners)
    bare = [corner for corner, size in zip(corners, given, strict=True) if not size]
    gmsh.model.mesh.setSize(bare, greatest / scale)
    option = gmsh.option
    own = np.inf if sizes.greatest else option.getNumber("Mesh.MeshSizeMax")
    option.setNumber("Mesh.MeshSizeMax", min(own, greatest / scale))
    if gmsh.model.occ.getEntities(dimension):
        option.setNumber("Mesh.MeshSizeFromCurvature", sizes.per_circle)
    elif count := round(sizes.per_circle * sizes.refinement):
        # The built-in kernel's curvature is a difference quotient, and mostly round-off.
        option.setNumber("Mesh.MinimumCirclePoints", max(count, 7))
        option.setNumber("Mesh.MinimumCurveNodes", max(count // 3, 3))
    factor = option.getNumber("Mesh.MeshSizeFactor") / sizes.refinement
    option.setNumber("Mesh.MeshSizeFactor", factor)
    coarsest = min(own, max(gmsh.model.mesh.getSizes(corners), default=own)) * factor * scale
    if np.isfinite(coarsest):
        _check_count(filled * _cells(extents, coarsest), coarsest)
    option.setNumber("Mesh.LcIntegrationPrecision", 1e-5)


def check_edges(gmsh: Any, extents: Floats, scale: float, content: float | None) -> None:
    """Once the edges are meshed: refuse a script that makes all of them too fine."""
    mesh = gmsh.model.mesh
    segments = np.concatenate([np.empty(0, np.uint64), *mesh.getElements(1)[1]])
    if len(segments) > 1000:
        longest = float(mesh.getElementQualities(segments, "maxEdge").max())
        filled = _filled_share(content, gmsh.model.getDimension(), extents)
        if gmsh.option.getNumber("Mesh.MeshSizeExtendFromBoundary"):
            _check_count(filled * _cells(extents, longest), scale * longest)


def _distance_field(gmsh: Any, entity: tuple[int, int], samples: float) -> int:
    field, (dimension, tag) = gmsh.model.mesh.field, entity
    key = ("PointsList", "CurvesList", "SurfacesList", "VolumesList")[dimension]
    if dimension == gmsh.model.getDimension():
        number = field.add("Constant")
        field.setNumber(number, "VIn", 0.0)
    else:
        number = field.add("Distance")
        field.setNumber(number, "Sampling", min(20 + 4 * samples, (1, 20_000, 500)[dimension]))
    field.setNumbers(number, key, [tag])
    return int(number)


def _distance(selection: Selection, bounds: Floats, scale: float) -> str:
    """The distance from a selection in mm, as a formula in the model's coordinates."""

    def along(direction: Floats, origin: Floats) -> str:
        terms = [f"{_number(scale * d)} * {x}" for d, x in zip(direction, "xyz", strict=True) if d]
        return "(" + " + ".join([*terms, _number(float(-direction @ origin))]) + ")"

    def length(projection: Floats, origin: Floats) -> str:
        return "Sqrt(" + " + ".join(f"{along(row, origin)}^2" for row in projection) + ")"

    if selection.near is not None:
        return length(np.eye(3), padded(selection.near))
    misses = []
    for direction, low, high in selection.ranges(bounds):
        if direction is None:
            value = length(selection.radial_projection(), padded(selection.centre))
        else:
            value = along(direction, np.zeros(3))
        misses.append(f"Max(Max({_number(low)} - {value}, {value} - {_number(high)}), 0)^2")
    return f"Sqrt({' + '.join(misses)})"


def _number(value: float) -> str:
    return f"({value:.15f})"


def _cells(extents: Floats, size: float) -> float:
    """About how many simplices fill a box."""
    counts = extents[extents > size] / size
    return float(np.prod(counts) * (5 if len(counts) == 3 else 2))


def _cells_in_selection(selection: Selection, bounds: Floats, size: float) -> float:
    extents, share = np.ptp(bounds, axis=0), 1.0
    for direction, low, high in selection.ranges(bounds):
        if direction is None:
            across = np.diag(selection.radial_projection()) > 0.4
            extents[across] = np.minimum(extents[across], 2 * high)
            share = min(1.0, 2 * (high - low + size) / max(high, size))
        else:
            axis = np.abs(direction).argmax()
            extents[axis] = min(extents[axis], high - low)
    return 0.0 if selection.near is not None else share * _cells(extents, size)


def content_of_bodies(gmsh: Any) -> float | None:
    """The volume or area, where OpenCASCADE can tell. With splines that takes a while."""
    bodies = gmsh.model.occ.getEntities(gmsh.model.getDimension())
    return sum(abs(gmsh.model.occ.getMass(*body)) for body in bodies) if bodies else None


def _filled_share(content: float | None, dimension: int, extents: Floats) -> float:
    """Of the bounding box."""
    return 1.0 if content is None else float(content / np.prod(np.sort(extents)[-dimension:]))


def _check_count(count: float, size: float) -> None:
    if count > MAX_CELLS:
        raise InputError(
            f"An element size of {size:g} mm would give about {count:.1g} elements, and the limit "
            f"is {MAX_CELLS:,}. Give a greater size, or refine a smaller place."
        )
