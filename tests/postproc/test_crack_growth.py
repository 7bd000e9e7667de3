"""Weight functions, growth laws and their integration, against handbooks and closed forms."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad

from notchlife.postproc.crack_growth import defects, shapes
from notchlife.postproc.crack_growth.growing import State, grow
from notchlife.postproc.crack_growth.laws import Nasgro, Walker
from notchlife.postproc.crack_growth.loading import Loading
from notchlife.postproc.crack_growth.mirrors import Mirror
from notchlife.postproc.crack_growth.outline import outline_crack
from support import uniform_cycle

PARIS = Walker(coefficient=1e-11, exponent=3.0)
SHEET = shapes.ThroughCrack(1e6)


def factor(crack, size, stress=np.ones_like):
    depths, weights = crack.weights(np.array(size, float))
    return weights @ stress(depths) / math.sqrt(math.pi * size[0] / 1e3)


def sheet_life(stress_range, start, end):
    """Paris's law with m = 3 in an endless sheet."""
    roots = (start / 1e3) ** -0.5 - (end / 1e3) ** -0.5
    return 2 * roots / (1e-11 * (stress_range * math.sqrt(math.pi)) ** 3)


def signal(series):
    return Loading(np.array([0.0, 1e6]), series[:, None], np.ones((1, 2)), np.zeros(2))


@pytest.mark.parametrize(
    ("power", "expected"), [(0, 1.1215), (1, 0.6829), (2, 0.5255), (3, 0.4410)]
)
def test_an_edge_crack_in_a_half_plane_under_powers_of_the_depth(power, expected):
    found = factor(shapes.EdgeCrack(1e6), [1], lambda x: x**power)
    assert found == pytest.approx(expected, rel=0.003)


def test_a_surface_crack_in_bending_has_newman_and_rajus_h():
    crack, size = shapes.SurfaceCrack(10.0), [4.0, 8.0]
    ratio = factor(crack, size, lambda x: 1 - x / 5) / factor(crack, size)
    assert ratio == pytest.approx([1 - 1.28 * 0.4 + 0.0918 * 0.16, 1 - 0.395 * 0.4], rel=0.01)


@pytest.mark.parametrize("kind", [shapes.SurfaceCrack, shapes.CornerCrack])
def test_no_step_where_the_ellipse_turns(kind):
    def falling(x):
        return np.exp(-x)

    below, above = (factor(kind(10.0), [3, c], falling) for c in (2.999, 3.001))
    assert below == pytest.approx(above, rel=0.005)


def test_a_small_quarter_circle_is_the_same_at_both_ends():
    assert factor(shapes.CornerCrack(1e3), [1, 1]) == pytest.approx([0.722, 0.722], rel=0.003)


@pytest.mark.parametrize("is_half", [False, True])
def test_the_outline_of_a_strip_gives_the_handbooks_bending(is_half):
    corners = [(0, 0), (10, 0) if is_half else (0, -30), (10, -30), (10, 30), (0, 30)]
    loop = np.array([c for c in corners if not is_half or c[1] >= 0], float)
    mirrors = [Mirror(1, 0.0, 1.0)] * is_half
    crack = outline_crack([loop], np.zeros(2), np.array([1.0, 0]), 10.0, 1.0, mirrors, False)
    for own in (crack, shapes.EdgeCrack(10.0)):
        for depth in (0.1, 0.3, 0.5):
            brown = np.polyval([14.0, -13.08, 7.33, -1.4, 1.122], depth)
            assert factor(own, [10 * depth], lambda x: 1 - x / 5) == pytest.approx(brown, rel=0.015)


def test_the_outline_of_a_bar_gives_benthem_and_koiters_ring():
    loop = np.array([(10, 0), (0, 0), (0, 30), (10, 30)], float)
    mirrors = [Mirror(1, 0.0, 1.0), Mirror(0, 0.0, 1.0)]
    crack = outline_crack([loop], loop[0], np.array([-1.0, 0]), 10.0, 1.0, mirrors, True)
    for depth in (1.0, 5.0, 8.0):
        handbook = factor(shapes.RingCrack(10.0), [depth])
        assert factor(crack, [depth]) == pytest.approx(handbook, rel=0.03)
    assert crack.lost_share(np.array([5.0])) == pytest.approx(0.75)


def test_newmans_closure_and_the_threshold_at_a_high_ratio():
    law = Nasgro(coefficient=1e-10, exponent=3, threshold=2.91, threshold_slope=1.21)
    assert law.closure(np.array([0.0, 0.7])) == pytest.approx([0.32566, 0.7125], abs=1e-4)
    # DOT/FAA/AR-05/15 gives ΔK1 = 1.22 at R → 1 for this threshold at R = 0.
    ranges = np.array([1.21, 1.23])
    assert (law.rate(1000 - ranges, np.full(2, 1000.0), 1e6) > 0).tolist() == [False, True]


def test_nasgro_and_walker_by_hand():
    cycle = np.array([0.0]), np.array([10.0]), 1e9
    law = Nasgro(coefficient=1e-10, exponent=3, threshold=2.0, toughness=50.0, p=0.25, q=1.0)
    assert law.rate(*cycle) == pytest.approx(1e-7 * 6.7434**3 * 0.8**0.25 / 0.8, rel=1e-4)
    walker = replace(PARIS, gamma=0.5)
    assert walker.rate(np.array([10.0]), np.array([20.0]), 1) == pytest.approx(1e-8 * 200**1.5)


