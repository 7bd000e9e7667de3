"""The residual state at each site of a part, from the profile or the field of [residual]."""

from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np

from notchlife.case.material import MaterialSection
from notchlife.case.residual import ResidualSection
from notchlife.core.arrays import Floats
from notchlife.core.errors import InputError
from notchlife.findings import Solved
from notchlife.postproc.residual import tables
from notchlife.postproc.residual.depth import depth_below, free_faces
from notchlife.postproc.residual.field import ScatteredField
from notchlife.postproc.residual.profile import in_surface
from notchlife.postproc.sites import site_positions
from notchlife.solvers.history import History
from notchlife.solvers.tensors import von_mises
from notchlife.storage import hdf5

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")


def residual_values(
    section: ResidualSection, material: MaterialSection, solved: Solved, warnings: list[str]
) -> Floats:
    """The stress and the plastic strain, (sites, 7)."""
    assert solved.history
    try:
        solved.history.require_global_axes("A residual stress")
        values = (_from_profile if section.profile else _from_field)(section, solved, warnings)
    except InputError as error:
        raise InputError(f"residual: {error}") from None
    if (greatest := von_mises(values[:, :6]).max()) > material.youngs_modulus / 10:
        raise InputError(
            f"residual: the stress reaches {greatest:g}, out of all proportion to Young's modulus. "
            "Give it in MPa."
        )
    return values


def _from_profile(section: ResidualSection, solved: Solved, warnings: list[str]) -> Floats:
    history, profile = solved.history, section.read_profile()
    assert history and section.profile
    _note_unused(section.profile, tables.read_profile(section.profile)[1], warnings)
    revolves = history.kinematics == "axisymmetric"
    direction = np.array(section.direction or ([0.0, 1.0, 0.0] if revolves else [1.0, 0.0, 0.0]))
    depth, normals = _depths(section, solved, direction, warnings)
    values = profile.at(depth)
    if revolves and not section.direction:
        # Along the outline, so that the flank of a groove keeps its two directions apart.
        values[:, :2], direction = values[:, 1::-1].copy(), np.array([0.0, 0.0, 1.0])
        values[:, 2] *= -1
    sizes = np.abs(profile.values[:, :3]).max(axis=1)
    if depth.max() > profile.depths[-1] and sizes[-1] > 0.2 * sizes.max():
        warnings.append(
            f"The residual profile ends at a depth of {profile.depths[-1]:g} mm with "
            f"{sizes[-1]:.0f} MPa. Below that the residual stress is taken as zero. Extend the "
            "profile if the stress goes deeper."
        )
    if 0 < depth.max() < profile.depths[-1] / 4:
        warnings.append(
            f"The residual profile goes {profile.depths[-1]:g} mm deep, but no point lies more "
            f"than {depth.max():.3g} mm below the surface. If its depths are in µm, head the "
            "column 'depth (um)'."
        )
    elif depth.any() and len(sizes) > 1 and not (depth[depth > 0] < profile.depths[-1]).any():
        warnings.append(
            "The mesh has no node within the residual profile except on the surface, so a crack "
            "that starts below the surface is not assessed. Refine the mesh."
        )
    return np.column_stack([in_surface(values[:, :3], normals, direction), values[:, 3]])


