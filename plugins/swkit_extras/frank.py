import functools
import math
from typing import ClassVar

import attrs
import numpy as np
from scipy.special import gamma, poch, spence

from swkit import Array, Integers
from swkit.kit import TauCopula, for_each_subject
from swkit_extras.mixing_draws import NEGLIGIBLE, Proposals, by_rejection, log_tilted_stable

_MILD = 4.0  # Up to this θ the textbook formulas keep their precision.
# A cell's frailty sums one term for each unit of its cluster's. Past this many, the number of
# terms is taken as Poisson, which has a closed form and moves a cell's law by under 0.3 / terms.
_MOST_TERMS = 1000


@attrs.frozen(kw_only=True)
class Frank(TauCopula):
    """The nested Frank copula, which ties the middle of follow-up together and neither end."""

    kind: ClassVar[str] = "frank"
    label: ClassVar[str] = "nested Frank"

    def cdf(self, u: Array, v: Array, period: int, other: int) -> Array:
        theta = _theta(self.kendall_tau(period, other))
        if theta == 0:
            return u * v
        if theta <= _MILD:
            product: Array = np.expm1(-theta * u) * np.expm1(-theta * v)
            return np.log1p(product / math.expm1(-theta)) / -theta
        low, high = np.minimum(u, v), np.maximum(u, v)
        total = np.expm1(-theta * high) + np.exp(theta * (low - high)) * np.expm1(
            theta * (high - 1)
        )
        result: Array = low - np.log(total / math.expm1(-theta)) / theta
        return result

    def sample_hazards(self, rng: np.random.Generator, sizes: Integers) -> Array:
        theta, draws = _theta(self.tau_within), rng.standard_exponential(int(sizes.sum()))
        if theta == 0:
            return draws
        draws *= for_each_subject(-1 / self.sample_factors(rng, sizes), sizes)
        if theta <= _MILD:
            logs = np.log1p(math.expm1(-theta) * np.exp(draws))
        else:
            logs = np.log(math.exp(-theta) + math.expm1(-theta) * np.expm1(draws))
        return np.abs(np.log(np.clip(logs / -theta, 0, 1)))

    def hazard_given(self, hazard: Array, factor: Array) -> Array:
        if (theta := _theta(self.tau_within)) == 0:
            return hazard * factor
        # The generator at u = exp(−hazard), in a form that keeps its precision near u = 1.
        rest = np.exp(-theta * np.exp(-hazard)) * np.expm1(theta * np.expm1(-hazard))
        given: Array = -np.log1p(-np.minimum(rest / math.expm1(-theta), 1)) * factor
        return given

    def sample_factors(self, rng: np.random.Generator, sizes: Integers) -> Array:
        """Each cell's frailty, which is a whole number."""
        within, between = _theta(self.tau_within), _theta(self.tau_between)
        if within == 0:
            return np.ones(sizes.shape)
        if between == 0:
            return _logarithmic(rng, within, sizes.size).reshape(sizes.shape)
        cells = np.tile(_logarithmic(rng, between, sizes.shape[1]), (len(sizes), 1))
        if self.tau_within - self.tau_between < NEGLIGIBLE:
            return cells
        few, many = (sizes > 0) & (cells <= _MOST_TERMS), (sizes > 0) & (cells > _MOST_TERMS)
        cell_of_term = np.repeat(np.arange(few.sum()), cells[few].astype(np.int64))
        terms = by_rejection(lambda at: _propose_terms(rng, within, between, len(at)), cell_of_term)
        cells[few] = np.bincount(cell_of_term, terms)
        if many.any():
            tilted = log_tilted_stable(
                rng, between / within, np.log(cells[many] / math.expm1(between))
            )
            mean = math.expm1(within) * np.exp(tilted)
            cells[many] = np.where(mean < 1e15, rng.poisson(np.minimum(mean, 1e15)), mean)
        return cells


def _propose_terms(
    rng: np.random.Generator, within: float, between: float, count: int
) -> Proposals:
    """Sibuya's law of index θ_between/θ_within, tilted by (1 − exp(−θ_within))^k."""
    index = between / within
    if between < 1:
        terms = _logarithmic(rng, within, count)
        return terms, rng.random(count) * gamma(1 - index) < poch(terms, -index)
    terms = _geometric(rng, np.log1p(-rng.beta(index, 1 - index, count)))
    return terms, (terms - 1) * math.log1p(-math.exp(-within)) >= -rng.standard_exponential(count)


def _logarithmic(rng: np.random.Generator, theta: float, count: int) -> Array:
    """The log-series law, as a mixture of geometric ones. Floats hold its huge values."""
    exponent = -theta * rng.random(count)
    near_zero = exponent > -1
    return _geometric(
        rng, np.where(near_zero, np.log(-np.expm1(exponent)), np.log1p(-np.exp(exponent)))
    )


def _geometric(rng: np.random.Generator, log_failure: Array) -> Array:
    return 1 + np.floor(rng.standard_exponential(len(log_failure)) / np.abs(log_failure))


@functools.lru_cache(256)
def _theta(tau: float) -> float:
    if tau < NEGLIGIBLE:
        return 0.0
    low, high = 9 * tau, 9 * tau / (1 - tau)
    for _ in range(56):
        middle = (low + high) / 2
        low, high = (middle, high) if _tau(middle) < tau else (low, middle)
    return high


def _tau(theta: float) -> float:
    if theta < 0.2:  # The closed form cancels here.
        return theta / 9 - theta**3 / 900 + theta**5 / 52920 - theta**7 / 2721600
    # The Debye integral is the dilogarithm of 1 − exp(−θ).
    return 1 - 4 / theta + 4 * float(spence(math.exp(-theta))) / theta**2
