"""The logarithmic strain of four-node axisymmetric cells, with its first two variations.

    Fe = F Fp⁻¹,   C = Feᵀ Fe,   E = ½ ln C

In the section C has the mean m = (C11 + C22)/2 and the deviator (d, c) = ((C11 − C22)/2, C12).
With q = d² + c² its logarithm needs no eigenvectors:

    E = a I + b dev C,   a = ¼ ln(m² − q),   b = artanh(√q / m) / (2 √q)

Strains have four rows: radial, axial, hoop and shear. The trace, ln J, is replaced by its mean over
the cell, so that plastic flow does not lock.
"""

import math

from notchlife.core.arrays import Floats
from notchlife.solvers.compiled import lean, shared_out


@lean
def _invariants(stretch: Floats) -> tuple[float, float, float]:
    """m, d and c."""
    first, second = stretch[0, 0] ** 2 + stretch[1, 0] ** 2, stretch[0, 1] ** 2 + stretch[1, 1] ** 2
    shear = stretch[0, 0] * stretch[0, 1] + stretch[1, 0] * stretch[1, 1]
    return (first + second) / 2, (first - second) / 2, shear


@lean
def _deviatoric_factor(m: float, q: float) -> tuple[float, float, float]:
    """b, ∂b/∂q and ∂²b/∂q²."""
    x = q / m**2
    if x < 1e-3:
        g = 1 + x * (1 / 3 + x * (1 / 5 + x * (1 / 7 + x / 9)))
        slope, curvature = 1 / 3 + x * (2 / 5 + x * (3 / 7 + x * 4 / 9)), 2 / 5 + x * 6 / 7
    else:
        g = math.atanh(math.sqrt(x)) / math.sqrt(x)
        slope = (1 / (1 - x) - g) / (2 * x)
        curvature = (1 / (1 - x) ** 2 - 3 * slope) / (2 * x)
    return g / (2 * m), slope / (2 * m**3), curvature / (2 * m**5)


