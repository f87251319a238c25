import functools
import math
from typing import ClassVar

import attrs
import numpy as np
from scipy.special import ndtr, ndtri, owens_t

import swkit
from swkit import Array, Integers
from swkit.kit import TauCopula, for_each_subject
from swkit_extras.mixing_draws import by_lags, symmetric_root


@attrs.frozen(kw_only=True)
class Gaussian(TauCopula):
    """The Gaussian copula, which ties both ends of follow-up alike, and may fade with the lag."""

    kind: ClassVar[str] = "gaussian"
    label: ClassVar[str] = "Gaussian"

    decay: float = swkit.parameter(
        "The tau at a lag of d periods is tau_between * decay^(d - 1).",
        default=1.0,
        minimum=0,
        maximum=1,
    )

    def kendall_tau(self, period: int, other: int) -> float:
        lag = abs(other - period)
        return self.tau_between * self.decay ** (lag - 1) if lag else self.tau_within

    def check(self, periods: int) -> None:
        if np.linalg.eigvalsh(by_lags(_cell_covariances(self, periods)))[0] < -1e-12:
            raise swkit.InputError(
                "decay",
                f"makes an impossible correlation structure over {periods} periods: neighbours "
                "can't be this alike while distant periods are not. Give a larger decay or a "
                "smaller copula.tau_between.",
            )

    def cdf(self, u: Array, v: Array, period: int, other: int) -> Array:
        rho = _correlation(self.kendall_tau(period, other))
        if rho == 0:
            return u * v
        h, k = ndtri(u) + 1e-150, ndtri(v) + 1e-150  # Owen's formula divides by each.
        spread = math.sqrt(1 - rho**2)
        wedges = owens_t(h, (k / h - rho) / spread) + owens_t(k, (h / k - rho) / spread)
        result: Array = (u + v - ((h < 0) != (k < 0))) / 2 - wedges
        return result

    def sample_factors(self, rng: np.random.Generator, sizes: Integers) -> Array:
        """The normal effect that a cell's subjects share."""
        return _cell_root(self, len(sizes)) @ rng.standard_normal(sizes.shape)

    def hazard_given(self, hazard: Array, factor: Array) -> Array:
        spread = math.sqrt(1 - _correlation(self.tau_within))
        given: Array = -np.log(ndtr((ndtri(np.exp(-hazard)) - factor) / spread))
        return given

    def sample_hazards(self, rng: np.random.Generator, sizes: Integers) -> Array:
        cells = self.sample_factors(rng, sizes)
        own = rng.normal(0, math.sqrt(1 - _correlation(self.tau_within)), sizes.sum())
        hazards: Array = -np.log(ndtr(own + for_each_subject(cells, sizes)))
        return hazards


def _correlation(tau: float) -> float:
    return math.sin(math.pi * tau / 2)


def _cell_covariances(copula: Gaussian, periods: int) -> list[float]:
    """At each lag, of the normal effects that a cluster's cells share with their subjects."""
    return [_correlation(copula.kendall_tau(0, lag)) for lag in range(periods)]


@functools.lru_cache(4)
def _cell_root(copula: Gaussian, periods: int) -> Array:
    return symmetric_root(_cell_covariances(copula, periods))
