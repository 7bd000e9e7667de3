"""Meshes, materials and commands that several test files use."""

import io
import shutil
import subprocess
import sys
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pytest

from notchlife import cli
from notchlife.geometries import CellBlock, Mesh
from notchlife.geometries.cell_types import CELL_TYPES
from notchlife.postproc.crack_growth.loading import Loading
from notchlife.report import page

STEEL_TABLE = [(0, 380), (0.0005, 420), (0.002, 460), (0.006, 495), (0.02, 530), (0.1, 600)]
COARSE_BAR = {"geometry.root_radius": 2.0, "geometry.opening_angle": 0.0, "mesh.refinement": 0.4}

needs_calculix = pytest.mark.skipif(not shutil.which("ccx"), reason="CalculiX is not installed")


def grid(cell_type, counts, warp=lambda points: points):
    """The unit square or cube, moved by `warp`. Node sets x0, x1, y0, ... hold its sides."""
    unit = CELL_TYPES[cell_type].coordinates
    dimension = unit.shape[1]
    pieces = [unit]
    if CELL_TYPES[cell_type].corners == dimension + 1:
        pieces = []
        for order in permutations(range(dimension)):
            edges = np.cumsum(np.eye(dimension)[list(order)], axis=0)
            pieces.append(
                unit @ (edges if np.linalg.det(edges) > 0 else edges[[1, 0, 2][:dimension]])
            )
    elif cell_type.startswith("wedge"):
        pieces.append(unit * [-1, -1, 1] + [1, 1, 0])
    cells = np.array([piece + at for at in product(*map(range, counts)) for piece in pieces])
    points, nodes = np.unique(cells.reshape(-1, dimension), axis=0, return_inverse=True)
    points = points / counts
    sets = {
        f"{'xyz'[axis]}{side}": np.flatnonzero(points[:, axis] == side)
        for axis in range(dimension)
        for side in (0, 1)
    }
    return Mesh(warp(points), (CellBlock(cell_type, nodes.reshape(len(cells), -1)),), sets)


def mixed_block(count):
    """The unit cube, with hexahedra up to x = 0.5 and wedges beyond."""
    whole, split = (grid(cell_type, (count,) * 3) for cell_type in ("hexahedron", "wedge"))
    (hexahedra,), (wedges,) = whole.blocks, split.blocks
    left, right = (whole.points[block.nodes, 0].mean(axis=1) for block in (hexahedra, wedges))
    blocks = (
        CellBlock("hexahedron", hexahedra.nodes[left < 0.5]),
        CellBlock("wedge", wedges.nodes[right > 0.5]),
    )
    return Mesh(whole.points, blocks, whole.node_sets)


def quarter_ring(cell_type, counts, inner, outer):
    """x0 is the bore, y0 lies on the x axis and y1 on the y axis."""

    def bend(points):
        radius, angle = inner + (outer - inner) * points[:, 0], np.pi / 2 * points[:, 1]
        return np.column_stack([radius * np.cos(angle), radius * np.sin(angle), *points.T[2:]])

    return grid(cell_type, counts, bend)


def command(*arguments, cwd):
    """A command in this process, which saves the seconds that a new one spends on imports."""
    line, out, err, status = ["notchlife", *map(str, arguments)], io.StringIO(), io.StringIO(), 0
    with pytest.MonkeyPatch.context() as patch, redirect_stdout(out), redirect_stderr(err):
        patch.chdir(cwd)
        patch.setattr(sys, "argv", line)
        patch.setattr(sys, "excepthook", sys.excepthook)  # Typer replaces it
        patch.setattr(cli, "_exit_soon_after_ctrl_c", lambda: None)
        try:
            cli.main()
        except SystemExit as stop:
            status = stop.code or 0
    if isinstance(status, str):
        return subprocess.CompletedProcess(line, 1, out.getvalue(), f"{err.getvalue()}{status}\n")
    return subprocess.CompletedProcess(line, status, out.getvalue(), err.getvalue())


def command_in_new_process(*arguments, cwd):
    return subprocess.run(
        [sys.executable, "-m", "notchlife", *map(str, arguments)],
        cwd=cwd,
        capture_output=True,
        text=True,
        encoding="utf-8",
    )


def set_options(changes):
    return [part for key, value in changes.items() for part in ("--set", f"{key}={value}")]


def strip_case(folder):
    """A smooth strip in plane stress. The value of its load `pull` is its stress along x."""
    path = folder / "strip.inp"
    nodes = "".join(f"{1 + i + 3 * j}, {2.0 * i}, {1.0 * j}\n" for j in (0, 1) for i in range(3))
    path.write_text(f"*NODE\n{nodes}*ELEMENT, TYPE=CPS4\n1, 1, 2, 5, 4\n2, 2, 3, 6, 5\n")
    geometry = {
        "kind": "file",
        "file": str(path),
        "kinematics": "plane-stress",
        "sets": {"left": {"x": "min"}, "base": {"y": "min"}, "end": {"x": "max"}},
        "supports": [{"on": "left", "components": ["x"]}, {"on": "base", "components": ["y"]}],
        "loads": {"pull": {"on": "end", "pressure": -1.0}},
    }
    return {"geometry": geometry}


OCC = 'SetFactory("OpenCASCADE"); '
CURVE_ONLY = {
    "youngs_modulus": 2e5,
    "poissons_ratio": 0.3,
    "axial_curve": {"coefficient": 1000.0, "exponent": -0.1},
}


def cut(body, tool, kind="Surface"):
    return f"{OCC}{body}; {tool}; BooleanDifference{{{kind}{{1}}; Delete;}}{{{kind}{{2}}; Delete;}}"


def part_case(folder, script, mirrors, kinematics="plane-stress", amplitude=100.0):
    """A .geo part on its lowest faces along `mirrors`, pulled along the first of them."""
    (folder / "part.geo").write_text(script, encoding="utf-8")
    axes = "xyz" if kinematics == "solid" else "xy"
    geometry = {
        "kind": "file",
        "file": str(folder / "part.geo"),
        "kinematics": kinematics,
        "sets": {f"{a}{side}": {a: end} for a in axes for side, end in enumerate(("min", "max"))},
        "supports": [{"on": f"{axis}0", "components": [axis]} for axis in mirrors],
        "loads": {"pull": {"on": f"{mirrors[:1]}1", "pressure": -1.0}},
    }
    load, life = {"pull": {"amplitude": amplitude}}, [{"model": "recommended"}]
    return {"geometry": geometry, "material": CURVE_ONLY, "load": load, "life": life}


def virtual_display(number):
    """Parallel tests start from different numbers. A server that resets drops its next client."""
    return ["xvfb-run", "-n", str(number), "-a", "-s", "-screen 0 1280x860x24 -noreset"]


def uniform_cycle(low, high, thickness):
    """The loading of a crack in a plate under uniform stress."""
    depths, factors = np.array([0.0, thickness]), np.array([[low], [high]])
    return Loading(depths, factors, np.ones((1, 2)), np.zeros(2), membrane=high)


@contextmanager
def without_pictures():
    """Reports keep their text, tables and view. The pictures take longer than a small solve."""
    sections = page._sections

    def bare(*arguments):
        return {name: replace(own, pictures=[]) for name, own in sections(*arguments).items()}

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(page, "_sections", bare)
        yield
