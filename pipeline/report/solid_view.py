"""The data of the report's view to turn, which plotly.js draws."""

import base64
from typing import Any

import numpy as np

from notchlife.core.arrays import Floats
from notchlife.findings import Solved
from notchlife.report.camera import direction
from notchlife.report.skin import Skin, joined, skin_of
from notchlife.report.wording import field_unit
from notchlife.solvers.history import History

_TRIANGLES = 120_000
_TURN = np.radians(np.linspace(0, 270, 46))
_LONGEST_DECADES = 4


def shown_mesh_error(summary: dict[str, Any], fields: dict[str, Floats]) -> Floats:
    """In per cent, up to 10, of the stress or of half that at the critical point if that is more.

    An error that is large beside almost no stress does not bear on the life.
    """
    stress = np.nan_to_num(fields["peak_von_mises"])
    site = summary["life"].get(summary.get("governing", {}).get("model"), {}).get("site")
    least = max((stress.max() if site is None else stress[site]) / 2, 1e-300)
    return np.minimum(100 * fields["mesh_error"] * stress / np.maximum(stress, least), 10)


def view_fields(
    summary: dict[str, Any], fields: dict[str, Floats]
) -> list[tuple[str, Floats, bool]]:
    """The label, the values and whether they are the logarithm of a life."""
    model = summary.get("governing", {}).get("model")
    found = [("Peak Mises stress (MPa)", fields["peak_von_mises"], False)]
    if (life := fields.get(f"{model}.life")) is not None and np.isfinite(life).any():
        scale, unit = field_unit(summary["life"][model])
        decades = np.log10(scale * life.clip(1e-30, 1e30))
        top = np.floor(np.nanmin(decades)) + _LONGEST_DECADES
        found.insert(0, (f"Life ({unit}), {model}", np.minimum(decades, top), True))
    named = {
        f"{model}.parameter": f"Damage parameter, {model}",
        f"{model}.safety_factor": "Safety factor, up to 5",
        "mesh_error": "Mesh error in stress (%), up to 10",
    }
    for key, label in named.items():
        if (values := fields.get(key)) is not None and values.shape == found[-1][1].shape:
            if key == "mesh_error":
                values = shown_mesh_error(summary, fields)
            found.append((label, np.minimum(values, 5 if "safety" in key else 1e30), False))
    return [own for own in found if np.isfinite(own[1]).any()]


def solid_view(
    summary: dict[str, Any], solved: Solved, fields: dict[str, Floats], room: int
) -> dict[str, Any] | None:
    """None where even the coarsest surface needs more than `room` bytes."""
    history = solved.history
    assert history and history.mesh
    shown = view_fields(summary, fields)
    life = summary["life"].get(summary.get("governing", {}).get("model"), {})
    spots = [spot["position"] for spot in life.get("hot_spots", [])[:10] if "position" in spot]
    spots = spots or ([life["position"]] if life.get("position") else [])
    spots = [[*place, 0.0][:3] for place in spots]
    for budget in (_TRIANGLES if history.mesh.space_dimension == 3 else _TRIANGLES // 5, 0):
        skin = skin_of(history, [values for _, values, _ in shown], budget)
        focus = np.array(spots[0] if spots else summary["max_von_mises_position"])
        _, up, eye = direction(history.mesh, skin, focus)
        if history.kinematics == "axisymmetric":
            skin, eye = _revolved(skin), np.array([0.45, 0.35, 0.82])
        for name in solved.mirror_planes if budget else ():
            skin = skin.mirrored("xyz".index(name))
        rows, triangles = _shared(skin)
        if (rows.nbytes + triangles.nbytes) * 4 / 3 < room:
            break
    else:
        return None
    return {
        "points": [_packed(column) for column in rows.T[:3]],
        "triangles": [_packed(column) for column in triangles.T],
        "fields": [
            {"label": label, "values": _packed(column), "is_life": is_life}
            | {
                "low": float(own[np.isfinite(own)].min()),
                "high": float(own[np.isfinite(own)].max()),
            }
            for (label, own, is_life), column in zip(shown, rows.T[3:], strict=True)
        ],
        "spots": spots,
        "eye": eye.tolist(),
        "up": up.tolist(),
    }


def has_surface(history: History | None) -> bool:
    return bool(history and history.mesh and history.mesh.blocks)


def _shared(skin: Skin) -> tuple[Any, Any]:
    """Rows of position and values, each once, and the triangles on them."""
    size = np.ptp(skin.points, axis=0).max()
    rows = np.column_stack([(skin.points / size).round(7) * size + 0.0, skin.values]).astype("<f4")
    whole = np.ascontiguousarray(rows).view(f"V{4 * rows.shape[1]}").ravel()
    _, first, index = np.unique(whole, return_index=True, return_inverse=True)
    return rows[first], index[skin.triangles].astype("<u4")


def _revolved(section: Skin) -> Skin:
    """Three quarters of the body, turned about y, so that the section stays in sight."""
    size = np.ptp(section.points, axis=0).max()
    keys = (section.points / size).round(7) + 0.0
    same = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    edges = section.triangles[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2)
    pairs = np.sort(same[edges], axis=1) @ [len(same), 1]
    _, first, counts = np.unique(pairs, return_index=True, return_counts=True)
    outline = edges[first[counts == 1]]
    outline = outline[section.points[outline, 0].max(axis=1) > 1e-9 * size]

    def turned(points: Floats, angle: float) -> Floats:
        radius, height = points[:, 0], points[:, 1]
        return np.column_stack([radius * np.cos(angle), height, -radius * np.sin(angle)])

    ends, count = outline.ravel(), outline.size
    start = (count * np.arange(len(_TURN) - 1)[:, None] + np.arange(0, count, 2)).reshape(-1, 1)
    triangles = np.vstack([start + np.array(own) for own in ((0, 1, count), (1, count + 1, count))])
    points = np.vstack([turned(section.points[ends], angle) for angle in _TURN])
    values = np.tile(section.values[ends], (len(_TURN), 1))
    wall = Skin(points, np.zeros_like(points), values, triangles, np.zeros(len(triangles), int))
    last = turned(section.points, _TURN[-1])
    cut = Skin(last, section.normals, section.values, section.triangles, section.faces)
    return joined([section, wall, cut])


def _packed(column: Any) -> str:
    return base64.b64encode(column.tobytes()).decode()
