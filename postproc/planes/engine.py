"""Critical planes, and the measures on any plane, for plain arrays of tensors."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from itertools import repeat

import numpy as np

from notchlife.core.arrays import Floats, Ints, Mask
from notchlife.core.errors import InputError, suggest
from notchlife.postproc.planes.amplitudes import KINDS, WORK_ROWS, Kind, path_amplitude
from notchlife.postproc.planes.objective import Objective, ShearAmplitude
from notchlife.postproc.planes.proportional import line_ends, on_mohrs_circle
from notchlife.postproc.planes.resolving import checked_normals, normal_extremes, resolve, tangents
from notchlife.postproc.planes.search import search_sites
from notchlife.solvers.compiled import shared_out
from notchlife.solvers.history import Field

_CHUNK_VALUES = 2_000_000
_STILL = 1e-10
"""A range below this share of the tensor's size is round-off."""


@dataclass(frozen=True, eq=False)
class CriticalPlanes:
    """One plane for each point, and the stresses (MPa) and strains that act on it.

    Every array is (points,) unless it says otherwise. Without a strain, the strain measures are
    zero.

    >>> stress = np.zeros((2, 1, 6))
    >>> stress[:, 0, 0] = 300, -100
    >>> planes = critical_planes(stress)
    >>> planes.shear_amplitude.round(), planes.normal_max.round(), planes.normal_mean.round()
    (array([100.]), array([150.]), array([50.]))
    """

    normal: Floats
    """The unit normal of each plane, (points, 3)."""
    value: Floats
    """The value of the objective on the plane."""
    shear_amplitude: Floats
    """The shear stress amplitude τa."""
    normal_max: Floats
    """The maximum normal stress σn,max."""
    normal_mean: Floats
    """The mean normal stress, midway between its extremes."""
    normal_amplitude: Floats
    """The normal stress amplitude."""
    shear_strain_amplitude: Floats
    """The engineering shear strain amplitude γa."""
    normal_strain_amplitude: Floats
    """The normal strain amplitude."""
    alternates: Mask
    """Whether the stress varies. Where it does not, there is no fatigue whatever `value` is."""


def critical_planes(
    stress: Field,
    objective: Objective | None = None,
    *,
    strain: Field | None = None,
    amplitude: ShearAmplitude = "circle",
) -> CriticalPlanes:
    """Find the critical plane of each point, on which `objective` is greatest.

    The default objective is the shear stress amplitude. Tensors are (frames, points, 6), as in
    History, and are read a chunk of points at a time. Of planes that tie (to about 0.02 %), the one
    with the greatest maximum normal stress is taken.

    `amplitude` defines the shear amplitude under non-proportional loading: the radius of the
    smallest "circle" round the shear path, the least √(a² + b²) of an "ellipse" round it, or half
    its longest "chord".

    >>> torsion = np.zeros((2, 1, 6))
    >>> torsion[:, 0, 3] = 100, -100
    >>> critical_planes(torsion, Objective(normal_max=0.75)).value.round()  # τa √(1 + k²)
    array([125.])
    """
    return _by_chunks(stress, strain, objective, amplitude, None)


def on_planes(
    stress: Field,
    normals: Floats,
    objective: Objective | None = None,
    *,
    strain: Field | None = None,
    amplitude: ShearAmplitude = "circle",
) -> CriticalPlanes:
    """Return the measures of `critical_planes` on given planes, without a search.

    Tensors are (frames, points, 6). `normals` is one normal for all points, or (points, 3).

    >>> stress = np.zeros((2, 1, 6))
    >>> stress[:, 0, 0] = 300, -100
    >>> on_planes(stress, [1, 0, 0]).normal_amplitude
    array([200.])
    """
    return _by_chunks(stress, strain, objective, amplitude, checked_normals(normals))


