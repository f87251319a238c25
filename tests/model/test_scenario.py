"""The trial that formulas read, against closed forms and simulated trials."""

import math

import numpy as np
import pytest

import swkit
from tests.support import cath_tag, mortality


def test_it_has_the_figures_that_were_typed():
    trial = swkit.scenario(mortality())
    assert trial.counts.sum() == 41
    assert trial.risk() == pytest.approx(np.where(trial.arm, 0.14, 0.18))
    assert trial.survival([0, 45])[0, 0] == pytest.approx([1, 0.82**0.5], abs=1e-6)
    assert trial.followed() == pytest.approx(np.full((4, 5), 0.97))
    assert trial.correlation()[-1, 0, :2] == pytest.approx([0.02, 0.016])


def test_a_constant_hazard_gives_the_closed_forms():
    trial = swkit.scenario(mortality(frailty__icc=0, competing__risk=0.1))
    # The two events share 28% between them, in the ratio of their hazards.
    both = -math.log(0.72) / 90
    leaving = both - math.log(0.97) / 90
    at_risk = 60 * -math.expm1(-90 * leaving) / leaving
    assert trial.time_at_risk[0, 0] == pytest.approx(at_risk, rel=1e-5)
    assert trial.events[0, 0] == pytest.approx(at_risk * both * 18 / 28, rel=1e-5)


@pytest.mark.parametrize(
    "study",
    [mortality(clusters=4, effect={"kind": "delayed", "delay": 20}), cath_tag(clusters=5)],
    ids=["frailty", "copula"],
)
def test_each_cells_totals_are_those_of_simulated_trials(study):
    trial, drawn = swkit.scenario(study), swkit.simulate_trials(study, 1000)
    for expected, seen in (trial.events, drawn.events), (trial.time_at_risk, drawn.follow_up):
        assert (abs(seen.mean(axis=0) - expected) < 4 * seen.std(axis=0) / 1000**0.5).all()


def test_it_can_not_be_changed():
    trial = swkit.scenario(mortality())
    trial.size[:], trial.risk()[:], trial.event_chance[:] = 0, 0, 0
    assert min(trial.size.min(), trial.risk().min(), trial.events.min()) > 0


def test_giccs_give_no_correlations():
    trial = swkit.scenario(swkit.convert(cath_tag(), "gicc"))
    assert trial.events == pytest.approx(swkit.scenario(cath_tag()).events)
    with pytest.raises(swkit.InputError, match="restate"):
        trial.correlation()
