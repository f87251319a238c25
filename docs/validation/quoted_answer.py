"""Size each scenario for 80%, then simulate that size afresh under every family at the same ICC.

Usage: python docs/validation/quoted_answer.py FOLDER [REPLICATES]
"""

import functools
import sys

import attrs
import numpy as np
import scenarios
from records import recorded, share, table

import swkit

FAMILIES = scenarios.FRAILTIES + scenarios.COPULAS
LOW = 0.77
COMMON = 0.35  # a risk
FRESH = 1000  # added to the seed, so that no trial was seen by the sizing


def sized(study, seed, replicates):
    result = swkit.size(study, scenarios.POWER, simulate=True, seed=seed)
    answer, test = result.answer, study.tests[0]
    own, powers = (study.frailty or study.copula).kind, {}
    for family in FAMILIES:
        try:
            trial = answer.study if family == own else swkit.convert(answer.study, family)
        except swkit.InputError:  # With a CAC near 1, a family may not reach both correlations.
            continue
        trial = attrs.evolve(trial, tests=[test])
        powers[family] = swkit.simulate(trial, replicates=replicates, seed=FRESH + seed).power[
            test.kind
        ]
    return {
        "study": swkit.to_dict(answer.study),
        "family": own,
        "answer": result.to_dict()["answer"],
        "warnings": list(result.warnings),
        "replicates": replicates,
        "power": powers,
    }


def row(name, powers, replicates):
    """A clear shortfall is under 77% by over two standard errors."""
    powers, error = np.array(powers), (LOW * (1 - LOW) / replicates) ** 0.5
    spread = f"{powers.mean():.1%} ({powers.min():.0%} to {powers.max():.0%})"
    return name, spread, share(powers < LOW), np.sum(powers < LOW - 2 * error)


def main(folder, replicates=2000):
    measure = functools.partial(sized, replicates=int(replicates))
    records = recorded(folder, "answers", scenarios.to_size(), measure)
    groups = {"The stated family": [each["power"][each["family"]] for each in records]}
    for family in FAMILIES:
        groups[f"{family}, if another was stated"] = [
            each["power"][family]
            for each in records
            if family in each["power"].keys() - {each["family"]}
        ]
    for name, is_common in ("under", False), ("over", True):
        groups[f"The worst family, at a risk {name} {COMMON:.0%}"] = [
            min(each["power"].values())
            for each in records
            if (each["study"]["margin"]["risk"] > COMMON) is is_common
        ]
    table(
        ["Simulated under", "Power: mean (range)", "Under 77%", "Clearly under"],
        [row(name, powers, int(replicates)) for name, powers in groups.items()],
    )
    answers = [each["answer"] for each in records]
    print("\nFound by simulation:", share([each["basis"] == "simulation" for each in answers]))
    print("Type I error said to be inflated:", share([not each["holds_level"] for each in answers]))


if __name__ == "__main__":
    main(*sys.argv[1:] or sys.exit(__doc__))
