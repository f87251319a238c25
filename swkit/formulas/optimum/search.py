"""The plan of a search: a short walk from each start, then the other powers, then a long walk."""

import math
from collections.abc import Callable, Iterable, Sequence

import attrs

from swkit.formulas.optimum.designs import Designs
from swkit.formulas.optimum.guide import Guide
from swkit.formulas.optimum.ledger import CERTAIN, Found, Goal, Ledger
from swkit.formulas.optimum.moves import with_totals
from swkit.formulas.optimum.space import Space
from swkit.formulas.optimum.starts import starts, variations
from swkit.formulas.optimum.walk import Scores, Walk
from swkit.formulas.search import first_reaching

_GAIN = 1e-4  # A smaller one is kept, but earns a walk no more time.
_MANY_CELLS = 60


@attrs.frozen
class _Effort:
    steps: int
    patience: int  # steps in a row without a gain

    def among(self, cells: int) -> "_Effort":
        """With many cells to choose from, steps are slow and gain little."""
        share = min(_MANY_CELLS / max(cells, 1), 1) ** 0.5
        return _Effort(math.ceil(share * self.steps), math.ceil(share * self.patience))


_FROM_A_START = _Effort(steps=15, patience=4)
_FOR_THE_CURVE = _Effort(steps=6, patience=2)
_TO_FINISH = _Effort(steps=60, patience=20)


def search(
    space: Space,
    goal: Goal,
    own: Designs,
    powers: Sequence[float],
    progress: Callable[[int, int], None],
) -> list[Found]:
    """Every design whose power it worked out, in seeking the goal and the cost of other `powers`.

    `own` is the study's own design, at about the size for the goal.
    """
    ledger, first = Ledger(space), starts(space, own)
    probes = variations(space, first)
    for index in range(len(probes)):
        ledger.evaluate(probes[index])
    if not ledger.known:
        return []
    # Without cells to choose, a step is as slow as with a tenth of them.
    cells = int(space.droppable.sum()) or space.arms.size // 10
    efforts = _FROM_A_START, _FOR_THE_CURVE, _TO_FINISH
    short, brief, long = (effort.among(cells) for effort in efforts)
    guide = _guide(ledger)
    total = len(first) * short.steps + len(powers) * brief.steps + long.steps
    done = 0

    def explore(goal: Goal, origins: Iterable[Found], effort: _Effort) -> None:
        nonlocal done
        walk, idle, record = Walk(ledger, guide, goal, origins), 0, (math.inf, math.inf)
        for step in range(effort.steps):
            progress(done + step, total)
            walk.step()
            standing = walk.standing()
            gained = standing[0] < record[0] - _GAIN or standing[1] < record[1] - _GAIN
            idle, record = 0 if gained else idle + 1, min(record, standing)
            if idle == effort.patience:
                break
        done += effort.steps

    for index in range(len(first)):
        explore(_short_of_certainty(goal, ledger), [ledger.evaluate(first[index])], short)
    leader = goal.best(ledger.known) or max(ledger.known, key=lambda found: found.power)
    for power in powers:
        _rescale(ledger, leader.design, power)
        explore(Goal(power=power), ledger.known, brief)
    explore(_short_of_certainty(goal, ledger), ledger.known, long)
    progress(total, total)
    return ledger.known


def _guide(ledger: Ledger) -> Guide:
    telling = [at for at in ledger.known if ledger.space.study.alpha < at.power < CERTAIN]
    telling = telling or ledger.known[:1]
    probes = Designs.joined(*(at.design[None] for at in telling))
    return Guide.closest(ledger.space, probes, Scores.of(telling).signal)


def _rescale(ledger: Ledger, design: Designs, power: float) -> None:
    """Try the same proportions with just enough clusters for another power."""
    space = ledger.space

    def power_with(clusters: int) -> float:
        scaled = with_totals(design, clusters, space.in_sets)
        return ledger.evaluate(scaled).power if space.allows(scaled[None])[0] else 0.0

    first_reaching(power_with, power, start=int(design.clusters), low=space.fewest, high=space.most)


def _short_of_certainty(goal: Goal, ledger: Ledger) -> Goal:
    """Once a budget buys all the power there is, what remains is to spend less of it."""
    best = goal.best(ledger.known)
    return Goal(power=CERTAIN) if goal.has_budget and best and best.power >= CERTAIN else goal