def over_orientations(
    stress: Floats,
    normals: Floats,
    objective: Objective | None = None,
    *,
    strain: Floats | None = None,
    amplitude: ShearAmplitude = "circle",
) -> CriticalPlanes:
    """Return the measures of one point's history, (frames, 6), on each of `normals`, (planes, 3).

    The result has one row for each plane, which suits a map of a parameter over all orientations.

    >>> stress = np.outer([200, -200], [1, 0, 0, 0, 0, 0])
    >>> over_orientations(stress, [[1, 0, 0], [1, 1, 0]]).shear_amplitude.round()
    array([  0., 100.])
    """
    normals = checked_normals(normals).reshape(-1, 3)

    def repeated(tensors: Floats, name: str) -> Floats:
        if np.shape(tensors)[1:] != (6,):
            raise InputError(f"{name} has shape {np.shape(tensors)}. Give (frames, 6).")
        return np.broadcast_to(np.asarray(tensors)[:, None], (len(tensors), len(normals), 6))

    strains = None if strain is None else repeated(strain, "strain")
    return on_planes(
        repeated(stress, "stress"), normals, objective, strain=strains, amplitude=amplitude
    )


def alternates(stress: Floats) -> Mask:
    """The sites of (frames, sites, 6) that change by more than round-off."""
    return np.ptp(stress, axis=0).max(axis=-1) > _STILL * np.abs(stress).max(axis=(0, 2))


def _by_chunks(
    stress: Field,
    strain: Field | None,
    objective: Objective | None,
    amplitude: str,
    given: Floats | None,
) -> CriticalPlanes:
    stress, strain = _as_field(stress), None if strain is None else _as_field(strain)
    objective = Objective() if objective is None else objective
    _check(stress, strain, objective, amplitude)
    if given is not None:
        if given.shape[:-1] not in ((), (1,), stress.shape[1:2]):
            raise InputError(
                f"normals has shape {given.shape}. Give one normal, or one for each point."
            )
        given = np.broadcast_to(given, (*stress.shape[1:2], 3))
    kind, start, parts = KINDS[amplitude], 0, []
    strain_chunks = repeat(None) if strain is None else site_chunks(strain, "strain")
    for stresses, strains in zip(site_chunks(stress, "stress"), strain_chunks, strict=False):
        sites, start = slice(start, start + len(stresses)), start + len(stresses)
        driver = strains if objective.of == "strain" and strains is not None else stresses
        own = objective.at(sites)
        normals = _find(driver, stresses, own, kind) if given is None else given[sites].copy()
        parts.append(_measure(stresses, strains, normals, own, kind))
    names = [entry.name for entry in fields(CriticalPlanes)]
    return CriticalPlanes(*(np.concatenate([getattr(p, name) for p in parts]) for name in names))


def _as_field(tensors: Field) -> Field:
    return tensors if hasattr(tensors, "shape") else np.asarray(tensors, float)


def _check(stress: Field, strain: Field | None, objective: Objective, amplitude: str) -> None:
    if not isinstance(objective, Objective):
        raise InputError(
            f"objective is {objective!r}. Give an Objective, such as Objective(normal_max=0.3)."
        )
    if strain is not None and strain.shape != stress.shape:
        raise InputError(f"strain has shape {strain.shape}, but stress has {stress.shape}.")
    if strain is None and objective.of == "strain":
        raise InputError("strain is missing, and this objective is one of strain. Give it.")
    if np.shape(objective.normal_max) not in ((), stress.shape[1:2]):
        raise InputError(
            "normal_max does not fit the stress. Give one weight, or one for each point."
        )
    if amplitude not in KINDS:
        raise InputError(f"amplitude is {amplitude!r}. {suggest(str(amplitude), KINDS)}")


