"""How a cluster's subjects are tied together, whether by a copula or a frailty.

Treatment multiplies a *latent* cumulative hazard. Under a copula that is the subject's own. Under
a frailty W it is H, where W·H is the hazard given W, and the population's is −log E exp(−W·H).
"""

import functools
from collections.abc import Callable, Hashable
from typing import Any

import attrs
import numpy as np

from swkit.arrays import Array, Integers
from swkit.plugin.contract import broken, call_for_array
from swkit.plugin.optional import (
    FACTORS,
    CopulaSampler,
    FrailtyCovariance,
    FrailtyLogCovariance,
    FrailtySampler,
    offers,
)
from swkit.plugin.protocols import Copula, Frailty

VANISHED = 36.0  # A cumulative hazard beyond which survival is below rounding error.
LEAST_FRAILTY = 1e-290  # so that it can divide
_FAINT = 1e-8  # A cumulative hazard whose square is below rounding error.
_ROUNDING = 1e-9
_FINGERPRINT = np.array([[0.013, 0.29, 0.53, 0.77, 0.981], [0.031, 0.61, 0.47, 0.19, 0.963]])
_ZERO = np.zeros(())

# For two periods: P(both survive) − P(one does)·P(the other does), over a grid of survivals.
Bracket = Callable[[int, int], Array]


class Dependence:
    """On its own it stands for given g-ICCs, which say nothing of a pair's joint law."""

    plugin: Any = None

    @property
    def keeps_hazards_proportional(self) -> bool:
        return True

    @property
    def can_draw(self) -> bool:
        return False

    @property
    def last_latent(self) -> float:
        """The latent hazard at which nobody is left."""
        return VANISHED

    def marginal(self, latent: Array) -> Array:
        return latent

    def latent(self, marginal: Array) -> Array:
        return marginal

    def bracket(self, survival: Array) -> Bracket:
        raise NotImplementedError

    def fingerprint(self, first: int, second: int) -> Hashable:
        """Equal for pairs of periods that have the same joint law."""
        raise NotImplementedError

    def draw(self, rng: np.random.Generator, sizes: Integers) -> Array:
        """Each subject's latent hazard at the event, by period and then cluster."""
        raise NotImplementedError

    @property
    def has_factors(self) -> bool:
        """Whether one number a cell can be drawn, given which its subjects are independent."""
        return False

    def factors(self, rng: np.random.Generator, sizes: Integers) -> Array:
        """Periods × clusters."""
        raise NotImplementedError

    def hazard_given(self, latent: Array, factor: Array) -> Array:
        """The cumulative hazard of a cell's subjects. The arrays broadcast."""
        raise NotImplementedError

    def icc(self, survival: float, lag: int) -> float:
        """The correlation of two indicators of outliving a time that this share outlives."""
        excess = self.bracket(np.array([survival]))(0, lag)
        return float(excess[0, 0]) / (survival * (1 - survival))


@attrs.frozen
class ByCopula(Dependence):
    plugin: Copula

    @property
    def can_draw(self) -> bool:
        return offers(self.plugin, CopulaSampler)

    def bracket(self, survival: Array) -> Bracket:
        u, v = survival[:, None], survival[None, :]

        def table(first: int, second: int) -> Array:
            joint = self._cdf(u, v, first, second)
            above, below = joint - np.minimum(u, v), u + v - 1 - joint
            if max(above.max(), below.max()) > _ROUNDING:
                raise broken(self.plugin, "returned a cdf outside max(u + v − 1, 0) to min(u, v)")
            return joint - u * v

        return table

    def fingerprint(self, first: int, second: int) -> Hashable:
        return self._cdf(_FINGERPRINT[0], _FINGERPRINT[1], first, second).tobytes()

    def draw(self, rng: np.random.Generator, sizes: Integers) -> Array:
        return call_for_array(self.plugin, "sample_hazards", rng, sizes, shape=(int(sizes.sum()),))

    @property
    def has_factors(self) -> bool:
        return all(offers(self.plugin, method) for method in FACTORS)

    def factors(self, rng: np.random.Generator, sizes: Integers) -> Array:
        plugin = self.plugin
        return call_for_array(
            plugin, "sample_factors", rng, sizes, shape=sizes.shape, minimum=-np.inf
        )

    def hazard_given(self, latent: Array, factor: Array) -> Array:
        shape = np.broadcast(latent, factor).shape
        return call_for_array(
            self.plugin, "hazard_given", latent, factor, shape=shape, minimum=-_ROUNDING
        )

    def _cdf(self, u: Array, v: Array, first: int, second: int) -> Array:
        limits: dict[str, Any] = {"minimum": -_ROUNDING, "maximum": 1 + _ROUNDING}
        shape = np.broadcast(u, v).shape
        return call_for_array(self.plugin, "cdf", u, v, first, second, shape=shape, **limits)


