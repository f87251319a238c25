"""Map the mixed model's formula, and two tests' levels, against simulation under each allocation.

Usage: python docs/validation/map_allocations.py FOLDER
"""

import sys

import scenarios
from map_formulas import gap_cells, level_cells
from records import recorded, table

import swkit

REPLICATES = 3000
SCHEMES = {
    "simple": {},
    "stratified": {"strata": 3, "by": "size", "explained": 0.4},
    "matched": {"explained": 0.4},
    "constrained": {"covariates": 3, "explained": 0.4},
}
DESIGNS = [name for name in scenarios.DESIGNS if name != "staircase"]


def studies(kind):
    for name, study, _ in scenarios.trials(32, 11, DESIGNS, counts=(12, 24, 36, 60)):
        changes = {"allocation": {"kind": kind, **SCHEMES[kind]}}
        yield name, scenarios.detectable(swkit.override(study, changes), "mixed")


def measured(study, seed):
    changes = {"tests.only": ["mixed", "permutation"], "tests.permutation.draws": 199}
    study = swkit.override(study, changes)
    found = swkit.simulate(study, replicates=REPLICATES, seed=seed)
    power = found.power["mixed"]
    return {
        "gap": {"mixed": 100 * (power - swkit.power(study).power["mixed"])},
        "error": {"mixed": 100 * (power * (1 - power) / REPLICATES) ** 0.5},
        "type_1_error": dict(found.type_1_error),
    }


def main(folder):
    rows = []
    for kind in SCHEMES:
        records = recorded(folder, kind, studies(kind), measured)
        levels = (level_cells(records, name)[0] for name in ("mixed", "permutation"))
        rows.append((kind, *gap_cells(records, "mixed"), *levels))
    table(
        [
            "Allocation",
            "Simulated minus formula",
            "Within 2",
            "Clear misses",
            "Mixed",
            "Permutation",
        ],
        rows,
    )


if __name__ == "__main__":
    main(*sys.argv[1:] or sys.exit(__doc__))
