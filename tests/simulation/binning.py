"""The same trials, once as subjects and once counted into bins."""

from unittest import mock

import numpy as np

import swkit
from swkit.fitting.trials import Trials
from swkit.simulation.bins import bins_for
from swkit.simulation.counted import Counted
from swkit.simulation.exits import Exits


def exact_and_binned(study, count, seed=1):
    process, plugin, factors = study.process, type(study.process.dependence.plugin), []
    name = "sample" if study.frailty else "sample_factors"
    sample = getattr(plugin, name)

    def recording(*arguments):
        factors.append(sample(*arguments))
        return factors[-1]

    with mock.patch.object(plugin, name, recording):
        exact = swkit.simulate_trials(study, count, seed=seed)
    rows, bins = exact.subjects, bins_for(process, study.beta)
    events, losses = np.zeros((2, len(bins), exact.periods, count, exact.clusters), dtype=int)
    for period in range(exact.periods):
        own = rows.take(rows.period == period)
        ends = Exits(process, period, study.beta).time_at(bins.edges[1:-1, period, 0])
        cell = np.searchsorted(ends * (1 + 1e-6), own.time), period, own.trial, own.cluster
        np.add.at(events, cell, own.event)
        np.add.at(losses, cell, ~own.event & (own.time < process.periods[period].horizon))
    sequence = np.repeat(np.arange(study.schedule.sequences), swkit.design(study).allocation)
    kinds = process.kinds.of_exposure[study.schedule.exposure[sequence]].T
    periods = np.arange(exact.periods)
    ways = bins.of_cells(kinds, periods).given(
        process.dependence, factors[-1].reshape(events.shape[1:])
    )
    ways = list(ways)
    counts = iter(
        [
            at[i]
            for i, both in enumerate(ways)
            for at, way in zip((events, losses), both, strict=True)
            if way
        ]
    )
    counted = Counted.of(
        exact.risk_sets.groups,
        periods,
        bins.of_cells(kinds, periods),
        ways,
        lambda *_: next(counts),
    )
    return exact, Trials(counted, study.null_beta, 0, np.random.SeedSequence(0))
