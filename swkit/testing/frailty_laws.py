"""The laws of a frailty."""

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from swkit.arrays import Array
from swkit.model.dependence import ByFrailty
from swkit.model.study import Study
from swkit.plugin.optional import (
    FrailtyCovariance,
    FrailtyLogCovariance,
    FrailtySampler,
    method_of,
)
from swkit.testing.laws import STANDARD_ERRORS, Law, require, require_close, skip_without

_POINTS = np.array([0, 0.1, 0.3, 1, 3, 10])
_STRONG = 0.8  # a variance
_CLUSTERS = 40_000


def _strengths(frailty: Any, study: Study) -> Iterator[ByFrailty]:
    """The study's own, and a strong one. swkit passes both ends of `between` as it searches."""
    assert isinstance(study.process.dependence, ByFrailty)
    yield study.process.dependence
    for cac in 0, 0.5, 1:
        yield ByFrailty(frailty, _STRONG, cac * _STRONG)


def _cases(frailty: Any, study: Study) -> Iterator[tuple[ByFrailty, int, str]]:
    for law in _strengths(frailty, study):
        for lag in sorted({0, 1, study.periods - 1}):
            yield law, lag, f"(within {law.within:.3g}, between {law.between:.3g}, lag {lag})"


def _table(law: ByFrailty, lag: int, points: Array = _POINTS) -> Array:
    return law.laplace(points[:, None], points[None, :], lag)


def _is_a_transform(frailty: Any, study: Study) -> None:
    """the Laplace transform starts at 1, falls, and is log-convex"""
    for law, lag, at in _cases(frailty, study):
        table = _table(law, lag, np.linspace(0, 4, 21))
        require_close(table[0, 0], 1, 1e-9, f"L(0, 0) {at}")
        require(np.diff(table[0]).max() < 0, f"it doesn't fall {at}")
        bends = np.diff(np.log(table + 1e-300), 2).min(), np.diff(np.diff(table), axis=0).min()
        require(min(bends) > -1e-8, f"no frailty's bends that way {at}")


def _cells_are_alike(frailty: Any, study: Study) -> None:
    """every cell has the same law, and lag 0 is one cell"""
    for law, lag, at in _cases(frailty, study):
        table, alone = _table(law, lag), law.laplace(_POINTS)
        require_close(table[:, 0], alone, 1e-7, f"L(x, 0) {at}")
        require_close(table[0], alone, 1e-7, f"L(0, y) {at}")
        if lag == 0:
            joined = law.laplace(_POINTS[:, None] + _POINTS)
            require_close(table, joined, 1e-7, f"L(x, y) against L(x + y, 0) {at}")


def _ends_of_between(frailty: Any, study: Study) -> None:
    """neighbouring periods share nothing at a CAC of 0, and everything at 1"""
    apart, together = ByFrailty(frailty, _STRONG, 0.0), ByFrailty(frailty, _STRONG, _STRONG)
    alone = apart.laplace(_POINTS)
    require_close(_table(apart, 1), np.outer(alone, alone), 1e-7, "with between 0, L(x, y)")
    require_close(_table(together, 1), _table(together, 0), 1e-7, "with between = within, L(x, y)")


def _icc_rises(frailty: Any, study: Study) -> None:
    """the ICCs rise from 0 with the variances"""
    within = [ByFrailty(frailty, at, at / 2).icc(0.7, 0) for at in (1e-4, 0.05, 0.3, _STRONG)]
    between = [ByFrailty(frailty, _STRONG, at * _STRONG).icc(0.7, 1) for at in (0, 0.3, 0.6, 1)]
    for name, iccs in ("within", within), ("between", between):
        shown = ", ".join(f"{icc:.3g}" for icc in iccs)
        require(abs(iccs[0]) < 1e-3 and min(np.diff(iccs)) > 0, f"by {name} they are {shown}")


@attrs.frozen
class _TransformAlone:
    laplace: Any


def _agrees_with_the_transform(frailty: Any, study: Study, protocol: type) -> None:
    skip_without(frailty, protocol)
    method = method_of(protocol)
    bare: Any = _TransformAlone(frailty.laplace)
    for law, lag, at in _cases(frailty, study):
        derived = getattr(attrs.evolve(law, plugin=bare), method)(lag)
        require_close(getattr(law, method)(lag), derived, 1e-3 * derived + 1e-5, f"{method} {at}")


def _claimed_covariance(frailty: Any, study: Study) -> None:
    """the transform has the covariance it claims"""
    _agrees_with_the_transform(frailty, study, FrailtyCovariance)


def _claimed_log_covariance(frailty: Any, study: Study) -> None:
    """the transform has the covariance of logs that it claims"""
    _agrees_with_the_transform(frailty, study, FrailtyLogCovariance)


def _sample(law: ByFrailty, periods: int, clusters: int = _CLUSTERS) -> Array:
    skip_without(law.plugin, FrailtySampler)
    return law.factors(np.random.default_rng(0), np.ones((periods, clusters), dtype=np.int64))


def _require_transform(first: Array, second: Array, wanted: Array, at: str) -> None:
    x, y = (np.exp(-np.outer(_POINTS, each)) for each in (first, second))
    mean = x @ y.T / len(first)
    variance = np.maximum(x**2 @ y.T**2 / len(first) - mean**2, 0)
    # Far out, a few small frailties carry the mean, and the sample's own spread misses them.
    require_close(
        mean, wanted, STANDARD_ERRORS * np.sqrt(variance / len(first)) + 3 / len(first), at
    )


def _sampler_matches_transform(frailty: Any, study: Study) -> None:
    """the sampler agrees with the Laplace transform"""
    for law, lag, at in _cases(frailty, study):
        sample = _sample(law, lag + 1)
        what = f"the mean of exp(−xW − yW′) {at}"
        _require_transform(sample[0], sample[lag], _table(law, lag), what)


def _clusters_are_independent(frailty: Any, study: Study) -> None:
    """the sampler's clusters are independent"""
    law = ByFrailty(frailty, _STRONG, _STRONG / 2)
    sample, alone = _sample(law, 2), law.laplace(_POINTS)
    for other in sample:
        what = "for two clusters, the mean of exp(−xW − yW′)"
        _require_transform(sample[0, ::2], other[1::2], np.outer(alone, alone), what)


def _sampler_is_seeded(frailty: Any, study: Study) -> None:
    """the sampler draws only from its rng"""
    law = ByFrailty(frailty, _STRONG, _STRONG / 2)
    require(np.array_equal(_sample(law, 3, 4), _sample(law, 3, 4)), "one seed gave two samples")


FRAILTY_LAWS: list[Law] = [
    _is_a_transform,
    _cells_are_alike,
    _ends_of_between,
    _icc_rises,
    _claimed_covariance,
    _claimed_log_covariance,
    _sampler_matches_transform,
    _clusters_are_independent,
    _sampler_is_seeded,
]
