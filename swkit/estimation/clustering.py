"""The mixed fit's variances with their intervals, and the same as ICC, CAC and k."""

import math
from collections.abc import Callable

import attrs
import numpy as np

from swkit.arrays import Array
from swkit.errors import InputError
from swkit.estimation.intervals import Range, Ranged
from swkit.estimation.likelihood import Cells
from swkit.estimation.variances import Ends, ends_of
from swkit.fitting.observed import as_batch
from swkit.fitting.trial_data import TrialData
from swkit.limits import LEAST_RISK, MAX_FRAILTY_VARIANCE
from swkit.model.dependence import ByFrailty
from swkit.plugin.protocols import Frailty


@attrs.frozen
class Adjusted:
    """What covariates leave. Pairs are within a period, and between periods if that is known."""

    variance: tuple[float, float | None]
    icc: tuple[float, float | None] | None
    share: float | None  # that they remove of the clusters' variance, if there is any


@attrs.frozen(eq=False)
class Clustering:
    """A pair of variances is a cell's own and its cluster's."""

    frailty: Frailty  # a log-normal
    cells: Cells
    estimate: Array
    ends: Ends
    paired: bool  # whether any cluster is seen in two periods
    excess: Array  # of the fitted pair, which is due to subjects' own rates and is taken off

    @classmethod
    def of(
        cls, trial: TrialData, frailty: Frailty, excess: Array, report: Callable[[int, int], None]
    ) -> "Clustering":
        cells, within, between = _fit(attrs.evolve(trial, covariates={}))
        paired = not math.isnan(between)
        estimate = np.array([within - between, between] if paired else [within, 0.0])
        fitted = attrs.astuple(ends_of(cells, estimate, paired, report), recurse=False)
        estimate, *ends = (np.maximum(pairs - excess, 0) for pairs in (estimate, *fitted))
        return cls(frailty, cells, estimate, Ends(*ends), paired, excess)

    @property
    def reaches_limit(self) -> bool:
        """Whether the interval stops only because no study may have a larger variance."""
        return bool((self.ends.within[1] + self.excess).sum() > 0.999 * MAX_FRAILTY_VARIANCE)

    def variance(self, lag: int) -> Ranged:
        """Within a period at a lag of 0, and between periods at 1."""
        return self._measure(lambda pair: float(pair[lag:].sum()), lag)

    def k(self) -> Ranged:
        return self._measure(lambda pair: math.sqrt(self._law(pair).covariance(0)), 0)

    def icc(self, risk: Ranged, lag: int) -> Ranged:
        """The errors of the variance and of the risk are added in squares, on the log scale."""
        icc = self._measure(lambda pair: self._icc(pair, risk.value, lag), lag)
        if icc.value == 0:
            return icc
        at_ends = [self._icc(self.estimate, end, lag) for end in risk.ends]
        moves = np.log([icc.value, *at_ends]) - math.log(icc.value)

        def widened(end: float, move: float) -> float:
            own = math.log(end / icc.value) if end else -math.inf
            return icc.value * math.exp(math.copysign(math.hypot(own, move), own))

        low, high = widened(icc.low, moves.min()), widened(icc.high, moves.max())
        return Ranged(icc.value, low, min(high, 1.0))

    def cac(self, risk: float | None) -> tuple[float | None, Range | None]:
        """The ICC between periods over that within one, or with no risk the variances' ratio.

        A variance of 0 leaves it undefined.
        """

        def ratio(pair: Array, undefined: float) -> float:
            if not pair.all():
                return float(pair[1] > 0) if pair.any() else undefined
            if risk is None:
                return float(pair[1] / pair.sum())
            return min(self._icc(pair, risk, 1) / self._icc(pair, risk, 0), 1.0)

        if not self.paired:
            return None, None
        if not self.estimate.any():
            return None, (0.0, 1.0)
        value, (low, high) = ratio(self.estimate, 0.0), self.ends.share
        return value, (min(ratio(low, 0.0), value), max(ratio(high, 1.0), value))

    def cac_of_rates(self) -> tuple[float | None, Range | None]:
        """The CAC that goes with k."""
        value, ends = self.cac(None)
        within = float(self.estimate.sum())

        def of_k(share: float) -> float:
            return math.expm1(share * within) / math.expm1(within) if within else share

        return value and of_k(value), ends and (of_k(ends[0]), of_k(ends[1]))

    def adjusted(self, trial: TrialData, risk: float | None) -> "Adjusted":
        """For the trial's covariates."""
        _, within, between = _fit(trial)
        pair = np.array([within - between, between] if self.paired else [within, 0])
        pair, lag, icc = np.maximum(pair - self.excess, 0), int(self.paired), None
        if risk is not None:
            icc = self._icc(pair, risk, 0), self._icc(pair, risk, 1) if self.paired else None
        before = self.estimate[lag:].sum()
        return Adjusted(
            variance=(float(pair.sum()), float(pair[1]) if self.paired else None),
            icc=icc,
            share=float(1 - pair[lag:].sum() / before) if before else None,
        )

    def _measure(self, of: Callable[[Array], float], lag: int) -> Ranged:
        value, (low, high) = of(self.estimate), map(of, self._ends(lag))
        return Ranged(value, min(low, value), max(high, value))

    def _ends(self, lag: int) -> Array:
        return self.ends.between if lag else self.ends.within

    def _law(self, pair: Array) -> ByFrailty:
        return ByFrailty(self.frailty, float(pair.sum()), float(pair[1]))

    def _icc(self, pair: Array, risk: float, lag: int) -> float:
        if not pair[lag:].any():
            return 0.0
        return max(self._law(pair).icc(1 - min(max(risk, LEAST_RISK), 1 - LEAST_RISK), lag), 1e-12)


def _fit(trial: TrialData) -> tuple[Cells, float, float]:
    """The cells, and the variances within and between periods."""
    trials = as_batch(trial)
    fit = trials.mixed("constant" if trial.treated.any() else "none")
    if trial.treated.any() and np.isnan(fit.within[0]):
        # With no effect to estimate, the treated stay only where they have a period to themselves.
        kept = ~trial.treated | ~np.isin(trial.period, trial.period[~trial.treated])
        trials = as_batch(trial.take(kept))
        fit = trials.mixed("none")
    if trial.covariates and np.isnan(fit.within[0]):
        problem = (
            "leaves the mixed model with no fit. Adjust for fewer columns, or merge rare values."
        )
        raise InputError("`adjust`", problem)
    if not fit.within[0] < MAX_FRAILTY_VARIANCE:
        raise InputError(
            "cluster",
            "the clusters differ too much to plan from: the mixed model finds no frailty variance "
            f"below {MAX_FRAILTY_VARIANCE:g}. Check whether some clusters record no events, or "
            "only events, and leave those out.",
        )
    tables = trials.events, fit.expected, fit.log_frailty, trials.arm
    return Cells(*(table[0].T for table in tables)), float(fit.within[0]), float(fit.between[0])
