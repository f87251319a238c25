"""Holding the formula's size against simulation."""

import attrs
from scipy.special import ndtr, ndtri

from swkit.answers.candidates import full_label
from swkit.answers.quote import about_the_family, family_of, settled, with_level
from swkit.answers.rule import beside_an_answer
from swkit.answers.size_search import Search
from swkit.api.simulate import with_null_trials
from swkit.formulas.search import Solution
from swkit.plugin.traits import analysis_of
from swkit.present.results.answer import Answer
from swkit.simulation.run import wilson
from swkit.wording import count_or_figure, percent

_NEAR_THE_CEILING = 0.95


@attrs.frozen
class Checked:
    value: float | None  # None if no size that was tried is enough
    answer: Answer
    interval: tuple[float | None, float | None] = (None, None)  # of the value, as results give it
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


def check_size(search: Search, solution: Solution) -> Checked:
    """`solution` is the formula's, or the rough one of a test that has none."""
    planner, axis, test = search.planner, search.axis, search.test
    # The formula's ceiling may be too low, so a target beyond it is still tried.
    start = solution.value or axis.solve(planner, test, _NEAR_THE_CEILING * solution.power).value
    low, high = axis.bounds(planner, test)
    start = min(max(start or solution.peak, low), high)
    stands = search.has_formula and solution.value == start and search.confirms(start)
    value = start if stands else search.find(start)
    warnings: list[str] = []
    if search.flattered and search.cautious:
        drawn, power, clusters = search.flattered
        warnings.append(about_the_family(drawn, search.cautious, power, clusters))
    if value is None:
        most = max(rejected / trials for rejected, trials in search.counts.values())
        answer = Answer(test=test.kind, power=None, basis="simulation", simulated_power=most)
        return Checked(None, answer, warnings=tuple(warnings))
    (drawn, allocation), (power, trials) = search.drawn(value), search.pooled(value)
    formula = search.predicted(value) if search.has_formula else None
    count = max(round(trials), 1)
    answer = Answer(
        test=test.kind,
        power=formula if stands else power,
        basis="formula" if stands else "simulation",
        formula_power=formula,
        simulated_power=power,
        interval=wilson(power * count, count),
        replicates=sum(trials for _, trials in search.counts.values()),
        family=family_of(drawn) if search.cautious or planner.study.gicc else None,
    )
    null = settled(
        with_null_trials(drawn, allocation, search.run, test, search.tallies[value]),
        search.run,
        [str(analysis_of(test))],
    )
    answer, inflated = with_level(answer, null, test, search.run)
    notes = []
    if not stands and search.has_formula and solution.value and value != start:
        rejected, tried = search.counts.get(start, (0, 0))
        gave = f", where {percent(rejected / tried)} of simulated trials reject" if tried else ""
        notes.append(
            f"The {full_label(test)} formula gives "
            f"{count_or_figure(axis.shown(planner.study, start))}{gave}. That is beyond Monte "
            "Carlo error, so the answer was found by simulation."
        )
    warnings += [*inflated, *beside_an_answer(null)]
    return Checked(value, answer, _interval(search, value, answer), tuple(warnings), tuple(notes))


def _interval(search: Search, value: float, answer: Answer) -> tuple[float | None, float | None]:
    """Where the answer would be, were its power at either end of its Monte Carlo interval."""
    assert answer.interval is not None
    axis, study = search.axis, search.planner.study
    far, near = (calibrated(search, value, power) for power in answer.interval)
    ends = [near and min(near, value), far and max(far, value)]
    first, second = (axis.shown(study, end) if end else None for end in ends)
    return (second, first) if axis.side < 0 else (first, second)


def calibrated(search: Search, value: float, power: float) -> float | None:
    """The formula's answer, with its curve shifted on the probit scale through this point."""
    formula, simulated = (
        ndtri(min(max(at, 1e-4), 1 - 1e-4)) for at in (search.predicted(value), power)
    )
    target = float(ndtr(ndtri(search.target) + formula - simulated))
    return search.axis.solve(search.planner, search.test, target).value
