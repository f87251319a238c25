"""Test plugins in `analyze`, and the three that swkit ships."""

import itertools
from typing import ClassVar

import attrs
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import swkit
from swkit_extras import ClusterSummary, Mixed, Permutation
from tests.fitting import mixed_by_definition
from tests.fitting.samples import one_trial, rows, wedge
from tests.support import REFERENCE, reference, run, run_json


def test_the_command_gives_coxmes_fit():
    found = run_json("analyze", REFERENCE / "trial-mortality.csv")["mixed"]
    expect = reference("mixed-fits.json")["trial-mortality.csv"]["efron"]
    assert found["log_hazard_ratio"] == pytest.approx(expect["log_hazard_ratio"], abs=0.005)
    assert found["se"] == pytest.approx(expect["se"], rel=0.03)
    assert found["frailty_variance"] == pytest.approx(expect["frailty_variance"], rel=0.03)
    assert found["estimand"] == "within-cluster"


@pytest.mark.parametrize(
    ("options", "se", "degrees"),
    [
        ({}, "se", None),
        ({"degrees_of_freedom": "n-2"}, "se", 4),
        ({"degrees_of_freedom": "normal"}, "se", np.inf),
        ({"variance": "jackknife"}, "jackknife_se", 4),
        ({"effect": "by-exposure"}, "se", None),
    ],
)
def test_the_mixed_tests_options_against_the_definitions(options, se, degrees):
    data = wedge(1)
    expect = mixed_by_definition.fit(data, options.get("effect", "constant"))
    law = stats.t(degrees or expect["degrees_of_freedom"], expect["log_hazard_ratio"], expect[se])
    found = swkit.analyze(data, tests=Mixed(**options), null_hazard_ratio=3, alpha=0.1).mixed
    assert found.p_value == pytest.approx(2 * law.sf(np.log(3)), rel=0.02)
    assert np.log(found.interval) == pytest.approx(law.interval(0.9), abs=0.005)


def test_effects_by_exposure_are_printed_and_drawn(tmp_path):
    data, plot = tmp_path / "trial.csv", tmp_path / "effects.png"
    pd.DataFrame(wedge(8)).to_csv(data, index=False)
    shown = run("analyze", data, "--set", "tests.mixed.effect=by-exposure", "--plot", plot).stdout
    for effect in mixed_by_definition.fit(wedge(8), "by-exposure")["effects"]:
        assert f"{np.exp(effect):.3f}"[:-1] in shown
    assert "within a cluster" in shown
    assert "population-average" in shown
    assert shown.split("\n\n")[1].startswith("The hazard ratio is")
    assert plot.read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("direction", [0, -1])
def test_the_permutation_test_against_every_assignment(direction):
    trials = one_trial(wedge(3, size=20), direction=direction)
    expected, design = trials.expected[0], trials.arm[0] - trials.arm[0].mean(axis=0)
    excess, apart = trials.events[0] - expected, 1 - np.eye(4)
    between = max((excess.T @ excess * apart).sum() / (expected.T @ expected * apart).sum(), 0)
    own = max((excess**2 - expected).sum() / (expected**2).sum() - between, 0)
    u = [
        np.linalg.solve(np.diag(1 / e + own) + between, r / e)
        for e, r in zip(expected, excess, strict=True)
    ]
    every = np.array([(u * design[list(at)]).sum() for at in itertools.permutations(range(6))])
    score = -every if direction else np.abs(every)
    found = Permutation(draws=99_999).analyze(trials)
    assert found.statistic[0] == pytest.approx(every[0])
    assert found.p_value[0] == pytest.approx((score >= score[0] - 1e-9).mean(), abs=0.005)


def _log_ratios(data, axis):
    trials = one_trial(data)
    return np.log((trials.events[0].sum(axis) + 0.5) / (trials.expected[0].sum(axis) + 0.5))


def test_cluster_summaries_of_a_parallel_trial_are_students_t_test():
    data = wedge(1, clusters=9, periods=3)
    data["treatment"] = data["cluster"] % 2
    ratios = _log_ratios(data, 1)
    found = swkit.analyze(data, tests="cluster-summary").tests["cluster-summary"]
    expect = stats.ttest_ind(ratios[1::2], ratios[::2])
    assert (found.statistic, found.p_value) == pytest.approx(tuple(expect))