def site_chunks(tensors: Field, name: str) -> Iterator[Floats]:
    """Checked runs of sites as (sites, 6, frames), so that the loops over frames vectorise."""
    if len(tensors.shape) != 3 or tensors.shape[2] != 6 or not tensors.shape[0]:
        raise InputError(
            f"{name} has shape {tensors.shape}. Give (frames, points, 6); for one point, "
            f"{name}[:, None]."
        )
    step = max(8, _CHUNK_VALUES // (6 * tensors.shape[0]))
    for start in range(0, max(tensors.shape[1], 1), step):
        paths = np.array(np.moveaxis(tensors[:, start : start + step], 0, 2), float, order="C")
        if not -1e30 < paths.min(initial=0.0) <= paths.max(initial=0.0) < 1e30:
            site = start + int(np.argmin((np.abs(paths) < 1e30).all(axis=(1, 2))))
            raise InputError(f"{name} holds NaN or infinity at point {site}. Give finite values.")
        yield paths


def _find(driver: Floats, stress: Floats, objective: Objective, kind: Kind) -> Floats:
    stress_ends, stress_straight = line_ends(stress)
    ends, straight = (stress_ends, stress_straight) if driver is stress else line_ends(driver)
    normals, done = np.empty((len(driver), 3)), straight & stress_straight
    lines = np.flatnonzero(done)
    normals[lines], done[lines] = on_mohrs_circle(
        ends[lines], stress_ends[lines], objective.at(lines)
    )
    rest = np.flatnonzero(~done)
    if len(rest):
        moving, count = _shortened(driver, ends, straight, rest)
        moving -= ends[rest].mean(axis=2, keepdims=True)
        stresses, stress_count = _shortened(stress, stress_ends, stress_straight, rest)
        shear = objective.shear * objective.shear_scale
        others = objective.normal_amplitude, objective.at(rest).normal_max, objective.constant
        weights = np.column_stack(
            [np.full(len(rest), w, float) for w in (shear, *others, objective.per_stress)]
        )
        found, counts = np.empty((len(rest), 3)), np.column_stack([count, stress_count])
        search_sites(moving, stresses, counts, weights, kind, found)
        normals[rest] = found
    # n and −n are one plane: make the largest component positive.
    largest = np.abs(normals).round(6).argmax(axis=1)
    return normals * np.sign(np.take_along_axis(normals, largest[:, None], 1)) + 0.0


def _shortened(paths: Floats, ends: Floats, straight: Mask, sites: Ints) -> tuple[Floats, Ints]:
    """A copy in which each straight path starts with its two ends, and the frames that count."""
    paths, straight, frames = paths[sites], straight[sites], paths.shape[2]
    paths[straight, :, :2] = ends[sites[straight], :, :frames]
    return paths, np.where(straight, min(2, frames), frames)


def _measure(
    stress: Floats, strain: Floats | None, normals: Floats, objective: Objective, kind: Kind
) -> CriticalPlanes:
    stresses, strains = np.empty((len(stress), 4)), np.zeros((len(stress), 4))
    _measure_sites(len(stress), stress, normals, kind, stresses)
    if strain is not None:
        _measure_sites(len(stress), strain, normals, kind, strains)
    shear, swing, peak, moves = stresses.T
    shear_strain, normal_strain = 2 * strains[:, 0], strains[:, 1]
    amplitudes = (shear_strain, normal_strain) if objective.of == "strain" else (shear, swing)
    value = objective(amplitudes[0], amplitudes[1], peak)
    return CriticalPlanes(
        normals, value, shear, peak, peak - swing, swing, shear_strain, normal_strain, moves > 0
    )


@shared_out(least=200)
def _measure_sites(
    first: int, last: int, histories: Floats, normals: Floats, kind: Kind, out: Floats
) -> None:
    """Shear amplitude, normal amplitude, normal maximum, and 1 if the tensor changes at all."""
    count = histories.shape[2]
    work, support = np.empty((WORK_ROWS, count)), np.empty(3, np.int64)
    for site in range(first, last):
        tensors, n = histories[site], (normals[site, 0], normals[site, 1], normals[site, 2])
        size = change = 0.0
        for component in range(6):
            for frame in range(count):
                size = max(size, abs(tensors[component, frame]))
                change = max(change, abs(tensors[component, frame] - tensors[component, 0]))
        u, v = tangents(n)
        resolve(tensors, count, u, n, work, 0)
        resolve(tensors, count, v, n, work, 1)
        support[0] = support[1] = support[2] = 0
        shear = path_amplitude(work, count, kind, support, 1e-11)
        least, greatest = normal_extremes(tensors, count, n, work)
        out[site, 0] = shear if shear > _STILL * size else 0.0
        out[site, 1] = (greatest - least) / 2 if greatest - least > _STILL * size else 0.0
        out[site, 2], out[site, 3] = greatest, 1.0 if change > _STILL * size else 0.0
