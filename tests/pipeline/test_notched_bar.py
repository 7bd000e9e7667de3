"""The bar against an independent, mesh-converged implementation, and against handbooks."""

import math

import pytest

import notchlife
from support import COARSE_BAR

NOTCHES = {"V": "notched-bar-v", "R2": "notched-bar-r2", "R5": "notched-bar-r5"}


def run_bar(example, amplitude, phase=0, **changes):
    load = {"axial_amplitude": amplitude, "shear_amplitude": amplitude / 3**0.5, "phase": phase}
    return notchlife.run(NOTCHES.get(example, example), {"load": load, **changes}).summary


@pytest.mark.parametrize(
    ("notch", "axial", "torsion", "onsets"),
    [
        ("R5", 1.351, 1.120, (225.6, 302.1)),
        ("R2", 1.774, 1.267, (185.5, 236.1)),
        ("V", 7.167, 3.116, (53.6, 59.7)),
    ],
)
def test_kt_and_yield_onset(notch, axial, torsion, onsets):
    for phase, onset in zip((0, 90), onsets, strict=True):
        summary = run_bar(notch, 40, phase)
        assert summary["kt"] == pytest.approx({"axial": axial, "torsion": torsion}, rel=0.01)
        assert summary["yield_onset"] == pytest.approx(onset, rel=0.01)
        assert summary["plastic_zone"]["area"] == 0
        assert "undefined" in summary["life"]["plastic-zone-measured"]["reason"]
        assert summary["life"]["plastic-zone"]["cycles"] > 0


@pytest.mark.parametrize(
    ("notch", "phase", "amplitude", "area", "stress"),
    [
        ("V", 0, 230, 1296, 518),
        pytest.param("V", 0, 190, 502, 505, marks=pytest.mark.long),
        pytest.param("V", 0, 155, 187, 496, marks=pytest.mark.long),
        ("V", 90, 230, 411, 507),
        pytest.param("R2", 0, 250, 4930, 424, marks=pytest.mark.long),
        ("R2", 0, 210, 1115, 397),
        pytest.param("R5", 0, 290, 16800, 421, marks=pytest.mark.long),
        ("R5", 0, 260, 6335, 400),
    ],
)
def test_plastic_zone_and_peak_stress(notch, phase, amplitude, area, stress):
    summary = run_bar(notch, amplitude, phase)
    assert 1e4 * summary["plastic_zone"]["area"] == pytest.approx(area, rel=0.1 if phase else 0.05)
    assert summary["max_von_mises"] == pytest.approx(stress, rel=0.02)
    assert summary["convergence"]["status"] == "stable"
    warned = any("shorter life at a lower load" in warning for warning in summary["warnings"])
    if notch == "V":
        assert warned
    elif amplitude in (210, 260):
        assert not warned
    if (notch, phase, amplitude) == ("V", 0, 230):
        assert summary["life"]["plastic-zone"]["cycles"] == pytest.approx(9800, rel=0.03)


@pytest.mark.parametrize("sharpness", [0.5, 10, 200])
def test_deep_grooves_follow_neubers_hyperboloid(sharpness):
    """Neuber, Kerbspannungslehre, for a ligament of `sharpness` root radii."""
    geometry = {"outer_diameter": 200.0, "net_diameter": 8.0, "root_radius": 4 / sharpness}
    summary = run_bar("R2", 1, geometry={"kind": "notched-bar", **geometry})
    root, nu = math.sqrt(sharpness + 1), 0.3
    axial = (sharpness * root + (0.5 + nu) * sharpness + (1 + nu) * (root + 1)) / (
        sharpness + 2 * nu * root + 2
    )
    # A U groove only approximates the hyperboloid.
    assert summary["kt"]["axial"] == pytest.approx(axial, rel=0.06)


def test_a_shallow_semicircular_groove_has_the_half_planes_kt():
    """3.065 in tension (Ling 1947), and 2 in antiplane shear."""
    geometry = {"outer_diameter": 100.0, "net_diameter": 99.96, "root_radius": 0.02}
    summary = run_bar("R2", 1, geometry={"kind": "notched-bar", **geometry})
    assert summary["kt"] == pytest.approx({"axial": 3.065, "torsion": 2.0}, rel=0.005)


def test_a_smooth_bar_returns_the_curve_and_no_plastic_zone_life():
    changes = {
        "geometry.net_diameter": 12.0,
        "load.axial_amplitude": 300,
        "load.shear_amplitude": 0,
    }
    summary = notchlife.run("notched-bar", changes).summary
    assert summary["kt"] == pytest.approx({"axial": 1, "torsion": 1}, rel=1e-3)
    assert summary["life"]["von-mises"]["cycles"] == pytest.approx(
        (300 / 659) ** (-1 / 0.06366) / 2
    )
    assert summary["life"]["plastic-zone"]["cycles"] is None


def test_scaling_the_bar_scales_only_the_area():
    small = run_bar("notched-bar", 250, **COARSE_BAR)
    sizes = {
        "geometry.outer_diameter": 1200,
        "geometry.net_diameter": 800,
        "geometry.root_radius": 200,
    }
    large = run_bar("notched-bar", 250, **{**COARSE_BAR, **sizes})
    assert large["plastic_zone"]["area"] == pytest.approx(
        1e4 * small["plastic_zone"]["area"], rel=0.01
    )
    assert large["max_von_mises"] == pytest.approx(small["max_von_mises"], rel=1e-3)


def test_a_pulsating_load_yields_once_and_shakes_down():
    changes = {**COARSE_BAR, "load": {"axial_amplitude": 140, "axial_mean": 140}}
    summary = notchlife.run("notched-bar", changes).summary
    assert summary["plastic_zone"]["area"] == 0 < summary["plastic_zone"]["peak_area"]
    assert any("mean stress, which this model ignores" in w for w in summary["warnings"])


@pytest.mark.parametrize(
    ("change", "text"),
    [
        ({"load.shear_amplitude": 20}, "σa/τa is not √3"),
        ({"load.phase": 150}, "counts as 30°"),
        ({"load.axial_mean": 10}, "has a mean"),
        ({"material.axial_curve.coefficient": 700}, "not SLM 316L"),
        ({"life.plastic-zone.kt": 6.96}, "but this bar has 1.7"),
    ],
)
def test_leaving_the_fitted_range_warns(change, text):
    warnings = run_bar("notched-bar", 150, **COARSE_BAR, **change)["life"]["plastic-zone"][
        "warnings"
    ]
    assert any(text in warning for warning in warnings)


@pytest.mark.parametrize("load", [{}, {"shear_amplitude": 100}, {"axial_mean": 100}])
def test_no_fitted_life_without_an_axial_amplitude(load):
    life = notchlife.run("notched-bar", {**COARSE_BAR, "load": load}).summary["life"]
    assert life["plastic-zone"]["cycles"] is None
    assert (life["von-mises"]["cycles"] is None) == ("shear_amplitude" not in load)


def test_the_fit_warns_of_a_residual_stress(tmp_path):
    (tmp_path / "profile.csv").write_text("depth,stress\n0,-100\n0.3,0\n")
    changes = {**COARSE_BAR, "residual.profile": tmp_path / "profile.csv", "solver.increments": 8}
    warnings = notchlife.run("notched-bar", changes).summary["life"]["plastic-zone"]["warnings"]
    assert any("residual stress" in warning for warning in warnings)