def test_cluster_summaries_of_a_crossover_are_hills_and_armitages_test():
    data = wedge(2, clusters=9, periods=2)
    data["treatment"] = (data["cluster"] + data["period"]) % 2
    change = np.diff(_log_ratios(data, ()))[:, 0]
    found = swkit.analyze(data, tests=[ClusterSummary()]).tests["cluster-summary"]
    expect = stats.ttest_ind(change[::2], change[1::2])
    assert (found.statistic, found.p_value) == pytest.approx(tuple(expect))
    assert found.degrees_of_freedom == 7


_WEDGE = wedge(1)
_GAP = rows(_WEDGE, _WEDGE["cluster"] + _WEDGE["period"] > 0)
_BOTH_ARMS = _WEDGE | {"treatment": np.arange(120) % 2}


@pytest.mark.parametrize(
    ("data", "tests", "words"),
    [
        (_WEDGE, "cluster-summary", "stay in one arm"),
        (_GAP, "permutation", "the same periods"),
        (_BOTH_ARMS, "permutation", "varies within a cluster-period"),
        (_BOTH_ARMS, "cluster-summary", "varies within a cluster-period"),
        (_WEDGE, "permutaton", "permutation"),
        (_WEDGE, {"mixed": {"effect": "rising"}}, "by-exposure"),
        (_WEDGE, [Mixed(), Mixed(variance="jackknife")], "twice"),
        (_WEDGE, [3], "kinds such as"),
    ],
)
def test_a_test_that_cant_run_says_why(data, tests, words):
    with pytest.raises(swkit.InputError, match=words):
        swkit.analyze(data, tests=tests)


def test_tests_of_the_marginal_fit_run_too():
    result = swkit.analyze(_WEDGE, tests={"wald": {"degrees_of_freedom": "normal"}, "score": {}})
    z = abs(result.log_hazard_ratio) / result.se["md"]
    assert result.tests["wald"].p_value == pytest.approx(2 * stats.norm.sf(z))
    assert result.tests["score"].p_value == result.p_value["score"]


@pytest.mark.parametrize(
    ("returned", "words"),
    [
        (np.array([0.5]), "must return swkit.Findings"),
        (swkit.Findings(np.array([1.5])), "outside 0 to 1"),
        (swkit.Findings(np.array([0.5]), se=np.ones(2)), "as se"),
    ],
)
def test_a_faulty_plugin_is_named_and_spoils_nothing_else(returned, words, scratch_registry):
    @swkit.register
    @attrs.frozen
    class Faulty:
        kind: ClassVar[str] = "faulty"

        def analyze(self, trials):
            return returned

    result = swkit.analyze(_WEDGE)
    assert list(result.tests) == ["mixed"]
    assert words in result.warnings[-1]
    with pytest.raises(swkit.PluginError, match=words):
        swkit.analyze(_WEDGE, tests="faulty")


def _with_named_periods(labels):
    data = rows(wedge(8), np.random.default_rng(0).permutation(120))
    return data | {"period": np.array(labels)[data["period"]].tolist()}


@pytest.mark.parametrize(
    "labels", [["P8", "P9", "P10", "P11"], ["Nov 2023", "Dec 2023", "Jan 2024", "Feb 2024"]]
)
def test_exposure_follows_time_and_not_the_order_of_the_rows(labels):
    found = swkit.analyze(_with_named_periods(labels), tests=Mixed(effect="by-exposure")).mixed
    expect = mixed_by_definition.fit(wedge(8), "by-exposure")["effects"]
    assert [at.log_hazard_ratio for at in found.by_exposure] == pytest.approx(expect, abs=2e-3)


def test_periods_in_no_clear_order_allow_one_effect_only():
    data = _with_named_periods(["run-in", "early", "middle", "late"])
    assert swkit.analyze(data).mixed.se == pytest.approx(swkit.analyze(wedge(8)).mixed.se)
    with pytest.raises(swkit.InputError, match="number the periods"):
        swkit.analyze(data, tests=Mixed(effect="by-exposure"))
