"""The survival plot, against the figures that were typed and against closed forms."""

import numpy as np
import pytest

import swkit
from swkit import plots
from swkit.answers.survival import survival_curves
from tests.support import cath_tag, mortality


def ends(axes):
    curves = (line for line in axes.lines if not line.get_label().startswith("_"))
    return {line.get_label(): line.get_ydata()[-1] for line in curves}


def test_the_curves_end_at_the_risks_and_losses_that_were_typed():
    study = mortality(competing__risk=0.1, censoring__treated_lost=0.15)
    _, risk, competing, followed = plots.survival(study).axes
    assert ends(risk) == pytest.approx({"Control": 0.18, "Treatment": 0.14}, abs=1e-6)
    assert ends(competing)["Control"] == pytest.approx(0.1, abs=1e-6)
    assert ends(followed) == pytest.approx({"Control": 0.97, "Treatment": 0.85})
    assert risk.get_title("left") == "Cumulative incidence: death"
    assert risk.get_xlabel() == "Time since entry (days)"


def test_an_effect_that_builds_up_has_a_curve_for_each_share():
    study = mortality(copula__icc=0.02, effect__kind="build-up", effect__shares=[0.5, 1])
    # Under a copula the hazards are proportional, so half the log ratio is their geometric mean.
    half = np.exp(-np.sqrt(np.log(0.82) * np.log(0.86)))
    expected = {"Control": 0.82, "Period 1 on treatment": half, "Periods 2 to 4 on treatment": 0.86}
    assert ends(plots.survival(study).axes[0]) == pytest.approx(expected, abs=1e-6)


def test_the_arms_part_at_the_delay():
    curves = survival_curves(mortality(effect__kind="delayed", effect__delay=31))
    control, treated = curves.courses
    assert ((control.risk - treated.risk > 1e-12) == (curves.time > 31)).all()


def test_a_later_period_has_its_own_hazard():
    study = cath_tag(margin__rate=2.0, margin__trend=0.5)
    curves = survival_curves(study, period=3)
    expected = np.exp(-3 * np.exp(0.4) * curves.time)
    assert curves.courses[1].event_free == pytest.approx(expected, abs=1e-5)
    with pytest.raises(swkit.InputError, match="period"):
        plots.survival(study, period=7)


def test_a_risk_dated_after_follow_up_is_still_shown():
    control = survival_curves(mortality(censoring__follow_up=30)).courses[0]
    assert (control.risk[-1], control.followed[-1]) == pytest.approx((0.18, 0))


@pytest.mark.parametrize(
    ("changes", "is_named"),
    [
        ({}, False),
        ({"margin__trend": 1e-4}, True),
        ({"period_hazard_ratios": [1, 1, 1, 1, 1.1]}, True),
    ],
)
def test_the_heading_names_a_period_only_where_periods_differ(changes, is_named):
    heading = plots.survival(mortality(**changes)).get_suptitle()
    assert ("baseline hazard and follow-up of period 1" in heading) == is_named
    assert "enter" not in heading
