"""Every design of a small study, each written out as a study of its own."""

import itertools

import attrs

import swkit
from swkit.formulas.optimum.ledger import Goal
from swkit.formulas.optimum.search import search
from swkit.formulas.optimum.space import Space
from swkit.formulas.planner import Planner, Point
from swkit.formulas.split import Split
from swkit.model.layout import Layout
from swkit_extras import Matrix


def every_design(study, drop_cells, most):
    """The clusters, observed cells, size and power of each."""
    choices = [[None, *(_parts(row) if drop_cells else [row])] for row in study.schedule.rows]
    schedules = {tuple(sorted(set(filter(None, rows)))) for rows in itertools.product(*choices)}
    for rows in sorted(schedules):
        if not any({"0", "1"} <= set(period) for period in zip(*rows, strict=True)):
            continue
        own = attrs.evolve(study, design=Matrix(rows=rows), clusters=None)
        engine = Planner(own).engine
        for counts in itertools.product(range(1, most), repeat=len(rows)):
            if not 3 <= sum(counts) <= most:
                continue
            cells = sum(
                n * (len(row) - row.count(".")) for n, row in zip(counts, rows, strict=True)
            )
            for size in range(1, study.cluster_period_size + 1):
                layout = Layout.of(own, counts, size)
                point = Point(own, engine, layout, Split(counts), sum(counts), own.beta)
                yield sum(counts), cells, size, point.power(own.tests[0])


def _parts(row):
    parts = map("".join, itertools.product(*((cell, ".") for cell in row)))
    return [part for part in parts if part.strip(".")]


def against_the_best(study, drop_cells, most, designs, prices, power):
    """The search's cost over the least for a power, and the power it misses within a budget."""
    cluster, cell, subject = prices
    costed = [(cluster * n + cells * (cell + subject * m), at) for n, cells, m, at in designs]
    least = min(cost for cost, at in costed if at >= power)
    budget = 1.05 * least
    costs = swkit.Costs(cluster=cluster, cluster_period=cell, subject=subject)
    planner = Planner(attrs.evolve(study, costs=costs))
    space = Space(planner, True, drop_cells, most)
    own = space.whole(planner.split(most).counts)
    cheapest, strongest = (
        goal.best(search(space, goal, own, [], lambda done, total: None))
        for goal in (Goal(power=power), Goal(budget=budget))
    )
    best = max(at for cost, at in costed if cost <= budget)
    return cheapest.cost / least, best - strongest.power
