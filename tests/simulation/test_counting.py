"""What a simulation counts, against `analyze` on the same trials."""

import attrs
import numpy as np
import pytest
from scipy import stats

import swkit
from swkit_extras import Mixed
from tests.support import columns_of, mortality, realistic

SMALL = {"clusters": 8, "cluster_period_size": 30}
CROSSOVER = swkit.from_dict(realistic()["competing"]["study"])


def simulate_and_keep(study, replicates):
    """The result, and the batches behind it: the alternative's and then the null's."""
    batches = []

    @attrs.frozen
    class Keeper:
        kind = "keeper"

        def analyze(self, trials):
            batches.append(trials)
            return swkit.Findings(np.ones(len(trials)))

    study = attrs.evolve(study, tests=(*study.tests, Keeper()))
    return swkit.simulate(study, replicates=replicates), *batches[-2:]


def one_of(trials, number):
    rows = columns_of(trials.subjects)
    return {name: column[rows["trial"] == number] for name, column in rows.items()}


@pytest.mark.parametrize(
    "options", [{}, {"variance": "jackknife"}, {"effect": "by-exposure"}], ids=str
)
@pytest.mark.parametrize(
    "study",
    [
        mortality(**SMALL),
        mortality(**SMALL, cluster_size_cv=0.5, censoring__kind="uniform"),
        swkit.override(CROSSOVER, SMALL),
    ],
    ids=["leavers only", "everyone", "competing"],
)
def test_simulate_and_analyze_give_a_trial_one_p_value(study, options):
    test, trials = Mixed(**options), swkit.simulate_trials(study, 4)
    alone = [swkit.analyze(one_of(trials, number), tests=test) for number in range(4)]
    in_batch = test.analyze(trials).p_value
    assert in_batch == pytest.approx([each.mixed.p_value for each in alone], rel=1e-6)
    assert trials.fit.se["md"] == pytest.approx([each.se["md"] for each in alone], rel=1e-6)


def test_failed_fits_are_counted_and_dont_reject():
    study = mortality(
        clusters=4, cluster_period_size=4, alpha=0.4, design__steps=2, tests__only=["mixed"]
    )
    result, *batches = simulate_and_keep(study, 200)
    for hypothesis, trials in zip(("alternative", "null"), batches, strict=True):
        events = trials.events[:, :, 1].reshape(200, 2, 2).sum(axis=2)  # the period with both arms
        assert 0 < (events == 0).any(axis=1).sum() <= result.failed[hypothesis] < 200
        assert result.failed[hypothesis] == np.isnan(trials.mixed().log_hazard_ratio).sum()
    assert result.type_1_error["mixed"] == (Mixed().analyze(batches[1]).p_value <= 0.4).mean()
    assert f"failed in {result.failed['alternative']} of 200" in " ".join(result.warnings)


def test_wrong_way_rejections_are_counted_apart_from_power():
    late = {"effect__kind": "build-up", "effect__shares": [0, 0, 1], "hazard_ratio": 0.4}
    study = mortality(clusters=12, **late, tests__only=["mixed", "permutation"])
    result, trials, _ = simulate_and_keep(study, 200)
    found = Mixed().analyze(trials)
    rejects, harm = found.p_value <= 0.05, found.log_hazard_ratio > 0
    assert result.power["mixed"] == (rejects & ~harm).mean()
    assert result.wrong_way["mixed"] == (rejects & harm).mean()
    for test in "mixed", "permutation":
        assert result.wrong_way[test] > 0.04 > result.power[test]
    assert f"wrong side of the null in {result.wrong_way['mixed']:.1%}" in result.summary().headline
    assert result.warnings[0].fix == {"tests.mixed.effect": "by-exposure"}


@pytest.mark.parametrize(("direction", "sign"), [(None, -1), ("below", -1), ("above", 1)])
def test_a_one_sided_test_looks_to_its_own_side(direction, sign):
    side = {"direction": direction} if direction else {}
    tests = ["mixed", "wald", "score", "permutation"]
    study = mortality(**SMALL, hazard_ratio=0.4, sides=1, tests__only=tests, **side)
    result, trials, _ = simulate_and_keep(study, 200)
    fit = trials.mixed()
    p_value = stats.t.sf(sign * fit.log_hazard_ratio / fit.se, fit.degrees_of_freedom)
    assert result.power["mixed"] == (p_value <= 0.05).mean()
    for test in tests:
        assert result.power[test] > 0.4 if sign < 0 else result.power[test] < 0.02


def test_controls_followed_past_the_switch_are_pointed_out():
    dates = {"period_length": 30, "recruitment": "continuous", "until": "study-end"}
    study = mortality(**SMALL, censoring={"kind": "calendar"} | dates)
    warnings = swkit.simulate(study, replicates=5).warnings
    assert "after the hospital's switch" in " ".join(warnings)
