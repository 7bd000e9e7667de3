"""Splitting a mesh between regions, so that nodal values may jump there."""

import numpy as np

from notchlife.core.arrays import Ints
from notchlife.geometries.mesh import CellBlock, Mesh


def split_regions(mesh: Mesh, cell_regions: Ints) -> tuple[Mesh, Ints, Ints]:
    """A mesh in which each node belongs to one region, each node's source, and its region.

    Copies are appended, and keep the label and the sets of their source.
    """
    count = len(mesh.points)
    if not cell_regions.any():
        return mesh, np.arange(count), np.zeros(count, int)
    keys = [
        cell_regions[first : first + len(block.nodes), None] * count + block.nodes
        for first, block in mesh.numbered_blocks()
    ]
    pairs = np.unique(np.concatenate([key.ravel() for key in keys]))
    regions, nodes = np.divmod(pairs, count)
    is_copy = np.ones(len(pairs), bool)
    is_copy[np.unique(nodes, return_index=True)[1]] = False
    indices = np.where(is_copy, count + np.cumsum(is_copy) - 1, nodes)
    source = np.concatenate([np.arange(count), nodes[is_copy]])
    node_regions = np.zeros(len(source), int)
    node_regions[indices] = regions
    if not is_copy.any():
        return mesh, source, node_regions
    split = Mesh(
        mesh.points[source],
        tuple(
            CellBlock(block.type, indices[np.searchsorted(pairs, key)])
            for block, key in zip(mesh.blocks, keys, strict=True)
        ),
        {
            name: np.flatnonzero(np.isin(source, members))
            for name, members in mesh.node_sets.items()
        },
        mesh.cell_sets,
        mesh.surfaces,
        mesh.node_labels.take(source),
        mesh.cell_labels,
    )
    return split, source, node_regions
