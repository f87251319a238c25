"""Every design that a search has met, and which of them best serves a goal."""

import math
from collections.abc import Iterable

import attrs
from scipy.special import ndtri

from swkit.formulas.optimum.designs import Designs
from swkit.formulas.optimum.space import Space

CERTAIN = 0.9999  # No budget is spent on more power than this.


@attrs.define(eq=False)
class Found:
    design: Designs
    cost: float
    signal: float  # log (z_α + z_power)²; estimated from a neighbour's until the power is known
    power: float = math.nan

    @property
    def is_known(self) -> bool:
        return not math.isnan(self.power)


@attrs.frozen
class Goal:
    """The least cost for a power, or the most power within a budget."""

    power: float = 0.0
    budget: float = math.inf

    @property
    def has_budget(self) -> bool:
        return self.budget < math.inf

    def best(self, among: Iterable[Found]) -> Found | None:
        def rank(found: Found) -> tuple[float, float]:
            if self.has_budget:
                return -min(found.power, CERTAIN), found.cost
            return found.cost, -found.power

        able = (at for at in among if at.power > 0 and at.power >= self.power)
        return min((at for at in able if at.cost <= self.budget), key=rank, default=None)


class Ledger:
    """So that what one goal finds serves the next."""

    def __init__(self, space: Space) -> None:
        self.space = space
        self.known: list[Found] = []
        self._z = float(-ndtri(space.study.alpha / space.study.sides))
        self._found: dict[bytes, Found] = {}

    def note(self, design: Designs, signal: float) -> Found:
        key = design.key
        if key not in self._found:
            self._found[key] = Found(design.copy(), float(self.space.cost(design)), signal)
        return self._found[key]

    def evaluate(self, design: Designs) -> Found:
        found = self.note(design, math.nan)
        if not found.is_known:
            found.power = self.space.power(design)
            found.signal = self.signal(found.power)
            self.known.append(found)
        return found

    def signal(self, power: float) -> float:
        """It grows about as the log of the clusters does."""
        return 2 * math.log(max(self._z + float(ndtri(min(power, 1 - 1e-14))), 1e-3))
