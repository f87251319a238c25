import functools
import math
from typing import ClassVar

import attrs
import numpy as np
from scipy.special import polygamma

import swkit
from swkit import Array
from swkit.kit import VarianceFrailty
from swkit_extras.mixing_draws import symmetric_root

_NEGLIGIBLE = 1e-12  # a variance
_TAIL = 45.0  # minus the log of the density at which a rule ends
_BLOCK = 2_000_000  # array elements to work on at a time


@attrs.frozen(kw_only=True)
class LogNormal(VarianceFrailty):
    """Normal cluster and cluster-period effects on the log hazard. Their variance is coxme's."""

    kind: ClassVar[str] = "lognormal"
    label: ClassVar[str] = "log-normal"
    has_normal_logs: ClassVar[bool] = True

    decay: float = swkit.parameter(
        "The covariance at a lag of d periods is the between-period one times decay^(d - 1).",
        default=1.0,
        minimum=0,
        maximum=1,
    )

    def log_covariance(self, within: float, between: float, lag: int) -> float:
        return between * self.decay ** (lag - 1) if lag else within

    def covariance(self, within: float, between: float, lag: int) -> float:
        return math.expm1(self.log_covariance(within, between, lag))

    def laplace(self, x: Array, y: Array, within: float, between: float, lag: int) -> Array:
        """Given the effect that two cells share, they are independent."""
        if (
            lag == 0 and np.ndim(y) == 0
        ):  # As for one cell's own curve, which searches ask for most.
            frailty, chance = _lognormal(within)
            return np.exp(np.multiply.outer(-x - y, frailty)) @ chance
        common = self.log_covariance(within, between, lag)
        (shared, chance), (own, own_chance) = _lognormal(common), _lognormal(within - common)

        def given_shared(value: Array) -> Array:
            return np.exp(np.multiply.outer(-value, shared[:, None] * own)) @ own_chance

        joint: Array = np.einsum("...a,...a->...", given_shared(x) * chance, given_shared(y))
        return joint

    def sample(
        self, rng: np.random.Generator, within: float, between: float, shape: tuple[int, int]
    ) -> Array:
        logs = _root(self, within, between, shape[0]) @ rng.standard_normal(shape)
        return np.exp(logs - within / 2)


@attrs.frozen(kw_only=True)
class Gamma(VarianceFrailty):
    """A cluster's gamma frailty times a cluster-period's. The product's variance is coxph's."""

    kind: ClassVar[str] = "gamma"

    def covariance(self, within: float, between: float, lag: int) -> float:
        return between if lag else within

    def log_covariance(self, within: float, between: float, lag: int) -> float:
        parts = [between] if lag else [between, _own_variance(within, between)]
        return sum(float(polygamma(1, 1 / part)) for part in parts if part > _NEGLIGIBLE)

    def laplace(self, x: Array, y: Array, within: float, between: float, lag: int) -> Array:
        own = _own_variance(within, between)
        if own <= _NEGLIGIBLE:
            return _gamma_laplace(x + y, between)
        shared, chance = _gamma(between)

        def given_shared(value: Array, nodes: slice = slice(None)) -> Array:
            return _gamma_laplace(np.multiply.outer(value, shared[nodes]), own)

        if lag:
            joint: Array = np.einsum("...a,...a->...", given_shared(x) * chance, given_shared(y))
            return joint
        both = x + y
        width = max(1, _BLOCK // both.size)
        blocks = [slice(start, start + width) for start in range(0, len(shared), width)]
        return np.asarray(sum(given_shared(both, nodes) @ chance[nodes] for nodes in blocks))

    def sample(
        self, rng: np.random.Generator, within: float, between: float, shape: tuple[int, int]
    ) -> Array:
        def draw(variance: float, shape: tuple[int, ...]) -> Array:
            if variance <= _NEGLIGIBLE:
                return np.ones(shape)
            return rng.gamma(1 / variance, variance, shape)

        return draw(between, shape[1:]) * draw(_own_variance(within, between), shape)


def _own_variance(within: float, between: float) -> float:
    return (within - between) / (1 + between)


def _gamma_laplace(x: Array, variance: float) -> Array:
    return np.exp(-x if variance <= _NEGLIGIBLE else -np.log1p(variance * x) / variance)


# Both rules are trapezoidal on the log scale. Unlike Gauss's, they stay accurate far in the tail.


@functools.lru_cache(8)
def _lognormal(variance: float) -> tuple[Array, Array]:
    """Values with a mean of 1, and their chances."""
    if variance <= _NEGLIGIBLE:
        return np.ones(1), np.ones(1)
    spread = math.sqrt(variance)
    step = min(0.75, 0.33 / spread)
    reach = math.ceil((8 + spread) / step)
    normal = step * np.arange(-reach, reach + 1)
    density = np.exp(-(normal**2) / 2)
    return np.exp(spread * normal - variance / 2), density / density.sum()


@functools.lru_cache(8)
def _gamma(variance: float) -> tuple[Array, Array]:
    if variance <= _NEGLIGIBLE:
        return np.ones(1), np.ones(1)
    step = min(0.3, 0.6 * math.sqrt(variance))
    reach = math.sqrt(2 * _TAIL * variance) + _TAIL * variance
    logs = step * np.arange(-math.ceil(reach / step), math.ceil(math.log1p(reach) / step) + 1)
    density = np.exp((logs - np.expm1(logs)) / variance)
    return np.exp(logs), density / density.sum()


@functools.lru_cache(4)
def _root(frailty: LogNormal, within: float, between: float, periods: int) -> Array:
    by_lag = [frailty.log_covariance(within, between, lag) for lag in range(periods)]
    return symmetric_root(by_lag)