@attrs.frozen(slots=False)
class ByFrailty(Dependence):
    """With a variance of 0 the plugin is never called, so its formulas may divide by it."""

    plugin: Frailty
    within: float
    between: float

    @property
    def keeps_hazards_proportional(self) -> bool:
        return self.within == 0

    @property
    def can_draw(self) -> bool:
        return offers(self.plugin, FrailtySampler)

    def laplace(self, x: Array, y: Array = _ZERO, lag: int = 0) -> Array:
        if self.within == 0:
            return np.exp(-x - y)
        arguments, shape = (x, y, self.within, self.between, lag), np.broadcast(x, y).shape
        return call_for_array(
            self.plugin, "laplace", *arguments, shape=shape, maximum=1 + _ROUNDING
        )

    def marginal(self, latent: Array) -> Array:
        if self.within == 0:
            return latent
        hazard = self._hazard(latent)
        if hazard.max(initial=0) <= VANISHED:
            return hazard
        # Nobody is left, so any smooth rising curve will do.
        return np.where(hazard <= VANISHED, hazard, VANISHED * (latent / self.last_latent))

    def latent(self, marginal: Array, near: Array | None = None) -> Array:
        """`near` is a guess at the result."""
        if self.within == 0:
            return marginal
        inside = np.minimum(np.maximum(marginal, _FAINT), VANISHED)
        found = self._invert(inside.ravel(), (inside if near is None else near).ravel())
        latent: Array = found.reshape(inside.shape) * (marginal / inside)
        return latent

    def bracket(self, survival: Array) -> Bracket:
        latent = self.latent(-np.log(survival))
        x, y, alone = latent[:, None], latent[None, :], self.laplace(latent)
        return lambda first, second: self.laplace(x, y, second - first) - np.outer(alone, alone)

    def icc(self, survival: float, lag: int) -> float:
        return self.icc_at(self.latent(-np.log([survival])), lag)

    def icc_at(self, latent: Array, lag: int) -> float:
        """At the time of this one latent hazard."""
        alone, both = self.laplace(latent, np.array([0.0, latent[0]]), lag)
        return float((both - alone**2) / (alone * (1 - alone)))

    def fingerprint(self, first: int, second: int) -> Hashable:
        lag = second - first
        if lag not in self._fingerprints:
            self._fingerprints[lag] = self.laplace(_FINGERPRINT[0], _FINGERPRINT[1], lag).tobytes()
        return self._fingerprints[lag]

    @property
    def has_factors(self) -> bool:
        return self.can_draw

    def factors(self, rng: np.random.Generator, sizes: Integers) -> Array:
        if self.within == 0:
            return np.ones(sizes.shape)
        arguments = rng, self.within, self.between, sizes.shape
        frailty = call_for_array(self.plugin, "sample", *arguments, shape=sizes.shape)
        return np.maximum(frailty, LEAST_FRAILTY)

    def hazard_given(self, latent: Array, factor: Array) -> Array:
        with np.errstate(over="ignore"):
            return latent * factor

    def draw(self, rng: np.random.Generator, sizes: Integers) -> Array:
        by_subject = np.repeat(self.factors(rng, sizes).ravel(), sizes.ravel())
        latent: Array = rng.standard_exponential(len(by_subject)) / by_subject
        return latent

    def covariance(self, lag: int) -> float:
        """Of two cells' frailties, over their squared mean: k² at lag 0."""
        if self.within == 0 or offers(self.plugin, FrailtyCovariance):
            return self._closed_form("covariance", lag)
        # As x nears 0, 1 − exp(−xW) is xW. Extrapolating from four values of x gives the limit.
        x = 1e-3 * np.arange(1.0, 5.0) / (1 + self.within)
        alone = self.laplace(x)
        ratios = (self.laplace(x, x, lag) - alone**2) / (1 - alone) ** 2
        return float(ratios @ [4, -6, 4, -1])

    def log_covariance(self, lag: int) -> float:
        if self.within == 0 or offers(self.plugin, FrailtyLogCovariance):
            return self._closed_form("log_covariance", lag)
        # Frullani's integral: log W = ∫ (exp(−x) − exp(−xW)) dx/x.
        step = 0.5
        x = np.exp(np.arange(-22, min(np.log(self.last_latent), 120), step))
        alone = self.laplace(x)
        excess = self.laplace(x[:, None], x[None, :], lag) - np.outer(alone, alone)
        return step**2 * float(excess.sum())

    def log_covariances(self, periods: int) -> Array:
        """Periods × periods."""
        known = self._log_covariances
        for lag in range(periods):
            if (key := self.fingerprint(0, lag)) not in known:
                known[key] = self.log_covariance(lag)
        by_lag = np.array([known[self.fingerprint(0, lag)] for lag in range(periods)])
        lags = np.arange(periods)
        matrix: Array = by_lag[np.abs(lags[:, None] - lags)]
        return matrix

    def _closed_form(self, method: str, lag: int) -> float:
        if self.within == 0:
            return 0.0
        return float(call_for_array(self.plugin, method, self.within, self.between, lag, shape=()))

    @functools.cached_property
    def _fingerprints(self) -> dict[int, bytes]:
        return {}

    @functools.cached_property
    def _log_covariances(self) -> dict[Hashable, float]:
        return {}

    @functools.cached_property
    def mean(self) -> float:
        """Of a cell's frailty."""
        slopes = self.marginal(1e-6 * np.array([1.0, 2.0])) / (1e-6 * np.array([1.0, 2.0]))
        return float(2 * slopes[0] - slopes[1])

    @functools.cached_property
    def last_latent(self) -> float:
        return float(self.latent(np.array([VANISHED]))[0])

    def _hazard(self, latent: Array) -> Array:
        return -np.log(np.minimum(np.maximum(self.laplace(latent), 1e-300), 1 - 2.0**-53))

    def _invert(self, wanted: Array, start: Array) -> Array:
        """The secant method on log scales, where the curve is nearly straight, inside a bracket."""
        target, close = np.log(wanted), 1e-13 + 4e-15 / wanted
        at, slope = np.log(start), np.ones(len(wanted))
        low, high = at - 300, at + 300
        gap = np.log(self._hazard(np.exp(at))) - target
        for _ in range(200):
            moving = np.abs(gap) > close
            if not moving.any():
                return np.exp(at)
            low, high = np.where(gap < 0, at, low), np.where(gap > 0, at, high)
            guess = at - moving * gap / slope
            guess = np.where((low <= guess) & (guess <= high), guess, (low + high) / 2)
            new_gap = np.log(self._hazard(np.exp(guess))) - target
            run = guess - at
            slope = np.maximum((new_gap - gap) / (run + (run == 0)), 1e-4)
            at, gap = guess, new_gap
        if np.abs(gap * wanted * np.exp(-wanted)).max() < 1e-11:
            return np.exp(at)
        raise broken(self.plugin, "must return a laplace that falls smoothly from 1 to 0")
