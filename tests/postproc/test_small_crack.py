from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ndtri

from notchlife.geometries import InputError
from notchlife.postproc.small_crack import measured
from notchlife.postproc.small_crack.half_disc import HalfDisc, grow, shed
from notchlife.postproc.small_crack.life_table import LifeTable, log_life, quantiles, stress_levels
from notchlife.postproc.small_crack.nucleation import block_life, fatemi_socie
from notchlife.postproc.small_crack.percentiles import PERCENTS, sampling_error
from notchlife.postproc.small_crack.stress_cycle import StressCycle
from notchlife.postproc.small_crack.tool_marks import Surface, amplification, groove_profile
from notchlife.solvers.polycrystal import Response, random_block, random_orientations
from notchlife.solvers.tensors import from_matrix

EVEN = (np.arange(20_000) + 0.5) / 20_000


def test_the_indicator_counts_ratcheting_and_reversal():
    slip, stress = np.zeros((3, 2, 12)), np.zeros((3, 2, 6))
    slip[:, 0, 4], slip[:, 1, 4], slip[:, 1, 0] = [1e-4, 1e-4, 0], [3e-4, -5e-4, 2e-4], 1e-4
    stress[1, :, 3] = 600.0
    normals = np.tile([0.0, 0.0, 1.0], (2, 12, 1))
    normals[:, 4] = [0.5**0.5, 0.5**0.5, 0]
    indicator = fatemi_socie(Response(stress, stress, slip), normals, 0.5 / 1000)
    assert indicator == pytest.approx([1e-4 * 1.3, 2.5e-4 * 1.3])


@given(st.integers(0, 10**6), st.sampled_from([1e-9, 1e-3, 1.0]))
def test_the_three_grain_rule_matches_brute_force(seed, growth):
    random = np.random.default_rng(seed)
    block = random_block(np.array([0.6, 1.0, 1.5]), 1.0, random)
    d, p, pairs = block.sizes, 10 ** random.uniform(-5, -3, 14), set(map(tuple, block.pairs))
    lives, alone = [], 1 / (d * p**2)
    for a, b, c in permutations(range(14), 3):
        if (a, b) in pairs and ((a, c) in pairs or (b, c) in pairs):
            two = min(alone[a] + np.log((d[a] + d[b]) / d[a]) / growth / p[b], max(alone[[a, b]]))
            crossing = np.log(d[[a, b, c]].sum() / (d[a] + d[b])) / growth / p[c]
            lives.append(min(two + crossing, max(two, alone[c])))
    assert block_life(block, p, growth) == pytest.approx(min(lives))


@pytest.mark.parametrize(("grain", "counts"), [(8, (394, 44)), (33, (23, 3)), (45, (12, 1))])
def test_the_block_counts(grain, counts):
    disc = HalfDisc(4.5e-3 * grain, 0.38, 1.14)
    assert (len(disc.centres), disc.count_to_crack) == counts
    assert disc.cells[0].tolist() == [0, 0]


@given(st.floats(300, 1700), st.integers(1, 44), st.floats(0, 0.05))
def test_shedding_keeps_the_load(stress, count, fall):
    disc = HalfDisc(0.036, 0.38, 1.14)
    initial, cracked = stress * (1 - fall * disc.centres[:, 1]), np.arange(394) < count
    after = shed(np.hypot(*disc.centres.T), initial, cracked, 1000.0, 2150.0)
    assert after.sum() == pytest.approx(initial.sum(), rel=1e-5)
    assert not after[cracked].any()
    assert after.max() < 2150


def test_the_shed_stress_is_smooth_and_falls_as_a_cracks_does():
    distance = np.linspace(1, 30, 3000)
    stress = shed(distance, np.full(3000, 900.0), np.zeros(3000, bool), 1000.0, 2150.0)
    far, edge = stress < 1000, np.argmax(stress < 1000)
    assert np.ptp(stress[far] * np.sqrt(distance[far])) < 1e-6
    assert np.diff(stress)[edge - 2] == pytest.approx(np.diff(stress)[edge + 1], rel=0.01)


def power_law_table(spread):
    levels = stress_levels(700, 2150, 2150)
    scores = ndtri((np.arange(200) + 0.625) / 200.25)
    return LifeTable.of(levels, np.log(1e4 * (levels[:, None] / 1000) ** -8) + spread * scores)


@given(st.floats(300, 2150), st.floats(-6, 6))
def test_the_table_returns_the_law_it_was_made_from(stress, score):
    expected = np.log(1e4 * (stress / 1000) ** -8) + 0.3 * score
    assert log_life(power_law_table(0.3), stress, score) == pytest.approx(expected)


