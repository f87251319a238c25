"""What a simulated trial costs, from its counts alone, so that it is the same on any machine."""

import numpy as np

from swkit.plugin.traits import traits_of
from swkit.simulation.tasks import Experiment

# Microseconds on the machine of docs/speed.md: for a cell, for one bin of it, and for a subject.
_DRAW = np.array([0.3, 0.2, 0.06])
_SHARED_FIT = np.array([0.4, 0.02, 0.07])  # for a model's standard tests
_OWN_FIT = np.array([1.2, 0.05, 0.3])  # for a test that analyses the trials itself
_PERIODS_TO_DOUBLE = 30  # what a cell costs in such a fit


def seconds_a_trial(experiment: Experiment) -> float:
    layout, bins = experiment.layout, experiment.bins
    if bins:
        counts = [layout.cells, layout.cells * len(bins[experiment.truth]), 0.0]
    else:
        counts = [layout.cells, 0.0, experiment.generator.subjects_drawn]
    traits = [traits_of(test) for test in experiment.analyses.values()]
    shared = {each.fitted for each in traits if each.route != "analyze"}
    own = {each.model or each.analysis for each in traits if each.route == "analyze"}
    own_fit = _OWN_FIT * [1 + layout.periods / _PERIODS_TO_DOUBLE, 1, 1]
    return 1e-6 * float((_DRAW + len(shared) * _SHARED_FIT + len(own) * own_fit) @ counts)
