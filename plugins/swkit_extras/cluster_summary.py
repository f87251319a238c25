from collections.abc import Sequence
from typing import ClassVar

import attrs
import numpy as np

import swkit

_TINY = 1e-9


@attrs.frozen(kw_only=True)
class ClusterSummary:
    """A t test of one number a cluster: the log of its observed over its expected events.

    Where clusters cross over, that number is the difference between a cluster's two arms, and the
    test allows for the order of the periods.
    """

    kind: ClassVar[str] = "cluster-summary"
    label: ClassVar[str] = "Cluster-summary"
    minimum_clusters: ClassVar[int] = 3
    on_request: ClassVar[bool] = True
    _added_later: ClassVar[tuple[str, ...]] = ("kind",)

    def objection(self, sequences: Sequence[Sequence[int | None]]) -> str | None:
        seen = [[arm for arm in row if arm is not None] for row in sequences]
        crossing = [row for row in seen if len(set(row)) == 2]
        if crossing and len({row[0] for row in crossing}) == 1:
            return "It needs clusters that each stay in one arm, or that cross over in both orders."
        return None

    def analyze(self, trials: swkit.Trials) -> swkit.Findings:
        if (trials.arm % 1).any():
            raise swkit.InputError(
                "treatment", "varies within a cluster-period, so there are no summaries to compare."
            )
        treated = trials.arm * (trials.size > 0)
        control = (trials.size > 0) - treated
        has_treated, has_control = treated.any(axis=2), control.any(axis=2)

        def log_ratio(cells: swkit.Array) -> swkit.Array:
            """Half an event keeps it finite."""
            events, expected = (
                (each * cells).sum(axis=2) for each in (trials.events, trials.expected)
            )
            ratio: swkit.Array = np.log((events + 0.5) / (expected + 0.5))
            return ratio

        if (trials.arm.any(axis=2) & has_control).any():
            used = has_treated & has_control
            summary, effect = log_ratio(treated) - log_ratio(control), np.ones(used.shape)
            others = _shares(treated) - _shares(control)  # what each period adds to the summary
        else:
            used = has_treated | has_control
            summary, effect = log_ratio(treated + control), np.where(has_treated, 1.0, 0.0)
            others = np.ones((*used.shape, 1))
        statistic, degrees = _t_test(summary, effect, others, np.where(used, 1.0, 0.0))
        return swkit.Findings(
            trials.p_value(statistic, degrees), statistic, degrees_of_freedom=degrees
        )

    def describe(self) -> str:
        return "a t test of the {clusters}' log ratios of observed to expected {events}"


def _shares(cells: swkit.Array) -> swkit.Array:
    shares: swkit.Array = cells / np.maximum(cells.sum(axis=2, keepdims=True), 1)
    return shares


def _t_test(
    response: swkit.Array, effect: swkit.Array, others: swkit.Array, used: swkit.Array
) -> tuple[swkit.Array, swkit.Array]:
    """Least squares in each trial: the t statistic of one column, and its degrees of freedom."""
    basis, lengths, _ = np.linalg.svd(others * used[..., None], full_matrices=False)
    basis *= lengths[:, None] > _TINY
    both = np.stack([response * used, effect * used], axis=2)
    both -= basis @ (basis.swapaxes(1, 2) @ both)
    (yy, xy), (_, xx) = (both.swapaxes(1, 2) @ both).transpose(1, 2, 0)
    degrees = used.sum(axis=1) - (lengths > _TINY).sum(axis=1) - 1
    unexplained = xx * yy - xy**2
    degrees[(degrees < 1) | (xx < _TINY) | (unexplained < _TINY * xx)] = np.nan
    return xy * np.sqrt(degrees / unexplained), degrees