def _depths(
    section: ResidualSection, solved: Solved, direction: Floats, warnings: list[str]
) -> tuple[Floats, Floats]:
    history = solved.history
    assert history
    mesh = history.mesh
    if not mesh:
        if direction[2] or section.surface:
            raise InputError(
                "Points without a mesh count as lying on a surface normal to z. Leave out surface, "
                "and give a direction in the x-y plane."
            )
        if history.site_count > 1:
            warnings.append(
                "With no mesh there is no depth: every point takes the residual stress of the "
                "surface, in the x-y plane."
            )
        return np.zeros(history.site_count), np.tile([0.0, 0.0, 1.0], (history.site_count, 1))
    if mesh.has_shells or not mesh.blocks:
        raise InputError(
            "A profile needs a depth, which shells and bare points lack. Give the residual stress "
            "as a field."
        )
    if history.position != "node":
        raise InputError(
            f"A profile needs stresses at the nodes, and these are by {history.position}. Use "
            "nodal results, or give the residual stress as a field."
        )
    if section.surface:
        faces = mesh.faces_of(section.surface)
    else:
        faces = free_faces(history, solved.mirror_planes)
        if not any(key.startswith("reaction.") for key in history.series):
            warnings.append(
                "The residual profile lies under the whole boundary, cuts and planes of symmetry "
                "included. Name the treated faces with residual.surface."
            )
    if not len(faces):
        raise InputError("The surface covers no face of the mesh. Name another in surface.")
    return depth_below(mesh, faces)


def _from_field(section: ResidualSection, solved: Solved, warnings: list[str]) -> Floats:
    history = solved.history
    assert history and section.field
    field, positions = _read_field(section, warnings), site_positions(history)
    if positions is None:
        raise InputError("A field needs a mesh to lie on, and this case has none. Give a profile.")
    if not field.revolves and np.ptp(positions[:, 2]) > 0 and not field.points[:, 2].any():
        raise InputError(f"{section.field} is a plane field, and the part is solid. Give z too.")
    positions = positions - (section.origin or 0.0)
    if field.points.shape == positions.shape and np.allclose(field.points, positions):
        values = field.values.copy()
    else:
        values, reached = field.at(positions)
        if not reached.any():
            raise InputError(
                f"No point of the part lies within {section.field}. Check its units and axes, or "
                "move it with origin."
            )
        if not reached.all():
            warnings.append(
                f"The residual field reaches {reached.sum():,} of {len(reached):,} points. The "
                "others get no residual stress. Check that the hot spots are among those reached."
            )
    values[:, :6] *= section.scale
    return values


def _read_field(section: ResidualSection, warnings: list[str]) -> ScatteredField:
    assert section.field
    path = Path(section.field)
    if path.suffix.lower() in _TABLE_SUFFIXES:
        if section.frame is not None:
            raise InputError(f"{path} is a table, which has no frames. Remove frame.")
        field, unused = tables.read_field(path)
        _note_unused(section.field, unused, warnings)
        return field
    if not _is_ours(path):
        from notchlife.postproc.readers import read_results

        imported = read_results(path)
        warnings += imported.warnings
        return _frame_as_field(path, imported.history, section.frame)
    source = hdf5.read(path)[0]
    history = source.history
    if section.frame is None:
        history = source.residual or history
    if not history:
        raise InputError(f"{path} holds no stress.")
    field = _frame_as_field(path, history, section.frame)
    return replace(field, mirror_planes=source.mirror_planes)


def _is_ours(path: Path) -> bool:
    if not h5py.is_hdf5(path):
        return False
    with h5py.File(path, "r") as file:
        return "other_histories" in file


def _frame_as_field(path: Path, history: History, frame: int | None) -> ScatteredField:
    count, points = len(history.time), site_positions(history)
    if points is None:
        raise InputError(f"{path} has no mesh, so its stresses cannot be placed.")
    if (frame is None and count > 1) or not -count <= (frame or 0) < count:
        raise InputError(
            f"{path} has {count} frames. Name the unloaded one in frame, from 0 to {count - 1}."
        )
    frame, accumulated = frame or 0, history.accumulated_plastic_strain
    plastic_strain = np.zeros(len(points)) if accumulated is None else accumulated[frame]
    values = np.column_stack([history.stress[frame], np.maximum(plastic_strain, 0)])
    return ScatteredField(points, values, revolves=history.kinematics == "axisymmetric")


def _note_unused(path: str, headings: list[str], warnings: list[str]) -> None:
    if headings:
        warnings.append(
            f"{Path(path).name}: these columns are not used: {', '.join(headings)}. Rename one "
            "that holds a stress."
        )
