"""Map each formula against simulation outside the paper's range, and check the warnings.

Usage: python docs/validation/map_formulas.py FOLDER [REPLICATES]
"""

import itertools
import statistics
import sys
from pathlib import Path

import swkit

DESIGNS = {"stepped-wedge": 4, "parallel": 2, "crossover": 2}  # and their periods
COPULAS = ("gumbel", "clayton", "frank", "gaussian")
SURVIVALS = (0.01, 0.05, 0.2, 0.5, 0.7, 0.9)
CLUSTERS = (12, 36)
TESTS = ("wald", "score", "sm", "tang")
BASE = {
    "cluster_period_size": 40,
    "margin.trend": 0,
    "copula.tau_within": 0.05,
    "copula.tau_between": 0.025,
}


def scenarios(study):
    """Each has the hazard ratio, below or above 1, at which Wald's formula gives 70%."""
    for design, copula, survival, clusters in itertools.product(
        DESIGNS, COPULAS, SURVIVALS, CLUSTERS
    ):
        changes = {
            "design.kind": design,
            "design.periods": DESIGNS[design],
            "copula.kind": copula,
            "margin.survival": survival,
            "clusters": clusters,
        }
        wald_only = swkit.override(study, {**changes, "tests.only": ["wald"]})
        found = swkit.size(wald_only, 0.7, solve_for="hazard_ratio")
        for ratio in found.hazard_ratio_below["wald"], found.hazard_ratio_above["wald"]:
            if ratio:
                yield {**changes, "hazard_ratio": round(ratio, 3)}


def gap(row, test):
    return 100 * row[f"simulated_minus_formula.{test}"]


def print_gaps(rows, key, name):
    print(f"\n| {name} |", *(f"{test} |" for test in TESTS), "\n|" + " --- |" * (1 + len(TESTS)))
    for level in dict.fromkeys(map(key, rows)):
        gaps = ([gap(row, test) for row in rows if key(row) == level] for test in TESTS)
        print(f"| {level} |", *(f"{round(min(each)):+} to {round(max(each)):+} |" for each in gaps))


def print_levels(sweep):
    print("\n| Test |", *(f"{n} clusters |" for n in CLUSTERS), "\n|" + " --- |" * 3)
    for column in (name for name in sweep.columns if name.startswith("simulated.type_1_error.")):
        rates = ([100 * r[column] for r in sweep.rows if r["clusters"] == n] for n in CLUSTERS)
        cells = (f"{statistics.mean(each):.1f} (up to {max(each):.1f}) |" for each in rates)
        print(f"| {column.rpartition('.')[2]} |", *cells)


def print_warnings(truth, default):
    """The default check has its own seed, so it is judged on trials that it never saw."""

    def worst_level(row):
        return 100 * max(row[name] for name in row if name.startswith("simulated.type_1_error."))

    def published_error(row):
        return abs(gap(row, "sm")) - abs(gap(row, "score"))

    print("\n| Warning | Where the map has | Scenarios | Warned |\n|" + " --- |" * 4)
    for words, measure, bands in (
        ("wald formula", lambda row: abs(gap(row, "wald")), (0, 3, 7, 100)),
        ("inflated", worst_level, (0, 5.8, 7.5, 100)),
        ("published moments", published_error, (-100, 2, 10, 100)),
    ):
        for low, high in itertools.pairwise(bands):
            warned = [
                words in (checked["warnings"] or "")
                for row, checked in zip(truth.rows, default.rows, strict=True)
                if low <= measure(row) < high
            ]
            print(f"| {words} | {low} to {high} | {len(warned)} | {sum(warned)} |")


def main(folder, replicates=8000):
    Path(folder).mkdir(parents=True, exist_ok=True)
    study = swkit.loads(swkit.init(), BASE)
    planned = list(scenarios(study))

    def sweep(name, **options):
        checkpoint = Path(folder, f"{name}.progress")
        return swkit.sweep(
            study, scenarios=planned, simulate=True, jobs=-1, checkpoint=checkpoint, **options
        )

    truth, default = sweep("map", replicates=int(replicates), seed=2), sweep("default")
    truth.save(Path(folder, "map.json"))
    figure = swkit.plots.power_gap(truth, "margin.survival", "copula.kind", "design.kind")
    swkit.plots.save(figure, Path(folder, "map.png"))

    def family(row):
        copula = "Gumbel" if row["copula.kind"] == "gumbel" else "Others"
        events = "0.01 to 0.2" if row["margin.survival"] < 0.5 else "0.5 to 0.9"
        return f"{copula}, survival {events}, {row['clusters']} clusters"

    print(f"{len(planned)} scenarios. Simulated minus predicted power, in points:")
    print_gaps(truth.rows, family, "Scenarios")
    print_gaps(truth.rows, lambda row: row["design.kind"], "Design")
    print_gaps(
        truth.rows, lambda row: "below 1" if row["hazard_ratio"] < 1 else "above 1", "Effect"
    )
    print_levels(truth)
    print_warnings(truth, default)


if __name__ == "__main__":
    main(*sys.argv[1:] or sys.exit(__doc__))
