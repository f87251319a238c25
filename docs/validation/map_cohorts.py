"""Map the mixed model's formula against simulation, in cohorts and where events recur.

Usage: python docs/validation/map_cohorts.py FOLDER
"""

import math
import sys

import numpy as np
import scenarios
from map_formulas import gap_cells, level_cells
from records import recorded, table

import swkit

REPLICATES = 3000
BY_SUBJECT = 4  # One study in so many is also drawn by subject.
POPULATIONS = {
    "closed-cohort": {},
    "open-cohort": {"joining": 0.3},
    "rolling": {},
}
DESIGNS = [name for name in scenarios.DESIGNS if name != "parallel"]


def studies(kind, recur):
    for name, study, (shape, dispersion) in scenarios.trials(32, 12, DESIGNS, 8000, (12, 24, 36)):
        risk, size = study.margin.risk, study.cluster_period_size
        changes = {
            "population": {"kind": kind, **POPULATIONS[kind]},
            "period_length": 1 / study.periods,
            "cluster_period_size": size * (2 if kind == "rolling" else study.periods),
            "censoring": {"kind": "administrative", "follow_up": 1, "lost": 0.5 * shape},
            "margin": {"kind": "weibull", "shape": 0.6 + shape, "rate": -math.log1p(-risk)},
        }
        if recur:
            changes["recurrent.dispersion"] = scenarios.between(0.2, 2, dispersion)
        yield name, scenarios.detectable(swkit.override(study, changes), "mixed")


def measured(study, seed):
    study = swkit.override(study, {"tests.only": ["mixed"]})
    formula, found = swkit.power(study), swkit.simulate(study, replicates=REPLICATES, seed=seed)
    power, is_quoted = found.power["mixed"], not formula.answer.settings
    record = {
        "gap": {"mixed": 100 * (power - formula.power["mixed"])},
        "error": {"mixed": 100 * (power * (1 - power) / REPLICATES) ** 0.5},
        "type_1_error": dict(found.type_1_error),
        "is_quoted": is_quoted,
    }
    if seed % BY_SUBJECT == 0:
        exact = swkit.simulate(study, replicates=REPLICATES // 3, seed=seed, by_subject=True)
        record["bins_less_subjects"] = [
            100 * (getattr(found, rate)["mixed"] - getattr(exact, rate)["mixed"])
            for rate in ("power", "type_1_error")
        ]
    return record


def main(folder):
    rows, gaps = [], []
    for recur in False, True:
        for kind in POPULATIONS:
            name = f"{kind}{', recurrent' if recur else ''}"
            records = recorded(folder, name, studies(kind, recur), measured)
            others = sum(not each["is_quoted"] for each in records)
            rows.append(
                (name, *gap_cells(records, "mixed"), level_cells(records, "mixed")[0], others)
            )
            gaps += [each["bins_less_subjects"] for each in records if "bins_less_subjects" in each]
    headings = "Simulated minus formula", "Within 2", "Clear misses", "Type I error", "Ruled out"
    table(["Population", *headings], rows)
    mean, error = np.mean(gaps, axis=0), np.std(gaps, axis=0) / len(gaps) ** 0.5
    print(f"\nIn bins less by subject, in {len(gaps)} studies: power, then type I error:")
    print(*(f"{at:+.2f} (SE {se:.2f})" for at, se in zip(mean, error, strict=True)))


if __name__ == "__main__":
    main(*sys.argv[1:] or sys.exit(__doc__))
