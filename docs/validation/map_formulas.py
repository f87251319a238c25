"""Map each formula, and each test's type I error, against simulation.

Usage: python docs/validation/map_formulas.py FOLDER [REPLICATES]
"""

import functools
import sys
from pathlib import Path
from typing import ClassVar

import attrs
import numpy as np
import scenarios
from matplotlib.figure import Figure
from records import recorded, share, table

import swkit
from swkit_extras import Mixed, Permutation, Score
from swkit_paper import SelfMauritsen, Tang, Wald

# Each formula, and the analysis that it predicts.
MIXED = {
    "mixed": (Mixed(), "mixed"),
    "mixed, small-sample": (Mixed(formula="small-sample"), "mixed"),
    "mixed, jackknife": (Mixed(variance="jackknife"), "jackknife"),
}
MARGINAL = {
    "wald": (Wald(), "md"),
    "wald, small-sample": (Wald(formula="small-sample"), "md"),
    "score": (Score(), "score"),
}
PUBLISHED = {"sm": (SelfMauritsen(), "score"), "tang": (Tang(), "score")}
ANALYSES = ("mixed", "jackknife", "permutation", "md-cluster", "score", "md", "kc", "robust")


@attrs.frozen(kw_only=True)
class Jackknife(Mixed):
    """A study lists each kind of test once, so this one needs its own."""

    kind: ClassVar[str] = "jackknife"


def simulated(study, seed, replicates):
    tests = [Wald()]
    if study.frailty:
        tests = [Mixed(), Jackknife(variance="jackknife"), *tests]
        if not Permutation().objection(study.design.sequences()):
            tests.append(Permutation(draws=199))
    result = swkit.simulate(
        attrs.evolve(study, tests=tests), replicates=replicates, seed=seed, by_subject=True
    )
    return {
        "study": swkit.to_dict(attrs.evolve(study, clusters=result.allocation)),
        "replicates": replicates,
        "power": dict(result.power),
        "type_1_error": dict(result.type_1_error),
    }


def add_formulas(record, formulas):
    """These aren't saved, so that a changed formula needs no new simulation."""
    study = swkit.from_dict(record["study"])
    record |= {"clusters": sum(study.clusters), "gap": {}, "error": {}, "warnings": {}}
    for name, (test, analysis) in formulas.items():
        result, power = swkit.power(attrs.evolve(study, tests=[test])), record["power"][analysis]
        record["gap"][name] = 100 * (power - result.power[test.kind])
        record["error"][name] = 100 * (power * (1 - power) / record["replicates"]) ** 0.5
        record["warnings"][name] = " ".join(result.warnings)


def column(records, field, name):
    return np.array([record[field][name] for record in records if name in record[field]])


def gap_cells(records, name):
    """A clear miss is beyond 2 points by over two standard errors."""
    gaps, errors = column(records, "gap", name), column(records, "error", name)
    spread = f"{gaps.mean():+.1f} ({gaps.min():+.0f} to {gaps.max():+.0f})"
    return spread, share(abs(gaps) <= 2), np.sum(abs(gaps) > 2 + 2 * errors)


def level_cells(records, name):
    rates = 100 * column(records, "type_1_error", name)
    spread = f"{rates.mean():.1f} ({rates.min():.1f} to {rates.max():.1f})"
    return spread, np.sum(rates < 4), share((rates >= 4) & (rates <= 6)), np.sum(rates > 6)


def print_tables(groups):
    table(
        ["Simulated minus formula", "Formula", "Mean (range)", "Within 2", "Clear misses"],
        [
            (group, name, *gap_cells(records, name))
            for group, records in groups.items()
            for name in records[0]["gap"]
        ],
    )
    table(
        ["Type I error", "Analysis", "Mean (range)", "Under 4%", "4 to 6%", "Over 6%"],
        [
            (group, name, *level_cells(records, name))
            for group, records in groups.items()
            for name in ANALYSES
            if len(column(records, "type_1_error", name))
        ],
    )


def by_warning(records, name, words, analysis):
    """A row for the scenarios where the formula's warning has these words, and for the rest."""
    for label, wanted in ("warns", True), ("is quiet", False):
        own = [record for record in records if (words in record["warnings"][name]) is wanted]
        if own:
            level = level_cells(own, analysis)[0]
            yield f"{name} {label}: {words}", len(own), *gap_cells(own, name), level


def picture(frailty):
    figure = Figure(figsize=(9, 6), layout="constrained")
    rows = figure.subplots(2, 2, sharex=True, sharey="row")
    place = np.array([scenarios.CLUSTERS.index(record["clusters"]) for record in frailty])
    kinds = {"stepped": ("wedge", "staircase"), "parallel": "parallel", "crossover": "crossover"}
    names = "mixed", "mixed, small-sample", "wald", "wald, small-sample"
    for axes, name in zip(rows.flat, names, strict=True):
        axes.axhspan(-2, 2, color="0.9")
        axes.axhline(0, color="0.5", linewidth=0.8)
        for offset, marker, (kind, start) in zip((-0.2, 0, 0.2), "os^", kinds.items(), strict=True):
            own = [record["design"].startswith(start) for record in frailty]
            gaps = column(frailty, "gap", name)[own]
            axes.scatter(place[own] + offset, gaps, s=16, alpha=0.75, marker=marker, label=kind)
        axes.set_title(name)
        axes.set_xticks(range(len(scenarios.CLUSTERS)), scenarios.CLUSTERS)
    rows[1, 1].legend(title="Design")
    figure.supxlabel("Clusters")
    figure.supylabel("Simulated minus formula, points (shaded: within 2)")
    return figure


def main(folder, replicates=3000):
    measure = functools.partial(simulated, replicates=int(replicates))
    frailty = recorded(folder, "frailty", scenarios.with_frailty(), measure)
    decay = recorded(folder, "decay", scenarios.with_decay(), measure)
    copula = recorded(folder, "copula", scenarios.with_copula(), measure)
    for record in frailty + decay:
        add_formulas(record, MIXED | MARGINAL)
    for record in copula:
        add_formulas(record, MARGINAL | PUBLISHED)

    enough = [record for record in frailty if record["clusters"] >= 12]
    gumbel = [record for record in copula if record["study"]["copula"]["kind"] == "gumbel"]
    groups = {
        "Frailty, 12 to 60": enough,
        "Frailty, 8": [record for record in frailty if record not in enough],
        "Decay": decay,
        "Gumbel": gumbel,
        "Other copulas": [record for record in copula if record not in gumbel],
    }
    print_tables(groups)
    table(
        ["Warning", "Scenarios", "Simulated minus formula", "Within 2", "Clear misses", "Level"],
        [
            *by_warning(enough, "mixed", "too high", "mixed"),
            *by_warning(decay, "mixed", "type I error", "mixed"),
            *by_warning(frailty, "wald, small-sample", "inflate", "md"),
            *by_warning(copula, "sm", "may mislead", "score"),
        ],
    )
    swkit.plots.save(picture(frailty), Path(folder, "map.png"))


if __name__ == "__main__":
    main(*sys.argv[1:] or sys.exit(__doc__))
