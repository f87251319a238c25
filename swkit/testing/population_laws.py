"""The laws of a population."""

import math
from typing import Any

import numpy as np

from swkit.api.simulate import simulate_trials
from swkit.formulas.planner import Planner
from swkit.model.spells import entrants_of, is_cohort
from swkit.model.study import Study
from swkit.testing.laws import STANDARD_ERRORS, Law, SkippedLawError, require, require_close

_TRIALS = 400
_ALLOWANCE = 0.03  # for a frailty that the formula takes to last, and for a finite trial


def _entrants_are_fixed(plugin: Any, study: Study) -> None:
    """it always gives the same entrants, as two numbers from 0 up"""
    for periods in {1, 2, study.periods}:
        first, again = (entrants_of(plugin, periods) for _ in range(2))
        require(np.array_equal(first, again), "they change from call to call")


def _cells_have_their_size(plugin: Any, study: Study) -> None:
    """if subjects keep the cell that they enter, each period takes in one size"""
    if is_cohort(plugin):
        raise SkippedLawError("it is a cohort")
    require_close(entrants_of(plugin, study.periods).sum(axis=0), 1, 1e-9, "an intake")


def _totals_match_simulation(plugin: Any, study: Study) -> None:
    """the formula's subjects, events and standard error agree with simulation"""
    if study.process.own_steps:
        raise SkippedLawError("the formulas know nothing of a plugin's own steps")
    point, trials = Planner(study).at(), simulate_trials(study, _TRIALS)
    people = len(np.unique(trials.subjects.id)) / _TRIALS
    # Nobody is counted who leaves before an observed period.
    require(people <= 1.01 * point.layout.subjects, f"{people:,.0f} subjects were drawn")
    events, fit = trials.events.sum(axis=(1, 2)), trials.mixed()
    allowed = STANDARD_ERRORS * events.std() / math.sqrt(_TRIALS) + _ALLOWANCE * point.events
    require_close(float(events.mean()), point.events, allowed, "the mean number of events")
    predicted = math.sqrt(point.plan.mixed().variance)
    allowed = predicted * (STANDARD_ERRORS / math.sqrt(2 * _TRIALS) + _ALLOWANCE)
    require_close(float(np.nanstd(fit.estimate)), predicted, allowed, "the standard error")


POPULATION_LAWS: list[Law] = [_entrants_are_fixed, _cells_have_their_size, _totals_match_simulation]