def grown(disc, scores, nucleation):
    order = np.zeros((len(scores), disc.count_to_crack), np.int64)
    cycles, initial = np.full(order.shape, nucleation), np.full(disc.count, 1000.0)
    limits = (1000.0, 2150.0)
    grow(
        len(scores),
        disc.centres,
        disc.neighbours,
        initial,
        limits,
        power_law_table(0.2),
        scores,
        order,
        cycles,
    )
    return order, cycles


def test_damage_carries_over_by_miners_rule():
    disc, scores = HalfDisc(0.1485, 0.38, 1.14), np.zeros((1, 23))
    distance = np.hypot(*disc.centres.T)
    stress = shed(distance, np.full(23, 1000.0), np.arange(23) < 1, 1000.0, 2150.0).max()
    cycles = grown(disc, scores, 4000.0)[1][0]
    assert cycles[1] == pytest.approx(4000 + 0.6 * 1e4 * (stress / 1000) ** -8)


def test_the_front_is_a_half_circle_on_average():
    disc = HalfDisc(0.036, 0.38, 1.14)
    order, cycles = grown(disc, np.random.default_rng(0).normal(size=(50, 394)), 1000.0)
    assert all(len(set(sample)) == 44 for sample in order)
    assert (np.diff(cycles) >= 0).all()
    depth = 0.036 * disc.centres[order, 1].mean()
    assert depth == pytest.approx(4 * 0.19 / (3 * np.pi), rel=0.06)


def test_the_error_of_the_percentiles_is_that_of_repeated_samples():
    random = np.random.default_rng(0)
    samples = random.normal(size=(300, 1000))
    estimates = np.array([quantiles(sample, ndtri(PERCENTS / 100)) for sample in samples])
    assert estimates.mean(axis=0) == pytest.approx([-3.090, -1.282, 0], abs=0.03)
    errors = np.mean([sampling_error(sample, random) for sample in samples[:8]], axis=0)
    assert errors == pytest.approx(estimates.std(axis=0), rel=0.25)


def test_a_half_round_groove_has_its_handbook_concentration():
    assert groove_profile(0.5)(0.0) == pytest.approx(3.065, rel=0.005)


def test_the_published_amplification():
    assert amplification(np.array([0.00346]), 0.0456, 0.2025) == pytest.approx(1.0171, abs=3e-4)
    assert abs(groove_profile(0.00346 / 0.0456)(0.03 / 0.0456) - 1) < 0.04


def test_the_deepest_mark_is_the_greatest_of_twelve():
    depths = Surface(0.00253, 0.2).deepest_mark(18.0, EVEN)
    drawn = (
        np.random.default_rng(0).lognormal(np.log(0.00253) - 0.02, 0.2, (20_000, 12)).max(axis=1)
    )
    assert (depths.mean(), depths.std()) == pytest.approx((drawn.mean(), drawn.std()), rel=0.02)
    assert depths.mean() == pytest.approx(0.00346, rel=0.002)


@given(st.integers(0, 23), st.booleans())
def test_a_cycle_is_the_same_wherever_its_frames_start(shift, closed):
    phase = np.arange(24 + closed) / 24
    wave = 400 + 600 * np.cos(2 * np.pi * (phase + shift / 24))
    cycle = StressCycle.through(phase, np.outer(wave, np.eye(6)[0]), 48)
    time = cycle.shares.cumsum()
    peak = time[cycle.shape[:, 0].argmax()]
    assert 0.3 < peak < 0.45
    exact = 0.4 + 0.6 * np.cos(2 * np.pi * (time - peak))
    np.testing.assert_allclose(cycle.shape[:, 0], exact, atol=0.002)
    assert cycle.shares.sum() == pytest.approx(1, abs=1e-5)


@given(st.integers(0, 10**6))
def test_a_cycle_is_the_same_in_any_axes(seed):
    turn, wave = random_orientations(1, np.random.default_rng(seed))[0], np.array([-0.2, 1.0])
    stress = np.outer(wave, from_matrix(turn @ np.diag([200.0, 900.0, 0.0]) @ turn.T))
    cycle = StressCycle.through(np.arange(2.0), stress, 16)
    peak = cycle.stress(np.sqrt(900**2 + 200**2 - 900 * 200))[cycle.shape[:, 0].argmax()]
    assert peak == pytest.approx([900, 200, 0, 0, 0, 0], abs=1e-3)


def test_two_frames_make_a_whole_wave():
    cycle = StressCycle.through(np.array([0.0, 1.0]), np.outer([0, 500.0], np.eye(6)[0]), 48)
    exact = np.sin(np.pi * cycle.shares.cumsum()) ** 2
    np.testing.assert_allclose(cycle.shape[:, 0], exact, atol=0.011)


