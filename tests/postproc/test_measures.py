from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from notchlife.postproc import PlasticZoneFit, SNCurve, positive_region
from notchlife.postproc.enclosing_ball import enclosing_balls, mises_amplitude
from notchlife.postproc.life.plastic_zone import critical_radius
from support import grid


def brute_force_radius(points):
    """The best of the circumcentres of all subsets."""
    best = np.inf
    for size in range(2, points.shape[1] + 2):
        for first, *others in combinations(points, size):
            edges = np.array(others) - first
            centre = first + np.linalg.lstsq(edges, (edges**2).sum(axis=1) / 2)[0]
            best = min(best, np.linalg.norm(points - centre, axis=1).max())
    return best


@given(seed=st.integers(0, 10_000), dimension=st.integers(1, 5), lattice=st.booleans())
def test_enclosing_ball_against_brute_force(seed, dimension, lattice):
    points = np.random.default_rng(seed).normal(size=(8, dimension)) + 50
    points = points.round() if lattice else points  # repeated, collinear and cospherical points
    assert enclosing_balls(points[:, None])[1][0] == pytest.approx(
        brute_force_radius(points), rel=1e-6
    )


@pytest.mark.parametrize("bent", [None, 0, 1, 29])
def test_one_triangle_among_straight_paths_gets_its_circumcircle(bent):
    paths = np.tile([[[1.0, 7.0]], [[-3.0, 7.0]], [[3.0, 7.0]]], (1, 30, 1))
    centres, radii = np.tile([0.0, 7.0], (30, 1)), np.full(30, 3.0)
    if bent is not None:
        paths[0, bent], centres[bent], radii[bent] = (0, 16), (0, 11), 5
    found = enclosing_balls(paths)
    assert found[0] == pytest.approx(centres, abs=1e-9)
    assert found[1] == pytest.approx(radii)


def test_mises_amplitude_of_a_circle_a_line_and_a_constant():
    angle = np.linspace(0, 2 * np.pi, 37)
    stress = np.full((37, 3, 6), 40.0)
    stress[:, :2, 0] += 300 * np.sin(angle)[:, None]
    stress[:, 0, 3] += 300 / np.sqrt(3) * np.cos(angle)
    stress[:, 1, 3] += 400 / np.sqrt(3) * np.sin(angle)
    assert mises_amplitude(stress) == pytest.approx([300, 500, 0])


@pytest.mark.parametrize("cell_type", ["triangle6", "quad8"])
def test_contour_finds_a_quarter_disc_and_a_sliver_thinner_than_a_cell(cell_type):
    mesh = grid(cell_type, (5, 5))
    disc = positive_region(mesh, 0.7**2 - (mesh.points**2).sum(axis=1))
    assert disc.area == pytest.approx(np.pi * 0.7**2 / 4, rel=1e-3)
    assert np.linalg.norm(disc.outline, axis=2) == pytest.approx(0.7, rel=1e-3)
    assert positive_region(mesh, 0.003 - mesh.points[:, 0]).area == pytest.approx(0.003)
    assert positive_region(mesh, -np.ones(len(mesh.points))).area == 0


# Table 4 of doi:10.16356/j.1005-2615.2022.01.016, in 10⁻⁴ mm².
@pytest.mark.parametrize(
    ("kt", "phase", "amplitude", "printed"),
    [
        (6.96, 0, 230, 910.7),
        (6.96, 0, 190, 537.7),
        (6.96, 0, 155, 290.0),
        (6.96, 90, 230, 337.7),
        (6.96, 90, 190, 178.9),
        (1.77, 0, 250, 5041.0),
        (1.77, 0, 210, 482.5),
        (1.77, 0, 190, 22.8),
        (1.35, 0, 290, 11170.1),
        (1.35, 0, 260, 3196.4),
        (1.35, 0, 230, 321.0),
    ],
)
def test_formula_areas_to_the_printed_digit(kt, phase, amplitude, printed):
    assert round(1e4 * PlasticZoneFit(kt, amplitude, phase).area, 1) == printed


def test_below_the_onset_there_is_no_zone_but_still_a_factor():
    fit = PlasticZoneFit(4, 41.553)  # half the fitted onset of 83.106
    assert fit.area == 0
    assert fit.factor == pytest.approx(1.02**-6.5)


def test_critical_radius_of_sharp_and_blunt_notches():
    outline = np.array([[0.0, 4.0], [1.0, 0.0], [-3.0, 4.0]])
    assert critical_radius(outline, kt=7) == 5
    assert critical_radius(outline, kt=1.5) == 2


def test_sn_curve_both_ways():
    curve = SNCurve(1000, -0.1)
    assert curve.cycles(np.array([100.0, 0.0])) == pytest.approx([1e10, np.inf])
    assert curve.amplitude(1e10) == pytest.approx(100)
