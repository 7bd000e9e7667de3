"""The models that the solver is timed on. Run as a script, it solves one in this process."""

import json
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from calculix import Measured, cell_means, measure

import notchlife
from notchlife.core.arrays import Floats
from notchlife.geometries import Mesh
from notchlife.geometries.meshing.gmsh_session import extract_mesh, gmsh_session
from notchlife.solvers import (
    Chaboche,
    Displacement,
    Force,
    Material,
    Model,
    Settings,
    Sine,
    solve_cycles,
    solve_path,
)
from notchlife.solvers.linear import pardiso

SHARED_LAW = {"material.hardening.law": "tabulated-isotropic"}
BACK_STRESSES = [(60_000.0, 600.0), (5_000.0, 30.0)]


@dataclass(frozen=True)
class Work:
    title: str
    model: Callable[[float], Model]
    refinement: float
    times: Floats | None
    """None for cycles until the response is stable."""
    peers: tuple[str, ...] = ()


def _example(name: str, changes: dict[str, Any]) -> Callable[[float], Model]:
    return lambda size: notchlife.read_case(name, {**changes, "mesh.refinement": size}).model()


def _cantilever(gmsh: Any, length: float) -> tuple[Mesh, list[Displacement]]:
    """Tet10 elements of the open model, held at x = 0, with the set "loaded" at x = length."""
    gmsh.option.setNumber("Mesh.ElementOrder", 2)
    gmsh.model.mesh.generate(3)
    mesh = extract_mesh(gmsh, 3)
    x = mesh.points[:, 0]
    sets = {"held": np.flatnonzero(x < 1e-9), "loaded": np.flatnonzero(x > length - 1e-9)}
    return Mesh(mesh.points, mesh.blocks, sets), [Displacement("held", axis) for axis in "xyz"]


def _cube(refinement: float) -> Model:
    """The shape with the largest factor for its unknowns."""
    with gmsh_session() as gmsh:
        gmsh.model.occ.addBox(0, 0, 0, 10, 10, 10)
        gmsh.model.occ.synchronize()
        gmsh.option.setNumber("Mesh.MeshSizeMax", 1 / refinement)
        mesh, held = _cantilever(gmsh, 10)
    return Model(mesh, Material(200_000, 0.3), [*held, Force("loaded", "y", 1000.0)])


def _drilled_bar(refinement: float) -> Model:
    """The elastic stress at the hole is about 1.8 times the yield stress."""
    with gmsh_session() as gmsh:
        bar = gmsh.model.occ.addBox(0, -20, 0, 120, 40, 15)
        hole = gmsh.model.occ.addCylinder(60, 0, -1, 0, 0, 17, 5)
        gmsh.model.occ.cut([(3, bar)], [(3, hole)])
        gmsh.model.occ.synchronize()
        field = gmsh.model.mesh.field
        sizes = field.add("MathEval")
        field.setString(sizes, "F", f"(0.5 + 0.1 * Sqrt((x - 60)^2 + y^2)) / {refinement}")
        field.setAsBackgroundMesh(sizes)
        gmsh.option.setNumber("Mesh.MeshSizeExtendFromBoundary", 0)
        mesh, held = _cantilever(gmsh, 120)
    steel = Material(200_000, 0.3, Chaboche(380, BACK_STRESSES))
    return Model(mesh, steel, [*held, Force("loaded", "x", Sine(120e3))])


def _with_chaboche(
    example: Callable[[float], Model], yield_stress: float | None
) -> Callable[[float], Model]:
    """The same mesh and loads, in a metal that code_aster has too."""
    law = Chaboche(yield_stress, BACK_STRESSES) if yield_stress else None
    return lambda size: replace(example(size), material=Material(200_000, 0.3, law))


