"""The formulas for few clusters, against exact results and a separate simulator."""

import math
import re

import pytest
from scipy import stats

import swkit
from tests.support import cath_tag, mortality, realistic

WALD = {"tests.only": ["wald"], "tests.wald.formula": "small-sample"}
MIXED = {"tests.only": ["mixed"], "tests.mixed.formula": "small-sample"}
JACKKNIFE = {"tests.only": ["mixed"], "tests.mixed.variance": "jackknife"}


def power(study, changes):
    changed = swkit.override(study, changes)
    return swkit.power(changed, simulate=False).power[changed.tests[0].kind]


def two_arms(design, clusters, **frailty):
    """The effect is so slight that the arms are alike, and the exact t tests apply."""
    return swkit.from_dict(
        {
            "clusters": clusters,
            "cluster_period_size": 1_000_000,
            "log_hazard_ratio": 0.004,
            "design": design,
            "margin": {"risk": 0.1, "at": 1},
            "frailty": frailty,
            "censoring": {"kind": "administrative", "follow_up": 1},
        }
    )


@pytest.mark.parametrize(
    ("changes", "reported"),
    [({**WALD, "tests.wald.sandwich": "robust"}, 3 / 4), (JACKKNIFE, 4 / 3)],
    ids=["robust", "jackknife"],
)
def test_a_balanced_parallel_trial_is_a_scaled_t_test(changes, reported):
    study = two_arms({"kind": "parallel", "periods": 1}, 8, variance=1e-6)
    shift = 0.004 / math.sqrt(4 / 8 * (1e-5 + 1e-6))
    exact = stats.nct.sf(stats.t.isf(0.025, 6) * math.sqrt(reported), 6, shift)
    assert power(study, changes) == pytest.approx(exact, abs=0.001)


@pytest.mark.parametrize("clusters", [8, 12, 40])
def test_a_crossover_with_no_cell_variance_never_reports_less_than_its_noise(clusters):
    study = two_arms({"kind": "crossover", "periods": 2}, clusters, variance=0.01, cac=1)
    error, degrees = math.sqrt(2e-5 / clusters), clusters - 2
    critical = stats.t.isf(0.025, degrees)
    exact = stats.chi2(degrees, scale=1 / degrees).expect(
        lambda reported: stats.norm.cdf(2.5 - critical * math.sqrt(max(reported, 1)))
    )
    changes = {**MIXED, "log_hazard_ratio": 2.5 * error}
    assert power(study, changes) == pytest.approx(exact, abs=0.003)


@pytest.mark.parametrize("name", realistic())
def test_against_the_separate_simulator(name):
    """Its Monte Carlo error is half a point, and its mixed fit has simpler standard errors."""
    case = realistic()[name]
    study, simulated = swkit.from_dict(case["study"]), case["simulated"]["power"]
    for changes, analysis in (WALD, "md"), (MIXED, "mixed"), (JACKKNIFE, "mixed-jackknife"):
        assert power(study, changes) == pytest.approx(simulated[analysis], abs=0.02), analysis


@pytest.mark.parametrize("changes", [WALD, JACKKNIFE], ids=["wald", "jackknife"])
def test_unequal_sizes_against_simulation(changes):
    study = swkit.override(
        mortality(clusters=12, cluster_period_size=25, cluster_size_cv=0.8, hazard_ratio=0.4),
        changes,
    )
    simulated = swkit.simulate(study, replicates=1500).power[study.tests[0].kind]
    assert power(study, {}) == pytest.approx(simulated, abs=0.04)  # over three standard errors


@pytest.mark.parametrize("cv", [0, 0.8])
@pytest.mark.parametrize("changes", [WALD, MIXED, JACKKNIFE], ids=["wald", "mixed", "jackknife"])
def test_many_clusters_need_no_correction(changes, cv):
    study = mortality(clusters=20_000, hazard_ratio=0.99, cluster_size_cv=cv)
    large = power(study, {"tests.only": changes["tests.only"]})
    assert 0.3 < large < 0.9
    assert power(study, changes) == pytest.approx(large, abs=0.002)


def test_a_jackknife_has_no_power_if_one_cluster_carries_the_contrast():
    study = mortality(design__kind="parallel", design__periods=1, clusters=[5, 1], hazard_ratio=0.1)
    assert power(study, JACKKNIFE) == 0


def test_an_optimistic_mixed_formula_names_its_fix():
    study = mortality(design__kind="crossover", design__periods=2, clusters=12, frailty__cac=1)
    study = swkit.override(study, {"hazard_ratio": 0.62})
    (advice,) = [each for each in swkit.power(study).warnings if "too high" in each]
    assert advice.fix == {"tests.mixed.formula": "small-sample"}
    fixed = swkit.power(swkit.override(study, advice.fix))
    assert not [each for each in fixed.warnings if "too high" in each]
    assert f"about {100 * (power(study, {}) - fixed.answer.power):.0f} points" in advice
    assert not [each for each in swkit.power(mortality()).warnings if "too high" in each]


def test_the_warning_about_decay_gives_the_separate_simulators_type_1_error():
    case = realistic()["decay"]
    (advice,) = [
        each for each in swkit.power(swkit.from_dict(case["study"])).warnings if "lag" in each
    ]
    level = float(re.search(r"about ([\d.]+)%", advice)[1]) / 100
    assert level == pytest.approx(case["simulated"]["type_1_error"]["mixed"], abs=0.008)
    assert advice.fix == {"tests.mixed.variance": "jackknife"}


@pytest.mark.parametrize("name", ["eight clusters", "common events", "parallel with baseline"])
def test_power_that_comes_from_an_inflated_sandwich_is_said_to(name):
    case = realistic()[name]
    result = swkit.power(swkit.override(swkit.from_dict(case["study"]), WALD))
    fixes = [each.fix for each in result.warnings if "inflate" in each]
    is_inflated = case["simulated"]["type_1_error"]["md"] > 0.06
    assert fixes == [{"tests.only": ["score"]}] * is_inflated


def test_giccs_are_too_little_for_the_small_sample_formula():
    study = swkit.override(swkit.convert(cath_tag(), "gicc"), WALD)
    result = swkit.power(study, simulate=True, replicates=50)
    assert result.answer.formula_power is None
    assert any("swkit convert" in note for note in result.notes)
