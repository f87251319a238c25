import functools
import math
from typing import ClassVar

import attrs
import numpy as np

import swkit
from swkit import Array, Integers
from swkit_extras.allocations import accounting_for, explained_by

# These three fix which list a seed gives, so they must never change.
_SCORED = 20_000  # assignments: all of them if there are no more, or else a fixed sample
_BLOCK = 4_000_000  # clusters × assignments to hold at a time
_TIE = 1e-9

_RAAB_BUTCHER = (
    "Raab GM, Butcher I. Balance in cluster randomized trials. Statistics in Medicine "
    "2001;20:351–365."
)


@attrs.frozen(kw_only=True)
class Constrained:
    """One of the assignments that best balance some covariates of the clusters."""

    kind: ClassVar[str] = "constrained"

    covariates: int = swkit.parameter(
        "How many are balanced. A category counts one fewer than its levels.",
        label="Covariates to balance",
        example=2,
        minimum=1,
        maximum=50,
    )
    keep: float = swkit.parameter(
        "The share of assignments, from the best balanced, that may be drawn.",
        label="Share of assignments kept",
        default=0.1,
        minimum=0.001,
        maximum=1,
    )
    explained: float = explained_by("covariates")

    def assign(self, rng: np.random.Generator, roster: swkit.Roster, count: int) -> Integers:
        assignments, scores, worst = self._scored(roster)
        if len(assignments) == roster.shuffles:
            kept = assignments[scores <= worst]
            return kept[(rng.random(count) * len(kept)).astype(np.int64)].astype(np.int64)
        found, share = np.zeros((0, len(roster)), dtype=np.int64), (scores <= worst).mean()
        while len(found) < count:
            tries = math.ceil(1.1 * (count - len(found)) / share)
            drawn = roster.shuffled(rng, min(tries, _BLOCK // len(roster)))
            balanced = roster.imbalance(roster.start[drawn].astype(np.float64)) <= worst
            found = np.concatenate([found, drawn[balanced]])
        return found[:count]

    def count_assignments(self, roster: swkit.Roster) -> int:
        """Estimated, where only a sample is scored."""
        _, scores, worst = self._scored(roster)
        return roster.shuffles * int(np.count_nonzero(scores <= worst)) // len(scores)

    def describe(self) -> str:
        covariates = f"{self.covariates} covariate{'s' if self.covariates > 1 else ''}"
        return (
            f"constrained randomization, among the {100 * self.keep:g}% of assignments that best "
            f"balance {covariates}{accounting_for(self.explained)}"
        )

    def references(self) -> list[str]:
        return [_RAAB_BUTCHER]

    def _scored(self, roster: swkit.Roster) -> tuple[Integers, Array, float]:
        """With the worst score that is kept. Ties, such as mirror images, stay together."""
        facts = roster.counts, roster.start, roster.stratum
        assignments, starts = _to_score(*(tuple(each.tolist()) for each in facts))
        scores = roster.imbalance(starts)
        last = math.ceil(self.keep * len(scores) - _TIE) - 1
        worst = np.partition(scores, last)[last] + _TIE * scores.mean()
        return assignments, scores, float(worst)


@functools.lru_cache(4)
def _to_score(*facts: tuple[int, ...]) -> tuple[Integers, Array]:
    """Assignments, with each cluster's start under them."""
    counts, start, stratum = map(np.array, facts)
    roster = swkit.Roster(counts, start, stratum, np.zeros((len(stratum), 0)))
    most = min(_SCORED, _BLOCK // len(roster))
    if roster.shuffles <= most:
        assignments = roster.every_shuffle()
    else:
        assignments = roster.shuffled(np.random.Generator(np.random.PCG64(0)), most)
    return assignments.astype(np.int16), start[assignments].astype(np.float64)
