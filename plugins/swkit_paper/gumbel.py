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

    def sample_hazards(self, rng: np.random.Generator, sizes: Integers) -> Array:
        within, between = 1 - self.tau_within, 1 - self.tau_between
        cluster = log_positive_stable(rng, between, sizes.shape[1:])
        cell = log_positive_stable(rng, within / between, sizes.shape)
        draws = rng.standard_exponential(int(sizes.sum()))
        np.log(draws, out=draws)
        draws *= within
        draws -= for_each_subject(within * cell + between * cluster, sizes)
        return np.exp(draws, out=draws)
