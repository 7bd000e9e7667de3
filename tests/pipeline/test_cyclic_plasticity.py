"""Plasticity that a life rests on: slow change, shakedown, residual stress and imported stress."""

import numpy as np
import pytest
from scipy.optimize import brentq

import notchlife
from notchlife.geometries import InputError
from notchlife.postproc.life.summed_damage import summed_life
from notchlife.solvers.tensors import von_mises
from notchlife.storage import hdf5
from support import COARSE_BAR, strip_case, without_pictures

E, SWT = 200e3, "smith-watson-topper"
CURVE = {
    "strength_coefficient": 1000.0,
    "strength_exponent": -0.09,
    "ductility_coefficient": 0.4,
    "ductility_exponent": -0.55,
}
STEEL = {"youngs_modulus": E, "poissons_ratio": 0.3, "strain_life": CURVE}
BILINEAR = {"law": "multilinear-kinematic", "table": [[0.0, 400.0], [0.1, 800.0]]}


def strip(folder, hardening, out=None, **tables):
    material = STEEL | {"yield_stress": 400.0, "hardening": hardening}
    case = strip_case(folder) | {"solver": {"increments": 4}, "life": [{"model": SWT}]}
    return notchlife.run(case | {"material": material, **tables}, out=out)


def voce(saturation, rate):
    back = [[50e3, 200.0]]
    return {"law": "chaboche", "back_stresses": back, "saturation": saturation, "rate": rate}


def cycle_by_cycle(amplitude, saturation, rate):
    """Miner's sum over the closed-form loop of one back stress under a reversed stress."""
    strains = np.geomspace(1e-3, 0.05, 80)

    def excess(log, strain):
        return 1e6 / E * 10 ** (-0.18 * log) + 400 * 10 ** (-0.64 * log) - amplitude * strain

    logs = [brentq(excess, -3, 20, args=(strain,)) for strain in strains]
    flow = damage = 0.0
    for cycle in range(10**6):
        radius = 400 - saturation * np.expm1(-rate * flow)
        plastic = np.arctanh(max(amplitude - radius, 0) / 250) / 200
        flow += 4 * plastic
        damage += 2 / 10 ** np.interp(np.log(amplitude / E + plastic), np.log(strains), logs)
        if damage >= 1:
            return cycle
    raise AssertionError


@pytest.mark.parametrize(
    ("amplitude", "saturation", "rate"),
    [(403.0, -120.0, 0.1), (401.0, -120.0, 2.0), (450.0, -100.0, 0.01), (560.0, 130.0, 0.2)],
)
def test_slow_change_gives_the_life_of_a_sum_over_every_cycle(
    tmp_path, amplitude, saturation, rate
):
    result = strip(tmp_path, voce(saturation, rate), load={"pull": {"amplitude": amplitude}})
    expected = cycle_by_cycle(amplitude, saturation, rate)
    assert result.summary["life"][SWT]["cycles"] == pytest.approx(expected, rel=0.04)
    assert result.summary["convergence"]["status"] == "stable"
    assert len(result.summary["convergence"]["cycle_gaps"]) < 40


@without_pictures()
def test_softening_follows_the_repeats_of_a_duty_and_is_stored(tmp_path):
    duty = {"events": [{"load": {"pull": {"amplitude": 403.0}}, "repeats": 50.0}]}
    result = strip(tmp_path, voce(-120.0, 0.1), tmp_path / "out", duty=duty)
    life = result.summary["life"][SWT]
    assert 50 * life["missions"] == pytest.approx(cycle_by_cycle(403.0, -120.0, 0.1), rel=0.05)
    stored = hdf5.read(tmp_path / "out/history.h5")[0]
    assert len(stored.earlier) + 1 == len(stored.cycle_numbers) > 5


def test_softening_into_collapse_is_found(tmp_path):
    law = voce(-200.0, 0.5) | {"back_stresses": [[20e3, 200.0]]}
    with pytest.raises(notchlife.CollapseError, match="had softened"):
        strip(tmp_path, law, load={"pull": {"amplitude": 410.0}})


def test_the_sum_over_stages_against_closed_forms():
    lives = np.array([[100.0, np.inf, 10.0, 1e3], [100.0, np.inf, np.inf, np.inf]])
    assert summed_life(np.array([20.0, 60.0]), lives)[0] == pytest.approx([100, np.inf, 10, np.inf])
    # A damage of exp(n / 100) / 1000 in cycle n adds up to 1 at n = 100 ln 11.
    cycles = np.array([0.0, 150.0, 400.0])
    life = summed_life(cycles, 1e3 * np.exp(-cycles[:, None] / 100))[0]
    assert life == pytest.approx([100 * np.log(11)], rel=0.003)


