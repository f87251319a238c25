from collections.abc import Sequence
from typing import ClassVar

import attrs
import numpy as np

import swkit
from swkit_extras.strata import within_strata

_BLOCK = 2_000_000  # numbers in the shuffled designs, or their statistics, at one time


@attrs.frozen(kw_only=True)
class Permutation:
    """A test that reassigns the design's rows among the clusters. It needs no model to hold."""

    kind: ClassVar[str] = "permutation"
    label: ClassVar[str] = "Permutation"
    on_request: ClassVar[bool] = True
    rerandomizes: ClassVar[bool] = True
    _added_later: ClassVar[tuple[str, ...]] = ("kind", "draws")

    draws: int = swkit.parameter(
        "Random reassignments, beside the observed one.", default=999, minimum=19, maximum=999_999
    )

    def objection(self, sequences: Sequence[Sequence[int | None]]) -> str | None:
        if len({tuple(arm is None for arm in row) for row in sequences}) > 1:
            return "It needs every cluster to be observed in the same periods."
        return None

    def analyze(self, trials: swkit.Trials) -> swkit.Findings:
        if (trials.arm % 1).any():
            raise swkit.InputError(
                "treatment", "varies within a cluster-period, so there are no rows to reassign."
            )
        residuals = within_strata(_weighted_residuals(trials), trials.strata)
        observed = (residuals * trials.arm).sum(axis=(1, 2))
        # A draw that repeats the observed assignment must count, whatever the rounding.
        slack = 1e-10 * np.abs(residuals).sum(axis=(1, 2))

        def extremity(statistic: swkit.Array) -> swkit.Array:
            return trials.direction * statistic if trials.direction else np.abs(statistic)

        as_extreme = np.ones(len(trials))
        block = max(1, _BLOCK // max(len(trials), residuals[0].size))
        for done in range(0, self.draws, block):
            drawn = extremity(trials.rerandomized(residuals, min(block, self.draws - done)))
            as_extreme += (drawn >= extremity(observed) - slack).sum(axis=0)
        has_events = trials.events.any(axis=(1, 2))
        return swkit.Findings(np.where(has_events, as_extreme / (self.draws + 1), np.nan), observed)

    def describe(self) -> str:
        return (
            f"a permutation test with {self.draws:,} reassignments of the {{clusters}}' sequences"
        )


def _weighted_residuals(trials: swkit.Trials) -> swkit.Array:
    """V⁻¹(O − E)/E for each cluster, with V's two variances estimated by moments."""
    expected = trials.expected
    excess = trials.events - expected

    def squares(values: swkit.Array) -> tuple[swkit.Array, swkit.Array]:
        """Summed over each trial's cells, and over its pairs of cells in one cluster."""
        own = (values**2).sum(axis=(1, 2), keepdims=True)
        return own, (values.sum(axis=2, keepdims=True) ** 2).sum(axis=1, keepdims=True) - own

    (own, pairs), (own_scale, pair_scale) = squares(excess), squares(expected)
    noise = expected.sum(axis=(1, 2), keepdims=True)
    between = np.maximum(pairs, 0) / np.where(pair_scale > 1e-9, pair_scale, np.inf)
    cell = np.maximum((own - noise) / np.maximum(own_scale, 1e-9) - between, 0)
    weight, scaled = expected / (1 + cell * expected), excess / (1 + cell * expected)
    shared = between / (1 + between * weight.sum(axis=2, keepdims=True))
    residuals: swkit.Array = scaled - weight * shared * scaled.sum(axis=2, keepdims=True)
    return residuals
