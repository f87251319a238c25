"""A best-first walk among designs, towards one goal.

A goal bounds either the log cost or the signal, and improves the other. Putting a price on the
bound makes one merit of the two, so that the walk can pass through designs that just miss the goal
on its way to better ones that meet it.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from swkit.arrays import Array, Integers
from swkit.formulas.optimum.designs import Designs
from swkit.formulas.optimum.guide import Guide
from swkit.formulas.optimum.ledger import Found, Goal, Ledger
from swkit.formulas.optimum.moves import leading_sums, single_moves, with_totals

_PRICES = np.geomspace(0.02, 50, 81)
_PULL = 0.25  # towards the bound, as a share of its price
_KEPT = 24  # new neighbours of each design, to come back to
_CHECKED = 4  # neighbours that may be the best yet, given their exact power at once
_DOUBT = 0.02  # in a signal that is only estimated
_PAIRS = 300  # of moves, tried together
_LONGEST_LEAP = 3.0  # in the log of the clusters


class Scores(NamedTuple):
    cost: Array
    signal: Array

    @classmethod
    def of(cls, found: Sequence[Found]) -> "Scores":
        return cls(np.array([at.cost for at in found]), np.array([at.signal for at in found]))


class Walk:
    def __init__(self, ledger: Ledger, guide: Guide, goal: Goal, starts: Iterable[Found]) -> None:
        self._ledger, self._space, self._guide, self._goal = ledger, ledger.space, guide, goal
        self._is_waiting = dict.fromkeys(starts, True)
        self._price = 1.0

    def step(self) -> None:
        """Look around the most promising design that is still waiting."""
        self._set_price()
        waiting = [found for found, is_waiting in self._is_waiting.items() if is_waiting]
        if not waiting:
            return
        merits = self._merit(Scores.of(waiting))
        for _ in range(_KEPT):  # An estimate may flatter, so a design must lead on its true power.
            index = int(np.argmin(merits))
            if waiting[index].is_known:
                break
            merits[index] = self._merit(Scores.of([self._ledger.evaluate(waiting[index].design)]))[
                0
            ]
        self._is_waiting[waiting[index]] = False
        self._expand(waiting[index])

    def standing(self) -> tuple[float, float]:
        """How far the nearest design is from the goal, and the least loss of any that meet it."""
        slack, loss = self._terms(self._known())
        return max(-slack.max(), 0.0), float(loss[slack >= 0].min(initial=math.inf))

    def _known(self) -> Scores:
        return Scores.of([found for found in self._is_waiting if found.is_known])

    def _terms(self, scores: Scores) -> tuple[Array, Array]:
        """The slack in the goal's bound, and the loss that is to be made small."""
        if self._goal.has_budget:
            return np.log(self._goal.budget / scores.cost), -scores.signal
        return scores.signal - self._ledger.signal(self._goal.power), np.log(scores.cost)

    def _set_price(self) -> None:
        """The slope, at the bound, of the convex hull of what is known."""
        slack, loss = self._terms(self._known())
        if slack.min() < 0 <= slack.max():
            self._price = float(_PRICES[(loss - _PRICES[:, None] * slack).min(axis=1).argmax()])
        elif len(slack) > 1:
            moved = self._price * (2 if slack.max() < 0 else 0.5)
            self._price = float(np.clip(moved, _PRICES[0], _PRICES[-1]))

    def _merit(self, scores: Scores, pull: float = _PULL) -> Array:
        """The least is the best."""
        slack, loss = self._terms(scores)
        merit: Array = loss - self._price * (slack - pull * np.abs(slack))
        return merit

    def _expand(self, origin: Found) -> None:
        near, scores = self._neighbours(origin)
        order = np.argsort(self._merit(scores), kind="stable")
        ledger, met = self._ledger, self._is_waiting
        enough = len(ledger.known) + _CHECKED
        for index in self._hopeful(scores, order)[: 8 * _CHECKED].tolist():
            if len(ledger.known) < enough:
                met.setdefault(ledger.evaluate(near[index]), True)
        enough = len(met) + _KEPT
        for index in order[: 8 * _KEPT].tolist():
            if len(met) < enough:
                met.setdefault(ledger.note(near[index], float(scores.signal[index])), True)

    def _hopeful(self, scores: Scores, order: Integers) -> Integers:
        """The designs that may beat the best so far: the likely ones by merit, then by chance."""
        goal, best = self._goal, self._goal.best(self._is_waiting)
        if goal.has_budget:
            margin = scores.signal - (best.signal if best else -math.inf)
            is_cheap = scores.cost <= goal.budget
        else:
            margin = scores.signal - self._ledger.signal(goal.power)
            is_cheap = scores.cost < (best.cost if best else math.inf)
        order = order[(is_cheap & (margin > -_DOUBT))[order]]
        return order[np.argsort(-np.minimum(margin[order], 0), kind="stable")]

    def _neighbours(self, origin: Found) -> tuple[Designs, Scores]:
        """With their signals as estimated from the origin's."""
        space, design = self._space, origin.design
        offset = origin.signal - self._guide.log_precision(design[None])[0]

        def scored(designs: Designs) -> tuple[Designs, Scores]:
            return designs, Scores(space.cost(designs), self._guide.log_precision(designs) + offset)

        moves = single_moves(design, space.droppable, space.in_sets)
        # A move past the bounds on the total may still be half of a pair.
        moves = moves[space.is_sound(design + moves)]
        singles, of_singles = scored(design + moves)
        leaps = self._leaps(origin, moves, of_singles)
        leaps, of_leaps = scored(leaps[space.is_sound(leaps)])
        rest = Designs.joined(self._pairs(origin, moves, of_singles), self._scaled(leaps, of_leaps))
        rest, of_rest = scored(rest[space.allows(rest)])
        near = Designs.joined(singles, leaps, rest)
        allowed = (space.fewest <= near.clusters) & (near.clusters <= space.most)
        columns = zip(of_singles, of_leaps, of_rest, strict=True)
        return near[allowed], Scores(*(np.concatenate(column)[allowed] for column in columns))

    def _pairs(self, origin: Found, moves: Designs, scores: Scores) -> Designs:
        """The pairs of moves that would be best if their effects added up."""
        first, second = np.triu_indices(len(moves), 1)
        total = origin.design.clusters + moves.clusters[first] + moves.clusters[second]
        cost = scores.cost[first] * scores.cost[second] / origin.cost
        merit = self._merit(
            Scores(cost, scores.signal[first] + scores.signal[second] - origin.signal)
        )
        merit[(total > self._space.most) | (total < self._space.fewest)] = math.inf
        # In their first order, as neighbours then share rows, which the guide works out once.
        best = np.sort(np.argsort(merit, kind="stable")[:_PAIRS])
        return origin.design + moves[first[best]] + moves[second[best]]

    def _leaps(self, origin: Found, moves: Designs, scores: Scores) -> Designs:
        """The origin, and runs of the best moves: of those that add clusters, and of the rest."""
        gains = self._merit(Scores.of([origin]), pull=0) - self._merit(scores, pull=0)
        parts = [part for part in (moves.clusters == 0, moves.clusters != 0) if part.any()]
        sums = (origin.design + leading_sums(moves[part], gains[part]) for part in parts)
        return Designs.joined(origin.design[None], *sums)

    def _scaled(self, designs: Designs, scores: Scores) -> Designs:
        """With as many clusters as should just meet the goal."""
        growth = np.exp(np.clip(self._terms(scores)[0], -_LONGEST_LEAP, _LONGEST_LEAP))
        total = designs.clusters
        totals = np.floor(total * growth) if self._goal.has_budget else np.ceil(total / growth)
        space = self._space
        return with_totals(designs, np.clip(totals, space.fewest, space.most), space.in_sets)
