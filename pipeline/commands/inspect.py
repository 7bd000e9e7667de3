"""notchlife inspect"""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from notchlife.core.errors import some_of
from notchlife.terminal import print_rows

_FRAMES_LISTED = 20


def inspect(
    file: Annotated[
        Path | None, typer.Argument(metavar="FILE", help="A CAD file, deck, mesh or result file.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, for scripts.")] = False,
    columns: Annotated[
        str | None,
        typer.Option(metavar="NAMES", help="For a table with no header: node,S11,S22,S33,S12."),
    ] = None,
    components: Annotated[
        str | None,
        typer.Option(metavar="ORDER", help="For a tensor with unnamed parts: 11,22,33,12,13,23."),
    ] = None,
    odb_script: Annotated[
        bool,
        typer.Option("--odb-script", help="Write export_odb.py, which exports from an .odb."),
    ] = False,
    everything: Annotated[
        bool, typer.Option("--all", help="For a CAD file: every face, edge and vertex.")
    ] = False,
) -> None:
    """Say what a CAD, mesh or result file holds."""
    from notchlife.cad_contents import is_cad
    from notchlife.core.errors import InputError
    from notchlife.postproc.readers.contents import contents
    from notchlife.postproc.readers.source import Hints

    if odb_script:
        _write_script(Path("export_odb.py"))
        return
    if file is None:
        raise InputError("Give the file to inspect.")
    if is_cad(file):
        _inspect_cad(file, as_json, everything)
        return
    found = contents(file, Hints(_names(columns), {}, _names(components)))
    if as_json:
        print(json.dumps(found, indent=2))
        return
    print_rows(row for row in _rows(found) if row[1])
    for warning in found["warnings"]:
        print(f"Warning: {warning}")


def _inspect_cad(file: Path, as_json: bool, everything: bool) -> None:
    from notchlife.cad_contents import as_drawn, cad_contents, cad_lines

    with as_drawn(file) as part:
        entities, notes = part.entities(), part.notes()
    if as_json:
        print(json.dumps(cad_contents(entities) | {"warnings": notes}, indent=2))
        return
    print(*cad_lines(entities, everything), *(f"Warning: {note}" for note in notes), sep="\n")


def _write_script(target: Path) -> None:
    from notchlife.core.errors import InputError
    from notchlife.postproc.readers import odb_export

    try:
        with target.open("xb") as script:
            script.write(Path(odb_export.__file__).read_bytes())
    except OSError as error:
        raise InputError(f"Cannot write {target}: {error.strerror}.") from None
    print(f"Wrote {target}. Where ABAQUS is installed, type: abaqus python {target} JOB.odb")


def _names(text: str | None) -> list[str] | None:
    return [name.strip() for name in text.split(",")] if text else None


def _listed(items: Any, limit: int = 12) -> str:
    names = [f"{name} ({items[name]:,})" if isinstance(items, dict) else name for name in items]
    return some_of(names, limit)


def _rows(found: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    yield "Nodes", f"{found['nodes']:,}" if found["nodes"] else ""
    yield "Elements", _listed(found["elements"])
    yield "Kinematics", found.get("kinematics") or ""
    corners = (", ".join(f"{x:.6g}" for x in corner) for corner in found["bounds"] or ())
    yield "Bounds", " to ".join(f"({corner})" for corner in corners)
    yield "Instances", _listed(found["instances"])
    for title, kind in (("Node sets", "nodes"), ("Element sets", "elements")):
        yield title, _listed(found["sets"][kind])
    yield "Surfaces", _listed(found["sets"]["surfaces"])
    yield "Materials", _listed(list(found.get("materials", ())))
    count = found["frames"]
    yield "Frames", f"{count:,}" if count else ""
    for index, name in enumerate(found["frame_names"]):
        if index < _FRAMES_LISTED or index == count - 1:
            kind = found["frame_kinds"][index]
            yield f"  {index}", name if kind == "static" else f"{name} ({kind})".strip()
        elif index == _FRAMES_LISTED:
            yield "  ...", "--json lists them all"
    yield "Fields", _listed(found["fields"], 40)
    yield "Values at", _listed(found["positions"])
    if "max_von_mises" in found:
        yield "Largest von Mises", f"{found['max_von_mises']:.6g} at {found['max_von_mises_at']}"