_AXIAL_BAR = _example("notched-bar", {**SHARED_LAW, "load.shear_amplitude": 0.0})
_TWISTED_BAR = _example("notched-bar", {"load.phase": 90.0})
_REVERSED = {**SHARED_LAW, "load.load_ratio": -1.0, "life": []}
_ELASTIC = _example("cruciform", _REVERSED)
_YIELDING = _example("cruciform", {**_REVERSED, "load.force_x": 65e3, "load.force_y": 65e3})
_PEAK = np.array([0, 0.25])

_AXIAL = np.linspace(0, 1.25, 31)
_CALCULIX, _ASTER, _NGSOLVE = ("CalculiX",), ("code_aster",), ("NGSolve",)

WORKS = {
    "bar": Work("V-notched bar, 30 axial increments", _AXIAL_BAR, 0.89, _AXIAL, _CALCULIX),
    "fine-bar": Work("The same, ten times the cells", _AXIAL_BAR, 2.92, _AXIAL, _CALCULIX),
    "twisted-bar": Work(
        "V-notched bar, tension and torsion at 90°, until stable", _TWISTED_BAR, 0.97, None
    ),
    "papers-bar": Work("The same, with the paper's count of cells", _TWISTED_BAR, 3.15, None),
    "cruciform": Work(
        "Cruciform, elastic", _with_chaboche(_ELASTIC, None), 1.4, _PEAK, _ASTER + _CALCULIX
    ),
    "fine-cruciform": Work("The same, fine", _ELASTIC, 3.0, _PEAK),
    "chaboche-cruciform": Work(
        "Cruciform at ±65 kN, Chaboche, 10 increments",
        _with_chaboche(_YIELDING, 1100),
        1.0,
        np.linspace(0, 1.25, 11),
        _ASTER,
    ),
    "small-cube": Work("Cube of Tet10 in bending, small", _cube, 1 / 0.8, _PEAK, _NGSOLVE),
    "middle-cube": Work("The same, middle", _cube, 1 / 0.53, _PEAK, _NGSOLVE),
    "cube": Work("The same, large", _cube, 1 / 0.36, _PEAK, _NGSOLVE),
    "tenth-cube": Work("The same, a tenth of a million unknowns", _cube, 1.68, _PEAK),
    "million-cube": Work("The same, a million unknowns", _cube, 3.76, _PEAK),
    "drilled-bar": Work("Bar with a hole, Chaboche, until stable", _drilled_bar, 1.76, None),
}


def run_ours(name: str, solver: str, has_mkl: bool) -> tuple[Measured, dict[str, Any]]:
    """The time of the solve, the peak memory of its process, and what it found."""
    command = [sys.executable, str(Path(__file__).resolve()), name, solver, str(has_mkl)]
    with tempfile.TemporaryDirectory() as folder:
        process = measure(command, Path(folder))
        found = json.loads(Path(folder, "found.json").read_text())
    return Measured(found["seconds"], process.megabytes), found


def _solve(name: str, solver: Any, has_mkl: str) -> None:
    work = WORKS[name]
    if has_mkl == "False":
        pardiso.library = lambda: None

    def solve(model: Model, solver: Any) -> Any:
        if work.times is None:
            return solve_cycles(model, Settings(linear_solver=solver))
        return solve_path(model, work.times, Settings(linear_solver=solver))

    small = work.model(0.3)  # compiles, or loads the compiled kernels
    solve(small, "multigrid" if small.kinematics == "solid" else solver)
    model = work.model(work.refinement)
    start = time.perf_counter()
    solution = solve(model, solver)
    seconds, points = time.perf_counter() - start, solution.integration_points
    motion = solution.history.displacement[-1]
    node = int(np.linalg.norm(motion, axis=1).argmax())
    found = {
        "seconds": seconds,
        "cells": model.mesh.cell_count,
        "von_mises": cell_means(points.cells, points.stress[0]).tolist(),
        "node": node,
        "motion": motion[node].tolist(),
        **vars(solution.convergence),
    }
    Path("found.json").write_text(json.dumps(found))


if __name__ == "__main__":
    _solve(*sys.argv[1:])
