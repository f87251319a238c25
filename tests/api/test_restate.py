"""Expected values are the exponential's and Weibull's closed forms, or the study's own power."""

import math

import pytest

import swkit
from swkit.answers.restate import RESTATED_KEYS, stated_by, with_censoring, with_margin
from tests.support import cath_tag, mortality

RATE = -math.log(0.82) / 90
STUDIES = {
    "mortality": mortality,
    "cath-tag": cath_tag,
    "competing": lambda: mortality(competing__risk=0.1, margin__kind="weibull", margin__shape=0.7),
}


def test_a_risk_becomes_its_median_and_its_rate():
    assert swkit.convert(mortality(), "median").margin.median == pytest.approx(math.log(2) / RATE)
    assert swkit.convert(mortality(), "rate").margin.rate == pytest.approx(RATE)


@pytest.mark.parametrize("name", STUDIES)
def test_every_statement_is_the_same_trial(name):
    study = STUDIES[name]()
    expected = swkit.power(study).power
    for key in RESTATED_KEYS.values():
        study = stated_by(study, key)
        assert swkit.power(study).power == pytest.approx(expected, abs=1e-5), key


def test_a_median_that_never_comes_is_refused():
    with pytest.raises(swkit.InputError, match="never have the event"):
        stated_by(mortality(margin__kind="gompertz", margin__shape=-0.1), "margin.median")


@pytest.mark.parametrize("start", ["margin.risk", "margin.rate"])
def test_each_margin_keeps_both_risks(start):
    study = stated_by(mortality(), start)
    for kind in "weibull", "piecewise", "exponential":
        study = with_margin(study, kind)
        assert study.margin.kind == kind
        assert study.process.risks(study.beta) == pytest.approx((0.18, 0.14))


def test_one_margins_shape_is_not_taken_for_anothers():
    weibull = cath_tag(margin__kind="weibull", margin__shape=3)
    assert with_margin(weibull, "gompertz").margin.shape == 0.5  # its example


def test_each_censoring_model_keeps_the_follow_up_and_the_losses():
    calendar = with_censoring(mortality(), "calendar")
    assert (calendar.censoring.period_length, calendar.lost) == pytest.approx((90, 0.03))
    assert with_censoring(calendar, "uniform").censoring.follow_up == pytest.approx(90)


def test_a_decay_is_never_dropped_in_silence():
    study = mortality(frailty__decay=0.6)
    assert "`frailty.decay`" in " ".join(swkit.convert(study, "gamma").notes)
    assert "decay" not in " ".join(swkit.convert(study, "gaussian").notes)
    assert "may change the main test" in mortality(copula__kind="clayton").notes[0]
