"""The restricted likelihood of the mixed Cox model's two variances.

Given the fit's baseline hazards, a cell's events are Poisson. Laplace's approximation integrates
out the frailties, and the levels of the periods and the arms too, as REML does. Variances come in
pairs along the first axis: a cell's own, and its cluster's.
"""

from collections.abc import Callable

import attrs
import numpy as np

from swkit.arrays import Array
from swkit.fitting.linear import Linear
from swkit.interruption import allow_interruption

_BLOCK = 100_000  # cells × pairs of variances to work on at a time
_SETTLED = 1e-3
_MAX_ROUNDS = 60


@attrs.frozen(eq=False)
class Cells:
    """Periods × clusters, at the mixed fit."""

    events: Array
    expected: Array  # with the frailties
    log_frailty: Array
    arm: Array  # the share on treatment

    @property
    def exposure(self) -> Array:
        """The events expected at a frailty of 1."""
        exposure: Array = self.expected * np.exp(-self.log_frailty)
        return exposure

    def deviance(self, variances: Array, report: Callable[[int, int], None]) -> Array:
        """Minus twice the log likelihood at each pair, up to a constant."""
        count, width = variances.shape[1], max(1, _BLOCK // self.events.size)
        blocks = []
        for start in range(0, count, width):
            blocks.append(self._deviance(variances[:, start : start + width]))
            report(min(start + width, count), count)
        return np.concatenate(blocks)

    def information(self, variances: Array) -> Array:
        """Pairs × 2 × 2: Fisher's, in the linear model of the cells' log rates."""
        model = self._linear(self._for_each(self.exposure, variances), variances)
        own, both, shared = model.information
        twice: Array = np.array([[own, both], [both, shared]]).transpose(2, 0, 1)
        return twice / 2

    def _deviance(self, variances: Array) -> Array:
        events, exposure = self.events[..., None], self.exposure[..., None]
        eta = self._for_each(self.log_frailty, variances)
        for _ in range(_MAX_ROUNDS):  # Newton's method, to the integrand's mode
            allow_interruption()
            expected = exposure * np.exp(eta)
            model = self._linear(expected, variances)
            solution = model.solve(expected * (eta - 1) + events)
            fitted = model.predict(solution) + solution.coefficients[: model.periods, None]
            move = (fitted - eta) * (exposure > 0)
            longest = np.abs(move).max(axis=(0, 1))
            eta = eta + move / np.maximum(longest, 1)
            if longest.max() < _SETTLED:
                break
        misfit = 2 * (exposure * np.exp(eta) - events * eta)
        penalty = solution.residual * model.random_effects(solution)
        deviance: Array = (misfit + penalty - np.log(model.shrink)).sum(axis=(0, 1))
        fixed = np.linalg.slogdet(model.normal.transpose(2, 0, 1))[1]
        deviance += fixed - np.log(model.h).sum(axis=0)
        return deviance

    def _linear(self, expected: Array, variances: Array) -> Linear:
        # An arm that the periods already explain needs no level of its own.
        seen = self.expected > 0
        columns = self._for_each(self.arm, variances)[None]
        varies = np.where(seen, self.arm, 0).max(axis=1) > np.where(seen, self.arm, 1).min(axis=1)
        return Linear(expected, columns[: int(varies.any())], variances)

    @staticmethod
    def _for_each(table: Array, variances: Array) -> Array:
        return np.repeat(table[..., None], variances.shape[1], axis=-1)
