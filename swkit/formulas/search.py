"""Solving a power formula for the clusters, their size, or the effect."""

import functools
import math
from collections.abc import Callable

import attrs
from scipy.special import ndtri

from swkit import limits
from swkit.errors import InputError
from swkit.formulas.engine import ROUGH, TOLERANCE, NegativeVarianceError
from swkit.formulas.planner import Planner, minimum_clusters
from swkit.formulas.split import fewest_clusters
from swkit.model.study import Study
from swkit.plugin.protocols import Paradigm
from swkit.plugin.registry import registry
from swkit.plugin.traits import traits_of

_GROWTH = 1.25  # of the effect, from one look to the next


@attrs.frozen
class Solution:
    """The value that reaches the target, or else None and the most power there is."""

    value: float | None
    power: float
    peak: float = math.nan  # the value with that most power


def least_clusters(planner: Planner, test: Paradigm) -> int:
    """That the design, the test and the allocation all allow."""
    step, least = planner.step, max(fewest_clusters(planner.ratios), minimum_clusters(test))
    least = -(-least // step)

    def allows(steps: int) -> bool:
        try:
            point = planner.at(clusters=steps * step, beta=beta)
            if traits_of(test).rerandomizes:
                point.ready(test)
        except InputError:
            return False
        return True

    study = planner.study
    if not (study.process.scheme.adjusts or traits_of(test).rerandomizes):
        return least * step
    beta, most = study.process.given_beta or study.null_beta, limits.MAX_BALANCED_CLUSTERS // step
    return int(first_reaching(allows, 1, start=least, low=least, high=most).value or least) * step


def solve_clusters(planner: Planner, test: Paradigm, target: float) -> Solution:
    step = planner.step
    low, high = least_clusters(planner, test) // step, planner.most_clusters // step
    fractional = first_reaching(
        lambda n: planner.with_fractions(n * step).rough_power(test),
        target,
        start=low,
        low=low,
        high=high,
    )
    power = functools.cache(lambda n: planner.at(clusters=n * step).rough_power(test))
    found = first_reaching(power, target, start=int(fractional.value or high), low=low, high=high)
    if found.value is None:
        return attrs.evolve(found, peak=found.peak * step)
    # One more cluster can unbalance a design, so look a little further down.
    fewest = int(found.value)
    while fewest - 2 >= low and power(fewest - 2) >= target:
        fewest -= 3 if fewest - 3 >= low and power(fewest - 3) >= target else 2
    return Solution(fewest * step, power(fewest))


def solve_size(planner: Planner, test: Paradigm, target: float) -> Solution:
    def power(size: int) -> float:
        try:
            return planner.at(size=size).rough_power(test)
        except NegativeVarianceError:
            return math.inf  # Power nears 1 as the variance nears 0, so the answer lies below.

    found = first_reaching(power, target, start=1, low=1, high=limits.MAX_CLUSTER_PERIOD_SIZE)
    if found.value and found.power > 1:
        raise NegativeVarianceError(
            "gicc",
            f"makes the variance negative from a cluster-period size of {found.value:,.0f}, and no "
            "smaller size reaches the target. Give g-ICCs that hold at larger sizes.",
        )
    return found


def furthest_effect(study: Study, side: int) -> float:
    return math.log(limits.MAX_HAZARD_RATIO) - side * study.null_beta - 1e-12


def solve_effect(planner: Planner, test: Paradigm, target: float, side: int) -> Solution:
    """The log hazard ratio's least distance from the null, below it (side −1) or above it (+1)."""
    from scipy.optimize import brentq, minimize_scalar

    null = planner.study.null_beta
    furthest = furthest_effect(planner.study, side)

    @functools.cache
    def power(gap: float) -> float:
        """Exact only near the target, since strong dependence makes that slow."""
        point = planner.at(beta=null + side * gap, roughly=True)
        rough = point.rough_power(test)
        return rough if point.error <= TOLERANCE or abs(rough - target) > ROUGH else exact(gap)

    exact = functools.cache(lambda gap: planner.at(beta=null + side * gap).rough_power(test))
    point, study = planner.at(beta=null, roughly=True), planner.study
    variance = point.variance(
        registry().model("within-cluster" if study.process.spells else "population-average")
    )
    guess = max(point.plan.z + float(ndtri(target)), 0.1) * math.sqrt(variance or 1)
    # Power can fall again at extreme effects, so walk outwards rather than bracket widely.
    gaps = [0.0, min(guess / _GROWTH, furthest / 8)]
    while power(gaps[-1]) < target and gaps[-1] < furthest:
        gaps.append(min(gaps[-1] * _GROWTH, furthest))
    near, far = gaps[-2:]
    if power(far) < target:
        best = max(range(len(gaps)), key=lambda index: power(gaps[index]))
        near, far = gaps[max(best - 1, 0)], gaps[min(best + 1, len(gaps) - 1)]
        peak = minimize_scalar(lambda gap: -power(gap), bounds=(near, far), options={"xatol": 1e-3})
        far = max(float(peak.x), gaps[best], key=power)
        if power(far) < target:
            return Solution(None, exact(far), far)
    if power(near) < target:
        near = brentq(lambda gap: power(gap) - target, near, far, xtol=1e-10)
        near *= 1 + 1e-7  # So that quadrature error never leaves it just short of the target.
    return Solution(near, power(near))


def first_reaching(
    power: Callable[[int], float], target: float, *, start: int, low: int, high: int
) -> Solution:
    """The smallest whole number from `low` to `high` at which a rising `power` reaches `target`."""
    power = functools.cache(power)
    short, enough, step = start, start, 1
    while power(enough) < target:
        if enough == high:
            return Solution(None, power(high), high)
        short, enough, step = enough, min(enough + step, high), 2 * step
    while short >= low and power(short) >= target:
        enough, short, step = short, max(short - step, low - 1), 2 * step
    while enough - short > 1:
        middle = (short + enough) // 2
        short, enough = (short, middle) if power(middle) >= target else (middle, enough)
    return Solution(enough, power(enough))
