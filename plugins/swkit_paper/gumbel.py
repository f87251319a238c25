from typing import ClassVar

import attrs
import numpy as np

from swkit import Array, Integers
from swkit.kit import TauCopula, for_each_subject, log_positive_stable


@attrs.frozen(kw_only=True)
class Gumbel(TauCopula):
    """The nested Gumbel copula, which ties the earliest events together."""

    kind: ClassVar[str] = "gumbel"
    label: ClassVar[str] = "nested Gumbel"

    def cdf(self, u: Array, v: Array, period: int, other: int) -> Array:
        index = 1 - self.kendall_tau(period, other)
        x, y = -np.log(u), -np.log(v)
        larger = np.maximum(x, y)  # Factored out, so that no power underflows.
        result: Array = np.exp(-larger * (1 + (np.minimum(x, y) / larger) ** (1 / index)) ** index)
        return result

    def sample_factors(self, rng: np.random.Generator, sizes: Integers) -> Array:
        """The log of each cell's stable frailty, times its index."""
        within, between = 1 - self.tau_within, 1 - self.tau_between
        cluster = log_positive_stable(rng, between, sizes.shape[1:])
        return within * log_positive_stable(rng, within / between, sizes.shape) + between * cluster

    def hazard_given(self, hazard: Array, factor: Array) -> Array:
        index = 1 - self.tau_within
        # Each power is bounded, as 0 × ∞ is no number.
        given: Array = np.minimum(hazard ** (1 / index), 1e300) * np.minimum(
            np.exp(factor / index), 1e300
        )
        return given

    def sample_hazards(self, rng: np.random.Generator, sizes: Integers) -> Array:
        factors = self.sample_factors(rng, sizes)
        draws = rng.standard_exponential(int(sizes.sum()))
        np.log(draws, out=draws)
        draws *= 1 - self.tau_within
        draws -= for_each_subject(factors, sizes)
        return np.exp(draws, out=draws)