@pytest.mark.parametrize("law", [replace(PARIS, gamma=0.6), Nasgro(coefficient=1e-11, exponent=3)])
def test_more_range_or_more_mean_never_slows_a_crack(law):
    low, span, more = np.random.default_rng(0).uniform([-30, 0, 0], [30, 30, 5], (3000, 3)).T
    rate = law.rate(low, low + span, 1.0)
    assert (law.rate(low + more, low + span + more, 1.0) >= rate * (1 - 1e-9)).all()
    assert (law.rate(low - more, low + span, 1.0) >= rate * (1 - 1e-9)).all()
    assert not rate[low + span <= 0].any()


@pytest.mark.parametrize(
    ("changes", "limits", "end", "depth"),
    [
        ({}, {"final_depth": 20.0}, "final-depth", 20.0),
        ({"toughness": 30.0}, {}, "fracture", 1e3 / math.pi * 0.3**2),
    ],
)
def test_the_life_of_a_wide_sheet(changes, limits, end, depth):
    growth = grow(SHEET, [1.0], uniform_cycle(0, 100, 1e6), replace(PARIS, **changes), **limits)
    assert (growth.end, growth.states[-1].size[0]) == (end, pytest.approx(depth, rel=1e-5))
    assert growth.repeats == pytest.approx(sheet_life(100, 1, depth), rel=1e-4)


def test_the_net_section_yields():
    growth = grow(shapes.ThroughCrack(50.0), [5.0], uniform_cycle(0, 100, 50), PARIS, 49, 400)
    assert (growth.end, growth.states[-1].size[0]) == ("net-section-yield", pytest.approx(37.5))


def test_a_life_that_starts_just_above_the_threshold():
    law = Nasgro(coefficient=1e-10, exponent=3, threshold=5.6, small_crack_length=0, q=0)

    def cycles_per_mm(a):
        k = 100 * math.sqrt(math.pi * a / 1e3)
        return 1 / (1e-7 * (0.67434 * k) ** 3 * (1 - 5.6 / k) ** 0.5)

    growth = grow(SHEET, [1.0], uniform_cycle(0, 100, 1e6), law, 10.0)
    assert growth.repeats == pytest.approx(quad(cycles_per_mm, 1, 10)[0], rel=0.005)


def test_a_crack_stops_where_compression_shuts_it():
    # Kmax = √(πa) (100 − 20 · 2a/π) falls to zero at a = 2.5π.
    depths = np.array([0.0, 100.0])
    loading = Loading(depths, np.array([[0.0], [100.0]]), np.ones((1, 2)), -20 * depths)
    growth = grow(SHEET, [1.0], loading, replace(PARIS, threshold=0.01))
    assert (growth.end, growth.repeats) == ("arrest", math.inf)
    assert growth.states[-1].size[0] == pytest.approx(2.5 * math.pi, rel=0.01)


def test_classes_of_cycles_give_the_life_of_all_cycles():
    peaks = np.random.default_rng(1).rayleigh(30, 20_000)
    series = np.column_stack([np.zeros_like(peaks), peaks]).ravel()
    growth = grow(SHEET, [1.0], signal(series), PARIS, 10.0)
    assert growth.repeats == pytest.approx(sheet_life((peaks**3).sum() ** (1 / 3), 1, 10), rel=1e-3)
    assert growth.states[0].peaks[0] == pytest.approx(peaks.max() * math.sqrt(math.pi / 1e3))


def test_two_loads_out_of_phase_are_counted_anew_as_their_mix_changes():
    angles, depths = np.linspace(0, 2 * math.pi, 360, endpoint=False), np.array([0.0, 100.0])
    factors = np.column_stack([np.sin(angles), np.cos(angles)])
    loading = Loading(depths, factors, np.array([[50, 50], 10 * depths]), np.full(2, 500.0))
    last = grow(SHEET, [0.1], loading, PARIS, 20.0).states[-1]
    expected = 2 * math.hypot(50, 10 * 2 * 20 / math.pi) * math.sqrt(math.pi * 0.02)
    assert last.ranges[0] == pytest.approx(expected, rel=1e-3)


def test_a_surface_crack_in_a_narrow_bar_becomes_an_edge_crack():
    crack = shapes.SurfaceCrack(20.0, 6.0, None, 2.0)
    growth = grow(crack, [0.5, 0.5], uniform_cycle(0, 100, 20), PARIS)
    assert list(dict.fromkeys(s.crack.name for s in growth.states)) == ["surface", "corner", "edge"]
    assert growth.end == "through-wall"


def test_the_tolerable_crack_is_el_haddads():
    law = replace(PARIS, threshold=6.0, small_crack_length=0.1)
    start = State(shapes.ThroughCrack(500.0), np.ones(1), 0, uniform_cycle(0, 200, 500), law)
    expected = 1e3 / math.pi * (6 / 200) ** 2 - 0.1
    assert defects.tolerable_depth(*defects.kitagawa(start)) == pytest.approx(expected, rel=0.005)


def test_murakamis_defect():
    limit = 1.43 * (300 + 120) / 2  # at √area = 64 µm
    assert defects.murakami_size(300, np.array([-limit]), np.array([limit])) == pytest.approx(64)
    pulsating = 2 * limit * 0.5**0.256
    assert defects.murakami_size(300, np.zeros(1), np.array([pulsating])) == pytest.approx(64)