@pytest.mark.parametrize(
    ("mean", "amplitude", "warns"), [(0.0, 480.0, True), (300.0, 180.0, False)]
)
def test_isotropic_shakedown_of_a_reversed_cycle_is_warned_of(tmp_path, mean, amplitude, warns):
    law = BILINEAR | {"law": "tabulated-isotropic"}
    result = strip(tmp_path, law, load={"pull": {"mean": mean, "amplitude": amplitude}})
    assert any("shaken the cycle down" in text for text in result.summary["warnings"]) == warns


@pytest.mark.parametrize(
    ("elastic_peak", "residual"),
    [(300.0, -200.0), (500.0, -200.0), (900.0, -200.0), (300.0, 250.0)],
)
def test_a_residual_stress_relaxes_as_in_a_bar(tmp_path, elastic_peak, residual):
    (tmp_path / "r.csv").write_text(
        f"depth,longitudinal,transverse\n0,{residual},0\n9,{residual},0\n"
    )
    geometry = strip_case(tmp_path)["geometry"]
    geometry["loads"] = {"pull": {"on": "end", "displacement": {"x": 4 / E}}}
    load = {"pull": {"mean": elastic_peak - 100, "amplitude": 100.0}}
    profile = {"profile": str(tmp_path / "r.csv"), "surface": "base"}
    result = strip(tmp_path, BILINEAR, geometry=geometry, load=load, residual=profile)
    total = elastic_peak + residual
    expected = min(total, 400 + (total - 400) * 4000 / (E + 4000))
    assert result.history.stress[:, :, 0].max(axis=0) == pytest.approx(expected, abs=0.1)
    # The residual stress is in balance by itself, so the supports feel only what the load adds.
    reaction = -result.history.series["reaction.left.x"].min()
    assert reaction == pytest.approx(expected - residual, abs=0.1)


@pytest.fixture(scope="module")
def notch():
    changes = COARSE_BAR | {"load.axial_amplitude": 340.0, "load.shear_amplitude": 0.0}
    changes |= {"material": STEEL | {"hardening": BILINEAR}, "solver.increments": 8}
    result = notchlife.run("notched-bar", changes | {"life": [{"model": SWT}]})
    life = result.summary["life"][SWT]
    return result.history.stress[:, life["site"]], life["cycles"]


def imported(folder, stress, model=None, tables=None, **keys):
    rows = "".join(f"{k},1,{','.join(map(str, row[:4]))}\n" for k, row in enumerate(stress))
    (folder / "s.csv").write_text(f"frame,node,S11,S22,S33,S12\n{rows}")
    geometry = {"kind": "results", "files": [str(folder / "s.csv")], "kinematics": "axisymmetric"}
    case = {"geometry": geometry | keys, "material": STEEL | {"hardening": BILINEAR}}
    return notchlife.run(case | {"life": [model or {"model": SWT}], **(tables or {})})


@pytest.mark.parametrize("frames", [slice(None), [0, 4]])
def test_an_elastoplastic_stress_is_not_corrected_again(notch, tmp_path, frames):
    stress, expected = notch
    summary = imported(tmp_path, stress[frames]).summary
    assert summary["life"][SWT]["cycles"] == pytest.approx(expected, rel=0.03)
    assert any("geometry.analysis" in text for text in summary["warnings"])


def test_a_stress_that_is_shown_or_said_to_be_elastic_is_corrected(tmp_path):
    field = np.array([0, 600.0, 150, 0])
    for stress, keys in (
        (np.outer([1, 0, -1], field), {}),
        (np.outer([2, -2], field), {}),
        (np.outer([1, -1], field), {"analysis": "elastic"}),
    ):
        summary = imported(tmp_path, stress, **keys).summary
        assert summary["life"][SWT]["plasticity"] == "neuber"
        assert not any("geometry.analysis" in text for text in summary["warnings"])


def test_neubers_rule_is_refused_after_a_plastic_solve(tmp_path):
    life = [{"model": SWT, "plasticity": "neuber"}]
    with pytest.raises(InputError, match="elastoplastic already"):
        strip(tmp_path, BILINEAR, load={"pull": {"amplitude": 450.0}}, life=life)


def test_peening_is_not_credited_where_an_imported_stress_has_yielded(tmp_path):
    (tmp_path / "r.csv").write_text("depth,longitudinal,transverse\n0,-200,0\n")
    tables = {"residual": {"profile": str(tmp_path / "r.csv")}}
    result = imported(tmp_path, np.outer([420, 100], [1, 0, 0, 0]), tables=tables)
    assert von_mises(result.history.stress[0]) == pytest.approx([420])
    assert any("residual stress is cut" in text for text in result.summary["warnings"])
