"""The laws of an allocation."""

from typing import Any

import attrs
import numpy as np

from swkit.arrays import Array
from swkit.errors import InputError
from swkit.formulas.planner import Planner
from swkit.model.randomization import Randomization
from swkit.model.schedule import Schedule
from swkit.model.scheme import Scheme
from swkit.model.study import Study
from swkit.plugin.optional import CountsAssignments
from swkit.testing.laws import Law, SkippedLawError, require, require_share, skip_without

_DRAWS = 4000
_FEW = 200  # assignments, that can all be seen


def _randomization(plugin: Any, schedule: Schedule, counts: Any) -> tuple[Randomization, Array]:
    """A plugin that isn't random is held to its own `assign` too."""
    found = Randomization.planned(attrs.evolve(Scheme.of(plugin), plugin=plugin), schedule, counts)
    return found, found.draw_covariates(np.random.default_rng(0))


def _of(plugin: Any, study: Study) -> tuple[Randomization, Array]:
    return _randomization(plugin, study.process.schedule, Planner(study).split().counts)


def _is_seeded(plugin: Any, study: Study) -> None:
    """an assignment keeps each sequence's count, and is drawn only from the rng"""
    own, covariates = _of(plugin, study)
    first, again, other = (
        own.draw(np.random.default_rng(seed), 20, covariates) for seed in (1, 1, 2)
    )
    require(np.array_equal(first, again), "one seed gave two sets of assignments")
    is_random = not np.array_equal(first, other)
    require(
        is_random == (Scheme.of(plugin).plugin is not None),
        "it draws at random, with is_random = False"
        if is_random
        else "two seeds gave the same assignments: set is_random = False",
    )


def _is_fair(plugin: Any, study: Study) -> None:
    """every cluster has the same chance of each sequence"""
    own, _ = _of(plugin, study)
    if Scheme.of(plugin).plugin is None:
        raise SkippedLawError("it isn't random")
    # Before they are known, a cluster's covariates are as likely to be any other's.
    rng = np.random.default_rng(1)
    drawn = np.concatenate([own.draw(rng, 10, own.draw_covariates(rng)) for _ in range(40)])
    for sequence in np.unique(own.sequence):
        batch = own.batch == own.batch[own.sequence == sequence][0]
        shares = (drawn[:, batch] == sequence).mean(axis=0)
        chance = float((own.sequence[batch] == sequence).mean())
        require_share(shares, chance, len(drawn), f"a cluster's share of sequence {sequence + 1}")


def _counts_its_assignments(plugin: Any, study: Study) -> None:
    """in a small trial it draws as many assignments as it counts, each equally often"""
    skip_without(plugin, CountsAssignments)
    for each in 4, 5, 3:
        try:
            own, covariates = _randomization(plugin, Schedule(np.int8([[0], [1]])), [each] * 2)  # type: ignore[arg-type]
        except InputError:
            continue
        count = own.assignments(covariates) or 0
        if count <= _FEW:
            drawn = own.draw(np.random.default_rng(1), _DRAWS, covariates)
            times = np.unique(drawn, axis=0, return_counts=True)[1]
            require(len(times) == count, f"it counts {count:,}, and draws {len(times):,}")
            require_share(times / _DRAWS, 1 / count, _DRAWS, "an assignment's share")
            return
    raise SkippedLawError("it doesn't suit two arms of 3 to 5 clusters")


ALLOCATION_LAWS: list[Law] = [_is_seeded, _is_fair, _counts_its_assignments]
