"""Compiled loops over cells: strain, internal force and stiffness.

Each takes a run of `cells`, from `first` to `last`, and the geometry:
  gradients   (cells, points, nodes, 3): ∂N/∂x, ∂N/∂y, and ∂N/∂z, N/r or 0
  dilatation  like gradients: the B-bar correction of each normal strain; or empty
  radii       (cells, points) where the third unknown is twist; or empty
  volumes     (cells, points)
  solid       whether the third column is ∂N/∂z
"""

import numpy as np

from notchlife.core.arrays import Floats, Ints
from notchlife.solvers.compiled import kernel, lean


@lean
def strain_operators(
    first: int, last: int,
    gradients: Floats, dilatation: Floats, radii: Floats, volumes: Floats, solid: bool,
    cells: Ints, out: Floats,
) -> None:  # fmt: skip
    """B in ε = B u, (run, points, 6, unknowns). Writes only what can differ from zero."""
    nodes = gradients.shape[2]
    fields = out.shape[3] // nodes
    for n in range(last - first):
        cell = cells[first + n]
        for point in range(out.shape[1]):
            operator = out[n, point]
            for a in range(nodes):
                dx, dy = gradients[cell, point, a, 0], gradients[cell, point, a, 1]
                third = gradients[cell, point, a, 2]
                x, y, z = fields * a, fields * a + 1, fields * a + 2
                for i in range(3 if solid else 2):
                    correction = dilatation[cell, point, a, i] if len(dilatation) else 0.0
                    for row in range(3):
                        operator[row, x + i] = correction
                operator[0, x] += dx
                operator[1, y] += dy
                operator[3, x], operator[3, y] = dy / 2, dx / 2
                if solid:
                    operator[2, z] += third
                    operator[4, y], operator[4, z] = third / 2, dy / 2
                    operator[5, x], operator[5, z] = third / 2, dx / 2
                else:
                    operator[2, x] += third
                    if fields == 3:
                        operator[4, z] = radii[cell, point] * dy / 2
                        operator[5, z] = radii[cell, point] * dx / 2


@kernel
def strains(
    first: int, last: int,
    gradients: Floats, dilatation: Floats, radii: Floats, volumes: Floats, solid: bool,
    cells: Ints, dofs: Ints, displacement: Floats, out: Floats,
) -> None:  # fmt: skip
    """out = B u, (cells, points, 6), through the displacement gradient: B is mostly zeros."""
    nodes = gradients.shape[2]
    fields = dofs.shape[1] // nodes
    local = np.zeros((3, nodes))
    for n in range(first, last):
        cell = cells[n]
        for a in range(nodes):
            for i in range(fields):
                local[i, a] = displacement[dofs[cell, fields * a + i]]
        for point in range(out.shape[1]):
            xx = xy = xz = yx = yy = yz = zx = zy = zz = swelling = 0.0
            for a in range(nodes):
                u, v, w = local[0, a], local[1, a], local[2, a]
                dx, dy = gradients[cell, point, a, 0], gradients[cell, point, a, 1]
                third = gradients[cell, point, a, 2]
                xx, xy, xz = xx + u * dx, xy + u * dy, xz + u * third
                yx, yy, yz = yx + v * dx, yy + v * dy, yz + v * third
                zx, zy, zz = zx + w * dx, zy + w * dy, zz + w * third
                if len(dilatation):
                    swelling += (
                        u * dilatation[cell, point, a, 0] + v * dilatation[cell, point, a, 1]
                    )
                    swelling += w * dilatation[cell, point, a, 2] * solid
            if not solid:
                radius = radii[cell, point] if fields == 3 else 0.0
                zx, zy, zz, xz, yz = radius * zx, radius * zy, xz, 0.0, 0.0
            out[n, point, 0], out[n, point, 3] = xx + swelling, (xy + yx) / 2
            out[n, point, 1], out[n, point, 4] = yy + swelling, (yz + zy) / 2
            out[n, point, 2], out[n, point, 5] = zz + swelling, (xz + zx) / 2


@lean
def forces(
    first: int, last: int,
    gradients: Floats, dilatation: Floats, radii: Floats, volumes: Floats, solid: bool,
    cells: Ints, stress: Floats, out: Floats,
) -> None:  # fmt: skip
    """out += ∫ Bᵀ σ dV, (cells, nodes, fields)."""
    for n in range(first, last):
        cell = cells[n]
        for point in range(stress.shape[1]):
            volume = volumes[cell, point]
            xx, yy = volume * stress[n, point, 0], volume * stress[n, point, 1]
            zz, xy = volume * stress[n, point, 2], volume * stress[n, point, 3]
            yz, xz = volume * stress[n, point, 4], volume * stress[n, point, 5]
            trace, zx, zy = xx + yy + zz, xz, yz
            if not solid:
                radius = radii[cell, point] if len(radii) else 0.0
                zx, zy, zz, xz, yz = radius * zx, radius * zy, 0.0, zz, 0.0
            for a in range(out.shape[1]):
                dx, dy = gradients[cell, point, a, 0], gradients[cell, point, a, 1]
                third = gradients[cell, point, a, 2]
                x, y = xx * dx + xy * dy + xz * third, xy * dx + yy * dy + yz * third
                z = zx * dx + zy * dy + zz * third
                if len(dilatation):
                    x += trace * dilatation[cell, point, a, 0]
                    y += trace * dilatation[cell, point, a, 1]
                    z += trace * dilatation[cell, point, a, 2] * solid
                out[n, a, 0] += x
                out[n, a, 1] += y
                if out.shape[2] == 3:
                    out[n, a, 2] += z
