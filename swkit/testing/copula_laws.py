"""The laws of a copula."""

import itertools
from typing import Any

import numpy as np

from swkit.arrays import Array, Integers
from swkit.model.dependence import ByCopula
from swkit.model.study import Study
from swkit.plugin.contract import call, call_for_array
from swkit.plugin.optional import FACTORS, CopulaSampler, CopulaTau
from swkit.testing.laws import (
    STANDARD_ERRORS,
    Law,
    require,
    require_close,
    require_share,
    skip_without,
)

_POINTS = np.array([0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98])
_CLUSTERS = 40_000
_EDGE = 1e-12


def _pairs(study: Study) -> list[tuple[int, int]]:
    last = study.periods - 1
    return sorted({(0, 0), (0, min(1, last)), (0, last), (last, last)})


def _cdf(copula: Any, u: Array, v: Array, pair: tuple[int, int]) -> Array:
    return call_for_array(
        copula, "cdf", u[:, None], v[None, :], *pair, shape=(len(u), len(v)), minimum=-1e-9
    )


def _sample(copula: Any, sizes: Integers, seed: int = 0) -> Array:
    skip_without(copula, CopulaSampler)
    rng = np.random.default_rng(seed)
    return np.exp(-call_for_array(copula, "sample_hazards", rng, sizes, shape=(int(sizes.sum()),)))


def _first_two(copula: Any, study: Study) -> Array:
    """Two subjects of every cell, from cells of unequal size: 2 × periods × clusters."""
    sizes = 2 + np.random.default_rng(1).integers(2, size=(study.periods, _CLUSTERS))
    starts = np.cumsum(sizes).reshape(sizes.shape) - sizes
    return _sample(copula, sizes).take(np.stack([starts, starts + 1]))


def _joint_shares(first: Array, second: Array) -> Array:
    below = (first <= _POINTS[:, None]).astype(np.float64)
    shares: Array = below @ (second <= _POINTS[:, None]).T / len(first)
    return shares


def _margins(copula: Any, study: Study) -> None:
    """a copula has uniform margins"""
    top = np.array([1 - _EDGE])
    for pair in _pairs(study):
        require_close(_cdf(copula, _POINTS, top, pair)[:, 0], _POINTS, 1e-8, "C(u, 1)")
        require_close(_cdf(copula, top, _POINTS, pair)[0], _POINTS, 1e-8, "C(1, v)")
        require_close(_cdf(copula, np.array([_EDGE]), _POINTS, pair), 0, 1e-8, "C(0, v)")


def _no_negative_mass(copula: Any, study: Study) -> None:
    """no rectangle has a negative chance"""
    grid = np.linspace(_EDGE, 1 - _EDGE, 101)
    for pair in _pairs(study):
        least = np.diff(np.diff(_cdf(copula, grid, grid, pair)), axis=0).min()
        require(least > -1e-9, f"one has {least:.3g} for periods {pair}")


def _exchangeable(copula: Any, study: Study) -> None:
    """subjects of one cell are exchangeable"""
    table = _cdf(copula, _POINTS, _POINTS, (0, 0))
    require_close(table, table.T, 1e-9, "C(u, v) against C(v, u)")


def _claimed_tau(copula: Any, study: Study) -> None:
    """the cdf has the Kendall's tau it claims"""
    skip_without(copula, CopulaTau)
    grid = np.linspace(_EDGE, 1 - _EDGE, 601)
    for pair in _pairs(study):
        table = _cdf(copula, grid, grid, pair)
        middle = (table[1:, 1:] + table[1:, :-1] + table[:-1, 1:] + table[:-1, :-1]) / 4
        tau = 4 * float((middle * np.diff(np.diff(table), axis=0)).sum()) - 1  # 4 E[C] − 1
        require_close(tau, call(copula, "kendall_tau", *pair), 2e-3, f"tau for periods {pair}")


def _sampler_matches_cdf(copula: Any, study: Study) -> None:
    """the sampler agrees with the cdf"""
    first, second = _first_two(copula, study)
    for period, other in _pairs(study):
        shares = (first[period] <= _POINTS[:, None]).mean(axis=1)
        require_share(shares, _POINTS, _CLUSTERS, f"the share below u in period {period}")
        require_share(
            _joint_shares(first[period], second[other]),
            _cdf(copula, _POINTS, _POINTS, (period, other)),
            _CLUSTERS,
            f"the share below (u, v) in periods {period, other}",
        )


def _sampler_has_the_correlation(copula: Any, study: Study) -> None:
    """the sampler has the cdf's rank correlation"""
    size, clusters = 20, _CLUSTERS // 4  # Many pairs in each cluster show weak dependence.
    ranks = _sample(copula, np.full((study.periods, clusters), size)) - 0.5
    ranks = ranks.reshape(study.periods, clusters, size)
    grid = (np.arange(500) + 0.5) / 500
    for period, other in _pairs(study):
        products = ranks[period].sum(axis=1) * ranks[other].sum(axis=1) / size**2
        if period == other:
            products = (size * products - (ranks[period] ** 2).mean(axis=1)) / (size - 1)
        rho = 12 * float(_cdf(copula, grid, grid, (period, other)).mean()) - 3
        noise = 12 * float(products.std()) / clusters**0.5
        at = f"Spearman's rho for periods {period, other}"
        require_close(12 * float(products.mean()), rho, STANDARD_ERRORS * noise + 1e-4, at)


def _factors_match_cdf(copula: Any, study: Study) -> None:
    """subjects who are independent given their cells' factors have the cdf"""
    for method in FACTORS:
        skip_without(copula, method)
    dependence, sizes = ByCopula(copula), np.full((study.periods, _CLUSTERS), 2)
    factors = dependence.factors(np.random.default_rng(0), sizes)
    below = np.exp(-dependence.hazard_given(-np.log(_POINTS)[:, None, None], factors))
    for period, other in _pairs(study):
        at = f"the mean chance of being below u in period {period}"
        require_share(below[:, period].mean(axis=1), _POINTS, _CLUSTERS, at)
        require_share(
            below[:, period] @ below[:, other].T / _CLUSTERS,
            _cdf(copula, _POINTS, _POINTS, (period, other)),
            _CLUSTERS,
            f"the mean chance of being below (u, v) in periods {period, other}",
        )


def _clusters_are_independent(copula: Any, study: Study) -> None:
    """the sampler's clusters are independent"""
    first = _first_two(copula, study)[0]
    for period, other in itertools.product({0, study.periods - 1}, repeat=2):
        shares = _joint_shares(first[period, ::2], first[other, 1::2])
        require_share(shares, np.outer(_POINTS, _POINTS), _CLUSTERS // 2, "a joint share")


def _sampler_is_seeded(copula: Any, study: Study) -> None:
    """the sampler takes empty cells, and draws only from its rng"""
    sizes = np.arange(4 * study.periods).reshape(-1, 4) % 3
    same = np.array_equal(_sample(copula, sizes), _sample(copula, sizes))
    require(same, "one seed gave two samples")


COPULA_LAWS: list[Law] = [
    _margins,
    _no_negative_mass,
    _exchangeable,
    _claimed_tau,
    _sampler_matches_cdf,
    _sampler_has_the_correlation,
    _factors_match_cdf,
    _clusters_are_independent,
    _sampler_is_seeded,
]
