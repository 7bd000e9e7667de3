"""The report: one file that holds its own pictures and its view to turn."""

import base64
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from notchlife.case.base import Case
from notchlife.findings import Findings, Picture, Solved
from notchlife.postproc.sites import nearest_sites
from notchlife.report import tables
from notchlife.report.curve_pictures import curve_names, material_figure
from notchlife.report.model_picture import model_figure
from notchlife.report.picture_files import draw_all
from notchlife.report.rendering import render, title_of
from notchlife.report.solid_view import has_surface, shown_mesh_error, solid_view
from notchlife.report.surface_pictures import field_figure
from notchlife.report.tables import Table
from notchlife.report.verdict import figures, other_lives, verdict_of

MAX_BYTES = 14_500_000
"""The view to turn is left out of a page that it would take past this size."""


@dataclass
class Section:
    pictures: list[Picture] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    images: list[tuple[str, str]] = field(default_factory=list)
    """The caption and the PNG, in base 64, of each picture that was drawn."""


def write_report(
    folder: Path, summary: dict[str, Any], case: Case, solved: Solved, found: Findings
) -> None:
    """Also saves each picture as a PNG. One that fails adds a warning to `summary`."""
    (folder / "pictures").mkdir()
    sections = _sections(summary, case, solved, found)
    _add_images(sections.values(), folder / "pictures", summary)
    content = {
        "title": title_of(summary["case"]),
        "summary": summary,
        "verdict": verdict_of(summary),
        "other_lives": other_lives(summary),
        "figures": figures(summary),
        "sections": sections,
        "inputs": tables.input_rows(case, summary),
        "has_surface": has_surface(solved.history),
        "view": None,
    }
    if content["has_surface"]:
        try:
            content |= _view(summary, solved, found, len(render("report.html", content).encode()))
        except Exception as error:
            _add_failure(summary, "The view to turn", error)
    (folder / "report.html").write_text(render("report.html", content), encoding="utf-8")


def _view(summary: dict[str, Any], solved: Solved, found: Findings, used: int) -> dict[str, Any]:
    from plotly.offline import get_plotlyjs

    scripts = [get_plotlyjs(), Path(__file__).with_name("solid_view.js").read_text("utf-8")]
    room = MAX_BYTES - used - sum(len(script.encode()) for script in scripts)
    return {"view": solid_view(summary, solved, found.fields, room), "scripts": scripts}


def _sections(
    summary: dict[str, Any], case: Case, solved: Solved, found: Findings
) -> dict[str, Section]:
    model = summary.get("governing", {}).get("model")
    of_lives = {picture for life in found.lives.values() for picture in life.pictures}
    general = [picture for picture in found.pictures if picture not in of_lives]
    of_mesh = [picture for picture in general if picture.name in ("mesh", "singular_points")]
    sections = {
        "model": Section(
            _model_pictures(summary, solved),
            tables.boundary_tables(summary) + tables.reaction_tables(summary),
        ),
        "material": Section([] if found.lives.keys() == {"weld"} else _material_pictures(case)),
        "stress": Section([picture for picture in general if picture not in of_mesh]),
        "mesh": Section(
            of_mesh + _error_pictures(summary, solved, found), tables.mesh_tables(summary)
        ),
        "life": Section(),
        "others": Section(),
    }
    for name, life in found.lives.items():
        section = sections["life" if name == model else "others"]
        section.tables += tables.hot_spot_tables(summary, name)
        if name == model:
            section.tables += tables.life_tables(life)
            first = (f"{name}.field", f"{name}.point_on_curve")
            section.pictures += sorted(life.pictures, key=lambda own: own.name not in first)
        else:
            section.pictures += [p for p in life.pictures if p.name != f"{name}.point_on_curve"]
    return sections


def _model_pictures(summary: dict[str, Any], solved: Solved) -> list[Picture]:
    history, code = solved.history, solved.arrays.get("boundary")
    if not history or code is None or history.cells is not None or len(code) != history.site_count:
        return []
    caption = "The model: held in blue, loaded in orange. An arrow shows the sense of a load."
    return [Picture("model", caption, lambda: model_figure(history, code, summary["boundary"]))]


def _material_pictures(case: Case) -> list[Picture]:
    materials = [("[material]", case.material), *case.material_regions().items()]
    return [
        Picture(
            f"material_curves{f'_{at}' * bool(at)}",
            f"The median curves of {name}, for smooth specimens. An estimated one is dashed.",
            lambda own=own: material_figure(own),  # type: ignore[misc]
        )
        for at, (name, own) in enumerate(materials[:6])
        if curve_names(own)
    ]


def _error_pictures(summary: dict[str, Any], solved: Solved, found: Findings) -> list[Picture]:
    history, error = solved.history, solved.stress_error
    if not history or error is None or "mesh_error" not in summary or not has_surface(history):
        return []
    place = summary.get("governing", {}).get("position") or summary["max_von_mises_position"]
    sites = nearest_sites(history, np.array([place]))[0]
    percent, label = (
        shown_mesh_error(summary, found.fields),
        "estimated error in stress (%), up to 10",
    )
    return [
        Picture(
            "mesh_error",
            "The error of the mesh, with a close-up of the critical point. Only the error near a "
            "hot spot bears on the life. Where the stress is under half that at the critical "
            "point, the error is a share of that half.",
            lambda: field_figure(history, percent, label, sites, solved.mirror_planes),
        )
    ]


def _add_images(sections: Iterable[Section], folder: Path, summary: dict[str, Any]) -> None:
    placed = [(section, picture) for section in sections for picture in section.pictures]
    images = draw_all([picture for _, picture in placed], folder)
    for (section, picture), image in zip(placed, images, strict=True):
        if isinstance(image, Exception):
            _add_failure(summary, f"The picture {picture.name!r}", image)
        else:
            section.images.append((picture.caption, base64.b64encode(image).decode()))


def _add_failure(summary: dict[str, Any], what: str, error: Exception) -> None:
    text = (
        f"{what} could not be drawn: {error}. The figures hold; `notchlife view` shows the fields."
    )
    summary["warnings"].append(text)
    summary["messages"].append({"level": "note", "text": text, "models": []})
