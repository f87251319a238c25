import math

import attrs
import numpy as np
import pytest
from scipy import stats

import swkit
from tests.support import cath_tag, reference

CASES = {case["name"]: case for case in reference("simulated.json")}


@pytest.mark.parametrize("name", CASES)
def test_reference_rejection_rates(name):
    case, replicates = CASES[name], 4000
    study = swkit.from_dict(case["study"] | {"tests": {"only": ["wald"]}})
    result = swkit.simulate(study, replicates=replicates)
    for quantity, rates in case["expect"].items():
        for test, rate in rates.items():
            noise = math.sqrt(rate * (1 - rate) * (1 / replicates + 1 / case["replicates"]))
            assert getattr(result, quantity)[test] == pytest.approx(rate, abs=3.5 * noise)


@pytest.mark.parametrize("censoring", ["uniform", "administrative"])
def test_a_simulated_fit_is_what_analyze_gives_for_the_same_trial(censoring):
    study = cath_tag(censoring__kind=censoring)
    analysed, fit = (
        swkit.analyze(swkit.simulate_trial(study, seed=7)),
        swkit.simulate_trials(study, seed=7).fit,
    )
    assert fit.log_hazard_ratio[0] == pytest.approx(analysed.log_hazard_ratio, abs=1e-7)
    assert {name: se[0] for name, se in fit.se.items()} == pytest.approx(analysed.se, rel=1e-6)
    assert fit.score_statistic()[0] ** 2 == pytest.approx(analysed.score_chi2)


def test_with_hundreds_of_clusters_the_formulas_hold():
    study = cath_tag(clusters=300, cluster_period_size=4, design__periods=4, log_hazard_ratio=0.6)
    fit, trials = swkit.simulate_trials(study, 1000).fit, 1000
    error = 4 * math.sqrt(2 / trials)
    assert fit.log_hazard_ratio.var() == pytest.approx(swkit.power(study).variance, rel=error)
    moments, scores = swkit.moments(study, at=0), fit.null_scores
    assert scores.mean() == pytest.approx(moments.mean, rel=0.02)
    assert scores.var() == pytest.approx(moments.variance + moments.variance_of_means, rel=0.02)
    assert fit.information.mean() == pytest.approx(300 * swkit.moments(study).information, rel=0.01)


@pytest.fixture(scope="module")
def uncensored_times():
    """Clusters × periods × subjects, in the control arm and in the treated one."""
    study = cath_tag(
        design__kind="parallel",
        design__periods=2,
        clusters=20_000,
        cluster_period_size=2,
        copula__tau_within=0.4,
        copula__tau_between=0.15,
        censoring__kind="administrative",
        censoring__follow_up=1000,
    )
    return swkit.simulate_trial(study)["time"].reshape(2, 10_000, 2, 2)


def test_the_generators_margins(uncensored_times):
    for arm, period in np.ndindex(2, 2):
        rate = (-math.log(0.05) + 0.05 * period) * math.exp(0.4 * arm)
        assert stats.kstest(uncensored_times[arm, :, period, 0] * rate, "expon").pvalue > 0.001


def test_the_generators_taus(uncensored_times):
    times = uncensored_times[1]
    assert stats.kendalltau(times[:, 1, 0], times[:, 1, 1])[0] == pytest.approx(0.4, abs=0.02)
    assert stats.kendalltau(times[:, 0, 0], times[:, 1, 1])[0] == pytest.approx(0.15, abs=0.02)


def test_cluster_sizes_vary_as_asked():
    trial = swkit.simulate_trial(cath_tag(clusters=5000, cluster_size_cv=0.5))
    sizes = np.bincount(trial["cluster"])[1:] / 6
    assert (sizes.mean(), sizes.std() / sizes.mean()) == pytest.approx((35, 0.5), rel=0.03)


def test_tiny_clusters_keep_their_mean_size():
    trial = swkit.simulate_trial(
        cath_tag(clusters=50_000, cluster_period_size=2, cluster_size_cv=1)
    )
    assert len(trial["time"]) == pytest.approx(50_000 * 6 * 2, rel=0.02)


def test_a_one_sided_test_at_another_null():
    (case,) = (case for case in reference("power.json") if case["name"] == "non-inferiority")
    study = swkit.override(swkit.from_dict(case["study"]), {"clusters": 90, "hazard_ratio": 1.15})
    study = swkit.override(study, {"cluster_period_size": 10, "tests.only": ["wald"]})
    result = swkit.simulate(study)
    assert result.type_1_error["md"] == pytest.approx(0.025, abs=0.012)
    assert result.power["md"] == pytest.approx(swkit.power(study).power["wald"], abs=0.04)
    assert result.coverage["md"] == pytest.approx(0.975, abs=0.012)


def test_intervals_are_wilsons():
    result = swkit.simulate(cath_tag(), replicates=200)
    expected = stats.binomtest(round(200 * result.power["md"]), 200).proportion_ci(method="wilson")
    assert result.power_interval["md"] == pytest.approx(tuple(expected))


def test_failed_fits_are_counted_and_shown():
    study = cath_tag(clusters=5, cluster_period_size=2, margin__survival=0.9, margin__trend=0)
    result = swkit.simulate(study, replicates=300)
    assert result.failed["alternative"] > 100
    assert result.power["robust"] <= 1 - result.failed["alternative"] / 300
    assert f"failed in {result.failed['alternative']} of 300" in " ".join(result.warnings)


def test_giccs_are_simulated_through_their_taus():
    result = swkit.simulate(swkit.convert(cath_tag()), replicates=100)
    simulated, given = swkit.power(result.study).gicc, swkit.power(cath_tag()).gicc
    assert attrs.astuple(simulated) == pytest.approx(attrs.astuple(given), rel=1e-4)
    assert "through the gaussian copula" in " ".join(result.notes)


@pytest.mark.parametrize(
    "arguments", [{"replicates": 0}, {"replicates": 10.5}, {"seed": -1}, {"jobs": 0}], ids=str
)
def test_bad_arguments_are_named(arguments):
    with pytest.raises(swkit.InputError) as refusal:
        swkit.simulate(cath_tag(), **arguments)
    assert refusal.value.key in arguments


def test_undefined_has_every_key_that_power_has():
    result = swkit.simulate(cath_tag(), replicates=10)
    assert result.undefined.keys() == result.power.keys() >= {"wald", "md"}
