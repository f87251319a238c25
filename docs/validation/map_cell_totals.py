"""Map the Poisson, binary and classical formulas, and their tests' levels, against simulation.

Usage: python docs/validation/map_cell_totals.py FOLDER
"""

import sys

import attrs
import scenarios
from map_formulas import gap_cells, level_cells
from records import recorded, table

import swkit
from swkit_extras import Binary, HayesBennett, HusseyHughes, Poisson

REPLICATES = 3000
TESTS = {
    "poisson": Poisson(),
    "binary, odds ratio": Binary(),
    "binary, risk ratio": Binary(scale="risk-ratio"),
    "binary, risk difference": Binary(scale="risk-difference"),
    "hussey-hughes": HusseyHughes(),
    "hayes-bennett": HayesBennett(),
}


def studies():
    """With a fixed follow-up and 5% lost. The last 16 have two arms in one period."""
    fixed = {"censoring.kind": "administrative", "censoring.lost": 0.05}
    for name, study, _ in (
        *list(scenarios.trials(64, 8))[:48],
        *scenarios.trials(16, 9, ["parallel"]),
    ):
        yield name, scenarios.detectable(swkit.override(study, fixed), "mixed")


def measured(study, seed):
    record = {"risk": study.margin.risk, "gap": {}, "error": {}, "type_1_error": {}}
    for name, test in TESTS.items():
        if name == "hayes-bennett" and study.periods > 1:
            continue
        # A log-binomial model is for risks that stay well below 1.
        if name == "binary, risk ratio" and study.margin.risk > 0.4:
            continue
        trial = attrs.evolve(study, tests=[test])
        found = swkit.simulate(trial, replicates=REPLICATES, seed=seed)
        power = found.power[test.kind]
        record["gap"][name] = 100 * (power - swkit.power(trial).power[test.kind])
        record["error"][name] = 100 * (power * (1 - power) / REPLICATES) ** 0.5
        record["type_1_error"][name] = found.type_1_error[test.kind]
    return record


def main(folder):
    records = recorded(folder, "totals", studies(), measured)
    headings = ["Formula", "Simulated minus formula", "Within 2", "Clear misses", "Type I error"]
    rows = [(name, *gap_cells(records, name), *level_cells(records, name)[::2]) for name in TESTS]
    table([*headings, "4 to 6%"], rows)


if __name__ == "__main__":
    main(*sys.argv[1:] or sys.exit(__doc__))
