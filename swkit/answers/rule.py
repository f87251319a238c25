"""The thresholds of the answer's rule. docs/answers.md states each."""

import math

import attrs

Interval = tuple[float, float]

FORMULA_GAP = 0.05  # in power
BEYOND_CHANCE = 2.58  # standard errors
INFLATION = 1.25  # times alpha
INVALID = 1.5  # times alpha: Bradley's liberal bound
ROUGHLY_INVALID = 2.0  # the same for a test's own approximation, which runs high
_INFLATION_ERRORS = 3.0  # standard errors above alpha
MOST_RUNS_AT_A_SIZE = 8  # times the replicates that were asked for
OTHER_EFFECT = 0.15  # of the distance from the null to the effect that was given
SHORTFALL = 0.01  # of the target power, that a size may have
FEW_CLUSTERS = 6  # Below this, no formula has been found reliable.
COMMON_RISK = 0.35  # above which one ICC can mean very different powers
UNEVEN = 0.7  # the effective number of clusters, as a share, up to which their sizes are blamed
_MOST_NULL_RUNS = 4  # times the replicates that were asked for
_Z95 = 1.959963984540054


@attrs.frozen
class Rate:
    """A share of simulated trials."""

    share: float
    trials: int

    @property
    def interval(self) -> Interval:
        return wilson(self.share * self.trials, self.trials)


def is_inflated(level: Rate, alpha: float, times: float = INFLATION) -> bool:
    """Inflation must be both large and sure."""
    noise = math.sqrt(alpha * (1 - alpha) / level.trials)
    # Half a trial corrects for continuity, which matters at a very small alpha.
    is_sure = level.share - 0.5 / level.trials > alpha + _INFLATION_ERRORS * noise
    return level.share > times * alpha and is_sure


def is_level_in_doubt(level: Rate, alpha: float, replicates: int) -> bool:
    """Whether it is near enough to either line for more trials to be worth their time."""

    def excess(times: float) -> float:
        return (level.share - times * alpha) / math.sqrt(times * alpha * (1 - alpha) / level.trials)

    is_near = excess(INFLATION) > -1 and excess(INVALID) < BEYOND_CHANCE
    return is_near and level.trials < _MOST_NULL_RUNS * replicates


def falls_short(simulated: Rate, target: float, replicates: int) -> tuple[bool, bool]:
    """Whether a power is too far under its target, and whether more trials are wanted to tell."""
    gap = simulated.share - (target - SHORTFALL)
    is_in_doubt = abs(gap) < BEYOND_CHANCE * spread(target) / math.sqrt(simulated.trials)
    has_more = simulated.trials < MOST_RUNS_AT_A_SIZE * replicates
    return gap < 0, is_in_doubt and has_more


def is_formula_off(formula: float, simulated: Rate) -> bool:
    """Whether it is far from its simulation, by more than chance explains."""
    low, high = simulated.interval
    return abs(formula - simulated.share) > FORMULA_GAP and not low <= formula <= high


def may_rest_on_the_family(simulated: float, formula: float | None) -> bool:
    """Of a power under a copula, which may put its dependence into a few rare clusters."""
    return formula is None or simulated - formula > FORMULA_GAP


def confirms(formula: float, simulated: Rate, replicates: int) -> tuple[bool, bool]:
    """Whether the two are within the Monte Carlo error of the replicates that were asked for, and
    whether more trials are wanted to settle that."""
    noise = max(spread(formula, simulated.share), simulated.trials**-0.5)
    excess = abs(simulated.share - formula) - BEYOND_CHANCE * noise / math.sqrt(replicates)
    is_in_doubt = -1.3 < excess * math.sqrt(simulated.trials) / noise < BEYOND_CHANCE
    return excess <= 0, is_in_doubt and simulated.trials < MOST_RUNS_AT_A_SIZE * replicates


def differ(one: float, other: float, replicates: int) -> bool:
    """Whether two powers are further apart than the Monte Carlo error of either."""
    return abs(one - other) > BEYOND_CHANCE * spread(one, other) / math.sqrt(replicates)


def spread(*powers: float) -> float:
    """Of one trial's verdict, at the most."""
    return math.sqrt(max(power * (1 - power) for power in powers))


def wilson(successes: float, trials: int) -> Interval:
    """Wilson's 95% interval for a proportion."""
    square = _Z95**2
    centre = (successes + square / 2) / (trials + square)
    half = _Z95 * math.sqrt(successes * (1 - successes / trials) + square / 4) / (trials + square)
    return (0.0 if successes == 0 else centre - half, 1.0 if successes == trials else centre + half)
