"""Running Gmsh, and turning its model into a Mesh."""

import ctypes
import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from notchlife.core.arrays import Ints
from notchlife.core.errors import InputError, NotchlifeError
from notchlife.geometries.mesh import CellBlock, Mesh

LINUX_PACKAGES = "libglu1-mesa libgl1 libgomp1 libxcursor1 libxft2 libxinerama1"

# Gmsh's element type: meshio's name, and where each of meshio's nodes stands in Gmsh's order.
_CELLS: dict[int, tuple[str, list[int]]] = {
    2: ("triangle", [*range(3)]),
    3: ("quad", [*range(4)]),
    4: ("tetra", [*range(4)]),
    5: ("hexahedron", [*range(8)]),
    6: ("wedge", [*range(6)]),
    9: ("triangle6", [*range(6)]),
    11: ("tetra10", [*range(8), 9, 8]),
    16: ("quad8", [*range(8)]),
    17: ("hexahedron20", [*range(9), 11, 13, 9, 16, 18, 19, 17, 10, 12, 14, 15]),
    18: ("wedge15", [*range(7), 9, 7, 12, 14, 13, 8, 10, 11]),
}

# Gmsh keeps its state in globals.
_ONE_AT_A_TIME = threading.Lock()


@contextmanager
def _signal_actions_kept() -> Iterator[None]:
    """Gmsh's first start resets them, so a closed pipe, or a logout under nohup, would end us.

    Python's `signal.signal` cannot put them back off the main thread.
    """
    if os.name != "posix":
        yield
        return
    sigaction = ctypes.CDLL(None).sigaction
    actions = {int(number): ctypes.create_string_buffer(512) for number in signal.valid_signals()}
    for number, action in actions.items():
        sigaction(number, None, action)
    try:
        yield
    finally:
        for number, action in actions.items():
            sigaction(number, action, None)


@contextmanager
def gmsh_session() -> Iterator[Any]:
    """The `gmsh` module with an empty, quiet model that meshes the same way every time."""
    try:
        import gmsh
    except OSError as error:
        raise NotchlifeError(
            f"Gmsh cannot load a system library ({error}). On Debian or Ubuntu, type:\n"
            f"  sudo apt-get install {LINUX_PACKAGES}"
        ) from error
    # Gmsh sets the OpenMP runtime, which the solver shares, to one thread; this puts it back.
    with _ONE_AT_A_TIME, threadpool_limits(limits=None):
        if gmsh.isInitialized():
            raise NotchlifeError("Gmsh is in use by this program. Call gmsh.finalize() first.")
        # Interruptible mode replaces Python's Ctrl-C handler, and fails off the main thread.
        with _signal_actions_kept():
            gmsh.initialize(readConfigFiles=False, interruptible=False)
        try:
            gmsh.option.setNumber("General.Terminal", 0)
            gmsh.option.setNumber("Mesh.SecondOrderIncomplete", 1)
            yield gmsh
        except Exception as error:
            if type(error) is Exception:  # Gmsh raises nothing more specific.
                raise NotchlifeError(f"Gmsh failed: {error}") from error
            raise
        finally:
            gmsh.finalize()


def size_by_formula(gmsh: Any, formula: str) -> None:
    """Take the element size from a formula in x, y and z, and from nothing else."""
    field = gmsh.model.mesh.field.add("MathEval")
    gmsh.model.mesh.field.setString(field, "F", formula)
    gmsh.model.mesh.field.setAsBackgroundMesh(field)
    gmsh.option.setNumber("Mesh.MeshSizeExtendFromBoundary", 0)
    gmsh.option.setNumber("Mesh.MeshSizeFromPoints", 0)
    gmsh.option.setNumber("Mesh.LcIntegrationPrecision", 1e-5)


def used_tags(connectivity: list[Ints]) -> Ints:
    """The tags of the elements' nodes, sorted."""
    tags = np.concatenate(connectivity)
    return tags.min() + np.flatnonzero(np.bincount((tags - tags.min()).astype(int))).astype(
        tags.dtype
    )


def extract_mesh(gmsh: Any, dimension: int) -> Mesh:
    """The meshed model. Physical groups become cell sets, or node sets if of lower dimension."""
    node_tags, coordinates, _ = gmsh.model.mesh.getNodes()
    types, cell_tags, connectivity = gmsh.model.mesh.getElements(dimension)
    if not len(types):
        raise NotchlifeError(f"Gmsh made no {dimension}D elements.")
    used = used_tags(connectivity)
    rows = np.zeros(int(used[-1] - used[0]) + 1, int)
    rows[used - used[0]] = np.arange(len(used))
    by_tag = np.argsort(node_tags)
    points = coordinates.reshape(-1, 3)[by_tag[np.searchsorted(node_tags[by_tag], used)]]
    blocks = []
    for gmsh_type, nodes in zip(types, connectivity, strict=True):
        if gmsh_type not in _CELLS:
            raise InputError(
                f"Gmsh made elements of type {gmsh.model.mesh.getElementProperties(gmsh_type)[0]}"
                ", which cannot be solved. Mesh with tetrahedra, hexahedra or wedges."
            )
        name, order = _CELLS[gmsh_type]
        blocks.append(CellBlock(name, rows[nodes.reshape(-1, len(order))[:, order] - used[0]]))

    node_sets: dict[str, Ints] = {}
    cell_sets = {}
    for group_dimension, tag in gmsh.model.getPhysicalGroups():
        name = gmsh.model.getPhysicalName(group_dimension, tag) or f"group-{group_dimension}-{tag}"
        if group_dimension < dimension:
            members = gmsh.model.mesh.getNodesForPhysicalGroup(group_dimension, tag)[0]
            # One name may stand on a face and on a curve.
            earlier = node_sets.get(name, np.empty(0, int))
            node_sets[name] = np.union1d(earlier, np.flatnonzero(np.isin(used, members)))
        else:
            entities = gmsh.model.getEntitiesForPhysicalGroup(dimension, tag)
            members = [t for e in entities for t in gmsh.model.mesh.getElements(dimension, e)[1]]
            inside = np.isin(np.concatenate(cell_tags), np.concatenate(members))
            cell_sets[name] = np.flatnonzero(inside)
    return Mesh(points, tuple(blocks), node_sets, cell_sets)
