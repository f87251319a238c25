"""What a simulated trial costs, from its counts alone, so that it is the same on any machine."""

from collections.abc import Iterable

import numpy as np

from swkit.model.layout import Layout
from swkit.plugin.protocols import Paradigm
from swkit.plugin.traits import traits_of
from swkit.simulation.tasks import Experiment

# Microseconds on the machine of docs/speed.md: for a cell, for one bin of it, and for a subject.
_DRAW = np.array([0.2, 0.16, 0.06])
_SHARED_FIT = np.array([0.3, 0.02, 0.06])  # for a model's standard tests
_OWN_FIT = np.array([0.8, 0.05, 0.3])  # for a test that analyses the trials itself
_PERIODS_TO_DOUBLE = 30  # what a cell costs in such a fit


def seconds_a_trial(experiment: Experiment) -> float:
    layout, tests = experiment.layout, experiment.analyses.values()
    if experiment.bins:
        return seconds_for(layout, tests, bins=len(experiment.bins[experiment.truth]))
    return seconds_for(layout, tests, subjects=experiment.generator.subjects_drawn)


def seconds_for(
    layout: Layout, tests: Iterable[Paradigm], *, bins: float = 0, subjects: float = 0
) -> float:
    traits = list(map(traits_of, tests))
    shared = {each.fitted for each in traits if each.route != "analyze"}
    own = {each.model or each.analysis for each in traits if each.route == "analyze"}
    own_fit = _OWN_FIT * [1 + layout.periods / _PERIODS_TO_DOUBLE, 1, 1]
    costs = _DRAW + len(shared) * _SHARED_FIT + len(own) * own_fit
    return 1e-6 * float(costs @ [layout.cells, layout.cells * bins, subjects])
