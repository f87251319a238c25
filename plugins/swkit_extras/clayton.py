from typing import ClassVar

import attrs
import numpy as np

from swkit import Array, Integers
from swkit.kit import TauCopula, for_each_subject
from swkit_extras.mixing_draws import NEGLIGIBLE, log_gamma, log_tilted_stable


@attrs.frozen(kw_only=True)
class Clayton(TauCopula):
    """The nested Clayton copula (gamma frailty), which ties the latest events together."""

    kind: ClassVar[str] = "clayton"
    label: ClassVar[str] = "nested Clayton"

    def cdf(self, u: Array, v: Array, period: int, other: int) -> Array:
        tau = self.kendall_tau(period, other)
        if tau < NEGLIGIBLE:
            return u * v
        theta, low, high = _theta(tau), np.minimum(u, v), np.maximum(u, v)
        # The larger power is factored out, so that none overflows.
        excess = (low / high) ** theta * -np.expm1(theta * np.log(high))
        result: Array = low * np.exp(-np.log1p(excess) / theta)
        return result

    def sample_hazards(self, rng: np.random.Generator, sizes: Integers) -> Array:
        draws = rng.standard_exponential(int(sizes.sum()))
        if self.tau_within < NEGLIGIBLE:
            return draws
        draws *= for_each_subject(np.exp(-self.sample_factors(rng, sizes)), sizes)
        return np.log1p(draws, out=draws) / _theta(self.tau_within)

    def hazard_given(self, hazard: Array, factor: Array) -> Array:
        if self.tau_within < NEGLIGIBLE:
            return hazard + factor
        scaled = _theta(self.tau_within) * hazard
        given: Array = np.exp(factor + (scaled + np.log(-np.expm1(-scaled))))
        return given

    def sample_factors(self, rng: np.random.Generator, sizes: Integers) -> Array:
        """The log of each cell's gamma frailty."""
        if self.tau_within < NEGLIGIBLE:
            return np.zeros(sizes.shape)
        within, between = _theta(self.tau_within), _theta(self.tau_between)
        if self.tau_between < NEGLIGIBLE:
            return log_gamma(rng, 1 / within, sizes.shape)
        cells = np.tile(log_gamma(rng, 1 / between, sizes.shape[1:]), (len(sizes), 1))
        if self.tau_within - self.tau_between >= NEGLIGIBLE:
            cells[sizes > 0] = log_tilted_stable(rng, between / within, cells[sizes > 0])
        return cells


def _theta(tau: float) -> float:
    return 2 * tau / (1 - tau)
