"""What PRNSOL and PRESOL list in Ansys Mechanical APDL, page by page."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from notchlife.core.errors import InputError
from notchlife.core.written_numbers import parse_number
from notchlife.geometries.readers.labels import earlier_copies, row_keys
from notchlife.postproc.readers.names import column_name, renamed
from notchlife.postproc.readers.number_rows import require_whole_last_line
from notchlife.postproc.readers.source import Block, Frame, Hints, Source

TITLE = re.compile(r"PRINT +\w+ +(NODAL|ELEMENT) SOLUTION PER|\*{5} POST1 .*LISTING")
_STRESS = ("SX", "SY", "SZ", "SXY", "SYZ", "SXZ")
_ROW = re.compile(r" *(\d+)((?:[ \t]+|(?=-))[-+]?[\d.].*)")
_TOUCHING = re.compile(r"(?<=[\d.])(?=-\d*\.)")
_STRAINS = {"EPTO": "ME", "EPEL": "EE", "EPPL": "PE"}


@dataclass
class _Page:
    """What the headings above a row have said."""

    frame: str = ""
    time: float | None = None
    is_frequency: bool = False
    is_imaginary: bool = False
    is_local: bool = False
    faces: tuple[str, ...] = ()
    material: str = ""
    element: int = 0
    names: tuple[str, ...] = ()
    case: str = "0"
    tables: dict[tuple[str, ...], list[list[float]]] = field(default_factory=dict)

    def read(self, line: str) -> None:
        if title := re.search(r"PRINT +(\w+) +\w+ SOLUTION", line):
            # /PAGE can switch the headings off.
            self.names, self.element = _STRESS if title[1] == "S" else (), 0
        elif "POST1" in line and "LISTING" in line:
            self.faces, self.is_imaginary = (), False
            self.element *= "ELEMENT" in line
        elif step := re.search(r"LOAD STEP= *(\d+) +SUBSTEP= *(\d+)", line):
            self.frame = f"load step {step[1]}, substep {step[2]}"
        elif time := re.search(r"\b(TIME|FREQ|FACT)= *(\S+) +LOAD CASE= *(\d+)", line):
            self.time, self.is_frequency = parse_number(time[2]), time[1] != "TIME"
            self.case = time[3]
        elif "THE FOLLOWING" in line:
            self.is_local = "GLOBAL" not in line
        elif element := re.match(r" *ELEMENT= *(\d+) +(\S*)", line):
            self.element = int(element[1])
        elif re.match(r" *NODE +[A-Z]", line):
            self.names = tuple(line.split()[1:])
        self.is_imaginary |= "IMAGINARY" in line
        if "SHELL" in line and "RESULTS" in line:
            words = re.findall("TOP|BOTTOM|MID", line)
            self.faces = tuple({"MID": "middle"}.get(word, word.lower()) for word in words)
        if material := re.search(r"FOR MATERIAL +(\d+)", line):
            self.material = material[1]


def read_listing(text: str, path: Path, hints: Hints) -> Source:
    require_whole_last_line(text, path)
    page, frames = _Page(), []
    current, tables = None, page.tables
    source = Source([])
    for number, line in enumerate(text.split("\n"), 1):
        row = _ROW.fullmatch(line.rstrip())
        if not row or "VERSION=" in line:
            page.read(line)
            continue
        if (identity := (page.frame, page.time, page.case)) != current:
            name = page.frame + f", load case {page.case}" * (page.case != "0")
            kind = "harmonic" if page.is_frequency else None
            current, tables = identity, {}
            frames.append((Frame(name, page.time, kind=kind), tables))  # type: ignore[arg-type]
        values = [parse_number(cell) for cell in _TOUCHING.sub(" ", row[2]).split()]
        names = page.names or tuple(hints.columns or ())[1:]
        if len(values) != len(names) or None in values:
            raise InputError(
                f"{path}, line {number}: the row does not hold a number for each of "
                f"{', '.join(names) or 'its columns, which have no names'}. Is the file cut short? "
                "List the stress with PRNSOL,S,COMP."
            )
        flags = "i" * page.is_imaginary, "local" * page.is_local, " ".join(page.faces)
        key = (*flags, page.material, "element" * bool(page.element), *names)
        tables.setdefault(key, []).append([number, page.element, int(row[1]), *values])  # type: ignore[list-item]
    if not frames:
        raise InputError(f"{path} lists no values. List the stress with PRNSOL,S,COMP.")
    for frame, own in frames:
        frame.blocks = [b for key, rows in own.items() for b in _blocks(key, rows, path, hints)]
    source.frames = [frame for frame, _ in frames]
    return source


def _blocks(key: tuple[str, ...], rows: list[list[float]], path: Path, hints: Hints) -> list[Block]:
    """A shell's node comes once for each face."""
    imaginary, local, listed, material, by_element, *names = key
    table, faces = np.array(rows, float), listed.split()
    lines, elements, nodes = table[:, :3].astype(np.int64).T
    (keys,) = row_keys(np.column_stack([elements, nodes]))
    repeat = earlier_copies(keys)
    count = np.bincount(keys)[keys]
    layers = np.full(len(keys), "", object)
    if len(faces) > 1:
        # PowerGraphics also repeats a node for each patch of surface that meets there.
        cycle = np.where((count == 3) & ("middle" in faces), 3, 2)
        layers[count > 1] = np.array(["top", "bottom", "middle"], object)[repeat % cycle][count > 1]
    elif faces:
        layers[:] = faces[0]
    ours = [renamed(name, hints.names) for name in names]
    ours = [imaginary + column_name(_STRAINS.get(n[:4], n[:4]) + n[4:]) for n in ours]
    blocks = []
    for layer in dict.fromkeys(layers):
        own = layers == layer
        block = Block(str(path), "node", nodes[own], dict(zip(ours, table[own, 3:].T, strict=True)))
        if by_element:
            block.position, block.labels, block.points = "element-node", elements[own], nodes[own]
        block.layer, block.lines, block.shear = layer, lines[own], "engineering"
        block.region = f"material {material}" if material else ""
        block.axes = "unknown" if local else "global"
        blocks.append(block)
    return blocks
