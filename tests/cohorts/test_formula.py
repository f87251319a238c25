import math

import attrs
import numpy as np
import pytest

import swkit
from tests.cohorts.support import CASES, case, closed, codes, malaria, rolling


@pytest.mark.parametrize("name", CASES)
def test_the_reference(name):
    found, wanted = swkit.power(case(name)), CASES[name]
    assert found.events == pytest.approx(wanted["expected_events"], rel=1e-4)
    assert found.mixed_variance == pytest.approx(wanted["mixed_variance"], rel=1e-4)
    assert found.power == pytest.approx(wanted["power"], abs=1e-4)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"margin__kind": "weibull", "margin__shape": 0.6, "frailty__kind": "gamma"},
        {"effect__kind": "delayed", "effect__delay": 50, "competing__risk": 0.2},
        {"censoring__kind": "uniform", "censoring__treated_lost": 0.3, "cluster_size_cv": 0.5},
    ],
    ids=str,
)
def test_a_closed_cohort_in_one_period_is_the_cross_sectional_trial(changes):
    one = closed(design={"kind": "parallel", "periods": 1}, period_length=365, **changes)
    cohort, plain = swkit.power(one), swkit.power(attrs.evolve(one, population=None))
    for name in "events", "mixed_variance", "person_time", "subjects":
        assert getattr(cohort, name) == pytest.approx(getattr(plain, name), rel=3e-4)
    assert cohort.power["mixed"] == pytest.approx(plain.power["mixed"], abs=2e-4)


def test_a_cohort_with_no_frailty_has_the_events_of_the_exponential_law():
    trial = swkit.scenario(closed(frailty__cv=0, censoring__lost=0))
    steps = -math.log(0.65) / 5 * np.where(trial.arm, 0.7, 1)
    left = np.exp(-np.cumsum(np.pad(steps, [(0, 0), (1, 0)]), axis=1))
    assert trial.events == pytest.approx(-120 * np.diff(left), rel=1e-9)
    assert trial.time_at_risk == pytest.approx(trial.events / steps * 73, rel=1e-5)


def test_a_delayed_effect_runs_from_the_switch():
    late = {"effect__kind": "delayed", "effect__delay": 73}
    trial = swkit.scenario(closed(**late))
    assert trial.log_rate_ratio[0] == pytest.approx(np.log([1, 1, 0.7, 0.7, 0.7]), abs=1e-9)


def test_one_period_of_counts_has_the_negative_binomial_variance():
    found = swkit.power(malaria(censoring__lost=0, frailty={"variance": 0.1}))
    arms = [0.1 + (1 / (1.2 * ratio) + 0.6) / 50 for ratio in (1, 0.65)]
    assert found.mixed_variance == pytest.approx(sum(arms) / 15)
    assert attrs.astuple(found.mean_count) == pytest.approx((1.2, 0.78, 1.5))
    assert (found.risk, found.icc, found.share_censored) == (None, None, None)


def test_sizes_that_vary_scale_the_dispersion_too():
    sizes = swkit.power(
        malaria(clusters=4, cluster_period_size=[10, 90, 10, 90], censoring__lost=0)
    )
    weights = [
        sum(1 / (math.log1p(0.35**2) + (1 / (1.2 * ratio) + 0.6) / size) for size in (10, 90))
        for ratio in (1, 0.65)
    ]
    assert sizes.mixed_variance == pytest.approx(1 / weights[0] + 1 / weights[1])


def test_totals_count_people():
    assert swkit.power(closed()).subjects == 24 * 120
    assert swkit.power(case("open wedge")).subjects == round(18 * 70 * (1 + 7 * 0.15))
    assert swkit.power(rolling()).subjects == 20 * 36 * 5


def test_identical_batches_are_one_wedge():
    batched = swkit.power(closed(design__batches=2, design__batch_delay=2))
    assert batched.subjects == 24 * 120
    assert batched.mixed_variance == pytest.approx(CASES["closed wedge"]["mixed_variance"], 1e-4)


def test_person_time_sets_the_size():
    each = swkit.power(closed()).person_time / 120
    assert 0.9 * 73 < each < 73
    assert closed(person_time=60 * each).sizes == pytest.approx(60)


@pytest.mark.parametrize("kind", ["wald", "sm", "tang", "score"])
def test_the_papers_formulas_say_that_they_are_cross_sectional(kind):
    study = closed(tests__only=["mixed", kind])
    found = swkit.power(study)
    assert list(found.power) == ["mixed"]
    assert (found.variance, found.gicc) == (None, None)
    assert "for cross-sectional trials" in found.summary().text().replace("\n     ", "")
    with pytest.raises(swkit.InputError, match="cross-sectional"):
        swkit.moments(study)


def test_a_strangers_cell_formula_must_say_that_it_allows_for_spells():
    @attrs.frozen
    class Unaware(type(malaria().tests[0].model)):
        allows_spells = False

    @attrs.frozen
    class Test:
        kind, model = "unaware", Unaware()

        def power(self, plan):
            return 0.5

    study = malaria()
    assert list(swkit.power(attrs.evolve(study, tests=[study.tests[0], Test()])).power) == ["mixed"]


def test_hayes_and_bennett_say_what_they_leave_out():
    found = swkit.power(malaria(tests__only=["hayes-bennett"]))
    assert "leaves out `recurrent.dispersion`" in " ".join(found.warnings)


@pytest.mark.parametrize(
    ("study", "changes", "key", "words"),
    [
        (closed, {"period_length": None}, "period_length", "is missing"),
        (closed, {"copula": {"tau_within": 0.1, "tau_between": 0}}, "copula", "[frailty]"),
        (closed, {"tests__only": ["binary"]}, "tests.binary", "one outcome"),
        (closed, {"tests__only": ["hussey-hughes"]}, "tests.hussey-hughes", "one outcome"),
        (closed, {"population__at_switch": "censored"}, "population.at_switch", "no treated"),
        (closed, {"population__at_switch": "keeps-label"}, "population.at_switch", "no treated"),
        (closed, {"censoring__follow_up": 70}, "censoring", "before any period"),
        (closed, {"design__periods": 61, "clusters": 60}, "design", "at most 60"),
        (closed, {"cluster_period_size": [[9] * 5] * 24}, "cluster_period_size", "is a table"),
        (
            rolling,
            {"censoring": {"kind": "calendar", "recruitment": "fixed", "until": "study-end"}},
            "censoring.kind",
            "own dates",
        ),
        (malaria, {"recurrent": {}}, "recurrent.dispersion", "is missing"),
        (malaria, {"margin": {"risk": 0.3, "at": 1}}, "margin.risk", "margin.rate"),
        (malaria, {"margin": {"median": 1}}, "margin.median", "margin.rate"),
        (malaria, {"frailty__icc": 0.02}, "frailty.icc", "frailty.cv"),
        (malaria, {"risk_ratio": 0.8}, "risk_ratio", "rate_ratio"),
        (malaria, {"tests__only": ["binary"]}, "tests.binary", "one outcome"),
        (malaria, {"margin__rate": 365}, "margin", "one unit"),
    ],
)
def test_refusals(study, changes, key, words):
    with pytest.raises(swkit.InputError) as refusal:
        study(**changes)
    assert (refusal.value.key, words in str(refusal.value)) == (key, True)


def test_follow_up_that_doesnt_fit_the_calendar():
    assert "follow-up-cut" in codes(swkit.power(closed(period_length=30)))
    assert "cohort-runs-out" in codes(swkit.power(closed(period_length=120)))
    assert not swkit.power(closed()).warnings