@lean
def _variations(stretch: Floats, gradients: Floats, out: Floats) -> None:
    """∂(m, d, c)/∂u, (3, 8)."""
    for j in range(8):
        x, y, row = gradients[j // 2, 0], gradients[j // 2, 1], stretch[j % 2]
        out[0, j], out[1, j] = x * row[0] + y * row[1], x * row[0] - y * row[1]
        out[2, j] = x * row[1] + y * row[0]


@lean
def _point_strain(stretch: Floats, varied: Floats, strain: Floats, operator: Floats) -> None:
    m, d, c = _invariants(stretch)
    q = d * d + c * c
    determinant = m * m - q
    a = math.log(determinant) / 4
    b, b_q, _ = _deviatoric_factor(m, q)
    strain[0], strain[1], strain[3] = a + b * d, a - b * d, b * c
    for j in range(8):
        dq = 2 * (d * varied[1, j] + c * varied[2, j])
        da = (2 * m * varied[0, j] - dq) / (4 * determinant)
        db = b_q * dq - varied[0, j] / (2 * determinant)
        difference = db * d + b * varied[1, j]
        operator[0, j], operator[1, j] = da + difference, da - difference
        operator[3, j] = db * c + b * varied[2, j]


@lean
def _average_volume_change(volumes: Floats, strain: Floats, operator: Floats) -> None:
    total = volumes[0] + volumes[1] + volumes[2] + volumes[3]
    for j in range(9):
        rows = strain if j == 8 else operator[:, :, j]
        mean = 0.0
        for n in range(4):
            mean += volumes[n] / total * (rows[n, 0] + rows[n, 1] + rows[n, 2])
        for n in range(4):
            shift = (mean - rows[n, 0] - rows[n, 1] - rows[n, 2]) / 3
            for i in range(3):
                rows[n, i] += shift


@shared_out(least=200, scratch=[(3, 8)])
def strains(
    first: int, last: int,
    gradients: Floats, hoops: Floats, volumes: Floats, unloaded: Floats, moves: Floats,
    stretch: Floats, strain: Floats, operator: Floats, varied: Floats,
) -> None:  # fmt: skip
    """Fill Fe (cells, 4, 2, 2), E (cells, 4, 6) and ∂E/∂u (cells, 4, 4, 8).

    `gradients` are Fp⁻ᵀ ∇N, `hoops` N/R, `unloaded` Fp⁻¹ (3 × 3) and `moves` the nodal u.
    A point that is turned inside out gets NaN.
    """
    for cell in range(first, last):
        for n in range(4):
            own, hoop = stretch[cell, n], 1.0
            for i in range(2):
                for k in range(2):
                    own[i, k] = unloaded[cell, n, i, k]
                    for a in range(4):
                        own[i, k] += moves[cell, a, i] * gradients[cell, n, a, k]
            for a in range(4):
                hoop += hoops[cell, n, a] * moves[cell, a, 0]
            _variations(own, gradients[cell, n], varied)
            _point_strain(own, varied, strain[cell, n], operator[cell, n])
            upright = hoop > 0 and own[0, 0] * own[1, 1] > own[0, 1] * own[1, 0]
            strain[cell, n, 2] = math.log(hoop * unloaded[cell, n, 2, 2]) if upright else math.nan
            for a in range(4):
                operator[cell, n, 2, 2 * a] = hoops[cell, n, a] / hoop
                operator[cell, n, 2, 2 * a + 1] = 0.0
        _average_volume_change(volumes[cell], strain[cell], operator[cell])


@lean
def _work_derivatives(stretch: Floats, stress: Floats, slope: Floats, curvature: Floats) -> None:
    """The gradient and the Hessian of T : E in (m, d, c), at fixed T."""
    m, d, c = _invariants(stretch)
    q = d * d + c * c
    inverse = 1 / (m * m - q)
    b, b_q, b_qq = _deviatoric_factor(m, q)
    trace, v, t = stress[0] + stress[1], (d, c), (stress[0] - stress[1], 2 * stress[3])
    along = t[0] * d + t[1] * c
    in_q = along * b_q - trace * inverse / 4
    in_qq = along * b_qq - trace * inverse**2 / 4
    slope[0] = (trace * m - along) * inverse / 2
    curvature[0, 0] = trace * inverse / 2 + (along - trace * m) * m * inverse**2
    for i in range(2):
        slope[i + 1] = 2 * in_q * v[i] + b * t[i]
        mixed = v[i] * (trace * m - along) * inverse**2 - t[i] * inverse / 2
        curvature[0, i + 1] = curvature[i + 1, 0] = mixed
        for k in range(2):
            cross = 2 * b_q * (v[i] * t[k] + t[i] * v[k])
            curvature[i + 1, k + 1] = 2 * in_q * (i == k) + 4 * in_qq * v[i] * v[k] + cross


@lean
def _add_congruent(volume: float, rows: Floats, middle: Floats, matrix: Floats) -> None:
    """matrix += volume · rowsᵀ middle rows"""
    for i in range(len(rows)):
        for right in range(8):
            product = 0.0
            for k in range(len(rows)):
                product += volume * middle[i, k] * rows[k, right]
            for left in range(8):
                matrix[right, left] += product * rows[i, left]


@lean
def _add_stress_stiffness(
    volume: float, gradients: Floats, hoops: Floats, slope: Floats, hoop_term: float, matrix: Floats
) -> None:
    """The terms from the second variation of C, and of the hoop strain."""
    for a in range(4):
        for b in range(4):
            xx, yy = gradients[a, 0] * gradients[b, 0], gradients[a, 1] * gradients[b, 1]
            xy = gradients[a, 0] * gradients[b, 1] + gradients[a, 1] * gradients[b, 0]
            both = slope[0] * (xx + yy) + slope[1] * (xx - yy) + slope[2] * xy
            matrix[2 * a, 2 * b] += volume * (both - hoop_term * hoops[a] * hoops[b])
            matrix[2 * a + 1, 2 * b + 1] += volume * both


@shared_out(least=100, scratch=[(3, 8), (4, 4), 3, (3, 3)])
def stiffnesses(
    first: int, last: int,
    gradients: Floats, hoops: Floats, volumes: Floats, moves: Floats, stretch: Floats,
    operator: Floats, stress: Floats, tangent: Floats, out: Floats,
    varied: Floats, moduli: Floats, slope: Floats, curvature: Floats,
) -> None:  # fmt: skip
    """out += ∫ (Bᵀ sym(D) B + T : ∂²E/∂u²) dV, (cells, 8, 8)."""
    for cell in range(first, last):
        for n in range(4):
            volume, own, hoop = volumes[cell, n], tangent[cell, n], 1.0
            for i in range(4):
                hoop += hoops[cell, n, i] * moves[cell, i, 0]
                for k in range(4):
                    moduli[i, k] = (own[i, k] * (1 + (i == 3)) + own[k, i] * (1 + (k == 3))) / 2
            _add_congruent(volume, operator[cell, n], moduli, out[cell])
            _variations(stretch[cell, n], gradients[cell, n], varied)
            _work_derivatives(stretch[cell, n], stress[cell, n], slope, curvature)
            _add_congruent(volume, varied, curvature, out[cell])
            hoop_term = stress[cell, n, 2] / hoop**2
            _add_stress_stiffness(
                volume, gradients[cell, n], hoops[cell, n], slope, hoop_term, out[cell]
            )
