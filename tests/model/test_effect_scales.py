"""An effect, a size and a rate in a protocol's own words."""

import json

import pytest

import swkit
from tests.support import MORTALITY, mortality, run_here

# Risks of 18% and 14%.
SAME = {
    "odds_ratio": 0.14 / 0.86 / (0.18 / 0.82),
    "risk_ratio": 0.14 / 0.18,
    "risk_difference": -0.04,
}


@pytest.mark.parametrize("key", SAME)
def test_each_scale_states_the_same_trial(key):
    study = mortality(**{key: SAME[key]})
    assert study.beta == pytest.approx(mortality().beta, abs=1e-8)
    assert getattr(swkit.convert(mortality(), key), key) == pytest.approx(SAME[key])
    assert swkit.loads(swkit.dumps(study)) == study
    assert getattr(swkit.convert(study, "gumbel"), key) == SAME[key]
    result, name = swkit.power(study), key.replace("_", " ")
    assert result.to_dict()[key] == pytest.approx(SAME[key])
    assert repr(result).count(name.capitalize()) == 2
    assert f"{name} of".replace("risk difference", "absolute reduction") in result.paragraph()


def test_a_rate_ratio_is_a_hazard_ratio():
    study = mortality(rate_ratio=0.7)
    assert study.beta == mortality(hazard_ratio=0.7).beta
    assert "a rate ratio of 0.7" in swkit.power(study).paragraph()
    assert (
        swkit.convert(study, "gumbel").rate_ratio
        == swkit.convert(mortality(hazard_ratio=0.7), "gumbel").hazard_ratio
    )


@pytest.mark.parametrize("key", [*SAME, "rate_ratio", "treated_risk"])
def test_each_can_be_solved_for(key):
    flags = ["--solve-for", key.replace("_", "-"), "--no-simulate", "--json"]
    answer = json.loads(run_here("size", MORTALITY, *flags)[1])["answer"]
    assert swkit.power(mortality(**{key: answer[key]})).answer.power == pytest.approx(0.8, abs=1e-5)
    assert key.replace("_", " ").replace("treated risk", "risk on treatment") in answer["sentence"]


def test_a_detectable_effect_is_on_the_scale_that_was_typed():
    result = swkit.size(mortality(odds_ratio=0.8), solve_for="hazard_ratio")
    assert (
        f"detects an odds ratio of {result.answer.odds_ratio:.3f} or 1." in result.answer.sentence
    )
    assert "an odds ratio of" in result.paragraph()


def test_person_time_gives_the_size():
    rate = 0.002 + 0.001  # of the event, and of dropout
    each = (1 - 2.718281828459045 ** (-90 * rate)) / rate
    changes = {
        "margin__rate": 0.002,
        "censoring__lost": None,
        "censoring__dropout_rate": 0.001,
        "hazard_ratio": 0.7,
    }
    by_time, by_size = mortality(**changes, person_time=60 * each), mortality(**changes)
    assert by_time.cluster_period_size is None
    assert swkit.power(by_time).power == pytest.approx(swkit.power(by_size).power, abs=1e-6)
    assert swkit.convert(by_size, "person_time").person_time == pytest.approx(60 * each)
    assert "person-days on control" in swkit.power(by_time).paragraph()
    answer = swkit.size(by_size, solve_for="person_time").answer
    assert answer.person_time == pytest.approx(answer.cluster_period_size * each)
    assert swkit.size(by_time, solve_for="cluster_period_size").answer == answer
    assert swkit.optimize(by_time, simulate=False).study.person_time is None


@pytest.mark.parametrize(
    "text", ["14.8 per 1000", "14.8 per 1,000", "1480 per 100 000", "1.48 per 100"]
)
def test_a_rate_may_have_its_base(text):
    assert mortality(margin__rate=text).margin.rate == 0.0148


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"margin__rate": "14.8 per 1000 person-years"}, "give all times in that rate's unit"),
        ({"margin__rate": "14.8 per 365"}, "must be a number"),
        ({"risk_ratio": 6}, "below 5.556"),
        ({"risk_difference": "-20%"}, "above -0.18"),
        ({"odds_ratio": 0.7, "risk_ratio": 0.7}, "conflicts with"),
        ({"person_time": 400, "cluster_period_size": 5}, "conflicts with"),
        ({"person_time": 3}, "one subject is at risk for 80.4"),
    ],
)
def test_what_is_refused(changes, words):
    with pytest.raises(swkit.InputError, match=words):
        mortality(**changes)