def write(tmp_path, header, rows):
    path = tmp_path / "table.csv"
    lines = [",".join(map(str, np.atleast_1d(row))) for row in rows]
    path.write_text("\n".join([header, *lines]) + "\n", encoding="utf-8")
    return str(path)


@given(st.lists(st.floats(5, 20), min_size=20, max_size=40), st.sampled_from(["µm", "μm", "um"]))
def test_grain_sizes_take_the_unit_of_their_heading(tmp_path_factory, sizes, unit):
    path = write(tmp_path_factory.mktemp("grains"), f"id,Diameter ({unit})", enumerate(sizes))
    assert measured.read_grain_sizes(path) == pytest.approx(np.array(sizes) / 1000)


def test_sorted_grains_are_not_taken_for_a_histogram(tmp_path):
    sizes = np.sort(np.random.default_rng(0).lognormal(-4, 0.3, 20))
    assert measured.read_grain_sizes(write(tmp_path, "size", sizes)) == pytest.approx(sizes)


@pytest.mark.parametrize(
    ("header", "rows", "message"),
    [
        ("size", [30.0] * 25, "mean size is 30 mm"),
        ("size", [0.03] * 25 + [0.0], "line 27"),
        ("size", [0.03] * 3, "at least 20"),
        ("size (MPa)", [0.03] * 25, "not of length"),
        ("area", [0.03] * 25, "needs one column named 'size'"),
        ("size,count", [(0.03, 4)] * 25, "histogram"),
        ("size (um),area share", [(4 + 3 * i, 0.04) for i in range(25)], "histogram"),
        ("size (um),share", [(round(9 * 1.1**i, 1), 0.04) for i in range(25)], "histogram"),
        ("size", [0.003, 0.3] * 20, "zones apart"),
    ],
)
def test_bad_grain_tables_are_refused(tmp_path, header, rows, message):
    with pytest.raises(InputError, match=message):
        measured.read_grain_sizes(write(tmp_path, header, rows))


def trace(amplitudes=(2.0, 3.0, 4.5)):
    x = np.arange(800 * len(amplitudes)) * 0.002
    return np.column_stack([x, np.repeat(amplitudes, 800) * np.cos(2 * np.pi * x / 0.08) + 7 * x])


@pytest.mark.parametrize("direction", [1, -1])
def test_a_tilted_trace_gives_its_valleys_and_feed(tmp_path, direction):
    marks = measured.read_trace(write(tmp_path, "x (mm),z (µm)", trace()[::direction]), 1.6)
    expected = (0.0095 / 3, np.log(1.5), 0.08)
    assert (marks.depth, marks.spread, marks.width) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(
    ("header", "rows", "message"),
    [
        ("x,z", trace(), "no roughness"),
        ("x,z (µm)", trace() * [1000, 1], "fewer than 50 points"),
        ("x,z (µm)", trace((2.0, 3.0)), "less than 3 reference lengths"),
        ("x,z (µm)", np.vstack([trace(), trace()]), "line 2402"),
    ],
)
def test_bad_traces_are_refused(tmp_path, header, rows, message):
    with pytest.raises(InputError, match=message):
        measured.read_trace(write(tmp_path, header, rows), 1.6)


@pytest.mark.parametrize(
    ("header", "rows", "message"),
    [
        ("cycles,run-out", [(2e4, 0), (1e7, 1)], "line 3: a run-out"),
        ("cycles,status", [("2e4", "failure"), ("1e7", "runout")], "line 3: a run-out"),
        ("cycles,failed", [(2e4, 1), (1e7, 0)], "line 3: a run-out"),
        ("cycles,amplitude", [(2e4, 600)], "'amplitude' is not understood"),
        ("cycles,R", [(2e4, 1)], "line 2: the stress ratio"),
        ("cycles,grain size", [(2e4, 30)], "line 2: grain_size is out of range"),
        ("hours", [3, 4], "needs a column named 'cycles'"),
    ],
)
def test_bad_tests_are_refused(tmp_path, header, rows, message):
    with pytest.raises(InputError, match=message):
        measured.read_tests(write(tmp_path, header, rows))


def test_tests_take_the_headings_of_the_fit(tmp_path):
    path = write(tmp_path, "2Nf,Smax (MPa),R,batch", [(4e4, 1100, 0, 7)])
    tests, notes = measured.read_tests(path)
    assert tests == [(2e4, (1100, 0, None))]
    assert "batch" in notes[0]
