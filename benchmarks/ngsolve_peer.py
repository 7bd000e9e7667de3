"""An elastic Tet10 cantilever in NGSolve. As a script it runs in NGSolve's own Python."""

import json
import os
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np

LARGEST_DIRECT = 100_000
"""Unknowns. Beyond this its factorisation is far slower than its BDDC."""


def run_ngsolve(model: Any, node: int, folder: Path) -> tuple[Any, np.ndarray] | None:
    """The cost by its faster solver, and the motion of `node`. None without NGSOLVE_PYTHON."""
    from calculix import Measured, measure

    if not (python := os.environ.get("NGSOLVE_PYTHON")):
        return None
    mesh, (block,), (force,) = model.mesh, model.mesh.blocks, model.driving_loads
    corners = np.unique(block.nodes[:, :4])
    faces = {
        name: np.vstack(
            [
                block.nodes[cells][:, block.reference.face_corners[face]]
                for _, face, cells in mesh.face_groups(mesh.faces_of(name))
            ]
        )
        for name in ("held", "loaded")
    }
    cells = {"solid": block.nodes[:, :4], **faces}
    np.savez(
        folder / "part.npz",
        points=mesh.points[corners],
        watched=mesh.points[node],
        moduli=[model.material.shear_modulus, model.material.bulk_modulus],
        force=force.value * np.eye(3)["xyz".index(force.component)],
        **{name: np.searchsorted(corners, own).astype(np.int32) for name, own in cells.items()},
    )
    runs = []
    for method in ["bddc", "direct"][: 1 + (mesh.points.size < LARGEST_DIRECT)]:
        process = measure([python, str(Path(__file__).resolve()), method], folder)
        seconds, motion = json.loads((folder / "found.json").read_text())
        runs.append((Measured(seconds, process.megabytes), np.array(motion)))
    return min(runs, key=lambda run: run[0].seconds)


def _solve(method: str) -> tuple[float, list[float]]:
    import netgen.meshing
    import ngsolve

    part, cells = np.load("part.npz"), netgen.meshing.Mesh(dim=3)
    cells.AddPoints(part["points"])
    for name, dimension in (("solid", 3), ("held", 2), ("loaded", 2)):
        region = cells.AddRegion(name, dim=dimension)
        cells.AddElements(dim=dimension, index=region, data=part[name], base=0)
    mesh, (shear, bulk) = ngsolve.Mesh(cells), part["moduli"].tolist()
    area = ngsolve.Integrate(ngsolve.CF(1) * ngsolve.ds("loaded"), mesh)
    traction = ngsolve.CF(tuple((part["force"] / area).tolist()))
    # With only the corners in its coarse space, BDDC is at its fastest here.
    options = {"wb_withedges": False} if method == "bddc" else {}
    with ngsolve.TaskManager():
        began = time.perf_counter()
        space = ngsolve.VectorH1(mesh, order=2, dirichlet="held", **options)
        trial, test = space.TnT()
        strain, virtual = (ngsolve.Sym(ngsolve.Grad(field)) for field in (trial, test))
        work = 2 * shear * ngsolve.InnerProduct(strain, virtual)
        work += (bulk - 2 * shear / 3) * ngsolve.div(trial) * ngsolve.div(test)
        stiffness = ngsolve.BilinearForm(work * ngsolve.dx, symmetric=True)
        if method == "bddc":
            bddc = ngsolve.Preconditioner(stiffness, "bddc", inverse="sparsecholesky")
            stiffness.Assemble()
            solver = ngsolve.solvers.CGSolver(stiffness.mat, bddc.mat, tol=1e-8, maxiter=2000)
        else:
            solver = stiffness.Assemble().mat.Inverse(space.FreeDofs(), inverse="sparsecholesky")
        load = ngsolve.LinearForm(traction * test * ngsolve.ds("loaded")).Assemble()
        motion = ngsolve.GridFunction(space)
        motion.vec.data = solver * load.vec
        return time.perf_counter() - began, list(motion(mesh(*part["watched"])))


if __name__ == "__main__":
    Path("found.json").write_text(json.dumps(_solve(sys.argv[1])))
