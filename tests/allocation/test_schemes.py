"""What each scheme draws, against lists of assignments that are made here by brute force."""

import collections
import itertools
from typing import ClassVar

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chisquare

import swkit
import swkit.testing
from swkit_extras import Constrained, Stratified
from tests.allocation.support import villages


def roster(counts, strata, covariates=None):
    stratum = np.random.default_rng(0).permutation(np.repeat(np.arange(len(strata)), strata))
    covariates = np.zeros((len(stratum), 0)) if covariates is None else covariates
    return swkit.Roster(np.array(counts), 2 + np.arange(len(counts)), stratum, covariates)


def permitted(own):
    """Every stratum gives each sequence its share, rounded up or down."""
    counts = own.counts
    shares = counts / counts.sum() if np.ptp(counts) > 1 else np.full(len(counts), 1 / len(counts))
    wanted, found = np.outer(np.bincount(own.stratum), shares), set()
    for assignment in set(
        itertools.permutations(np.repeat(np.arange(len(counts)), counts).tolist())
    ):
        table = np.zeros(wanted.shape)
        np.add.at(table, (own.stratum, assignment), 1)
        if np.abs(table - wanted).max() < 1 - 1e-9:
            found.add(assignment)
    return found


def require_even_draws(plugin, own, expected):
    drawn = plugin.assign(np.random.default_rng(1), own, 100 * len(expected))
    times = collections.Counter(map(tuple, drawn.tolist()))
    assert set(times) == expected
    assert chisquare(list(times.values())).pvalue > 0.001
    assert plugin.count_assignments(own) == len(expected)


@pytest.mark.parametrize(
    ("counts", "strata"),
    [
        ((3, 3), (6,)),
        ((3, 3), (2, 2, 2)),
        ((3, 3), (3, 3)),
        ((2, 2, 3), (2, 2, 3)),
        ((2, 5), (3, 2, 2)),
        ((1, 3, 3), (3, 2, 2)),
        ((2, 2, 2, 1), (2, 5)),
    ],
    ids=str,
)
def test_every_permitted_assignment_is_equally_likely_and_no_other_occurs(counts, strata):
    own = roster(counts, strata)
    require_even_draws(Stratified(strata=2), own, permitted(own))
    assert set(map(tuple, own.every_shuffle().tolist())) == permitted(own)


def by_definition(own, assignment):
    x = (own.covariates - own.covariates.mean(axis=0)) / own.covariates.std(axis=0, ddof=1)
    start = own.start[list(assignment)]
    return (((start - start.mean()) @ x) ** 2).sum()


@pytest.mark.parametrize(("counts", "strata"), [((4, 4), (8,)), ((2, 2, 3), (3, 4))], ids=str)
def test_a_constraint_keeps_the_best_balanced_and_their_mirror_images(counts, strata):
    own = roster(counts, strata, np.random.default_rng(2).normal(size=(sum(counts), 2)))
    scores = {each: by_definition(own, each) for each in permitted(own)}
    worst = sorted(scores.values())[int(np.ceil(len(scores) / 4)) - 1]
    best = {each for each, score in scores.items() if score <= worst + 1e-9}
    require_even_draws(Constrained(covariates=2, keep=0.25), own, best)


def test_a_constraint_on_too_many_to_list_keeps_its_share():
    rng = np.random.default_rng(3)
    own = roster((20, 20), (40,), rng.normal(size=(40, 3)))
    worst = max(
        by_definition(own, each) for each in Constrained(covariates=3).assign(rng, own, 500)
    )
    others = [by_definition(own, rng.permutation(np.arange(40) % 2)) for _ in range(5000)]
    assert np.mean(np.array(others) <= worst) == pytest.approx(0.1, abs=0.015)


@given(st.lists(st.integers(1, 9), min_size=2, max_size=5), st.data())
def test_any_strata_keep_the_totals(counts, data):
    cuts = data.draw(st.sets(st.integers(1, sum(counts) - 1), max_size=5))
    own = roster(counts, np.diff([0, *sorted(cuts), sum(counts)]))
    for assignment in own.shuffled(np.random.default_rng(0), 5):
        assert np.bincount(assignment).tolist() == counts


def test_too_many_uneven_strata_are_refused():
    with pytest.raises(swkit.InputError, match="fewer strata"):
        roster((10,) * 30, (15,) * 20).shuffled(np.random.default_rng(0), 1)


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"kind": "stratified", "strata": 1}, "allocation.strata"),
        ({"kind": "stratified", "strata": 13}, "allocation.strata"),
        ({"kind": "stratified", "strata": [6, 6, 6]}, "allocation.strata"),
        ({"kind": "constrained", "covariates": 22}, "clusters"),
        ({"kind": "simple", "explained": 0.2}, "allocation.explained"),
    ],
    ids=str,
)
def test_a_scheme_that_cannot_be_is_refused(changes, key):
    with pytest.raises(swkit.InputError) as caught:
        swkit.power(villages(allocation=changes))
    assert caught.value.key == key


def test_matching_needs_whole_sets():
    with pytest.raises(swkit.InputError, match="26 in all"):
        swkit.power(villages(allocation__kind="matched", clusters=25))


def test_explained_needs_normal_effects_that_last():
    matched = {"kind": "matched", "explained": 0.9}
    with pytest.raises(swkit.InputError, match="log-normal"):
        villages(allocation=matched, frailty__kind="gamma")
    with pytest.raises(swkit.InputError, match="decay"):
        villages(allocation=matched, design__periods=6, frailty__cac=0.6, frailty__decay=0.6)


@attrs.frozen
class Favouring:
    """The first cluster always gets the first sequence."""

    kind: ClassVar[str] = "favouring"

    def assign(self, rng, roster, count):
        drawn = roster.shuffled(rng, 20 * count)
        return drawn[drawn[:, 0] == 0][:count]

    def count_assignments(self, roster):
        return roster.shuffles


def test_the_laws_catch_an_unfair_scheme():
    with pytest.raises(swkit.testing.ConformanceError) as caught:
        swkit.testing.check(Favouring)
    assert len(caught.value.failures) == 2
    assert "every cluster has the same chance of each sequence" in caught.value.failures
