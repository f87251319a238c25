"""Size each scenario for 80%, then simulate afresh: that size, a smaller one, and other families.

Usage: python docs/validation/quoted_answer.py FOLDER
"""

import contextlib
import functools
import math
import sys
from pathlib import Path

import attrs
import numpy as np
import scenarios
from records import recorded, share, table

import swkit

CHECKS, SMALLER_CHECKS, FAMILY_CHECKS = 16_000, 3000, 1000
FRESH = 1000  # added to the seed, so that no trial was seen by the sizing
ALPHA, COMMON_RISK = 0.05, 0.35
EXAMPLES = {"mortality": 0.9, "cath-tag": 0.8, "parallel": 0.8, "crossover": 0.8}


def sized(study, seed):
    result = swkit.size(study, scenarios.POWER, simulate="auto", seed=seed)
    answer, test = result.answer, result.main_test
    record = {"study": swkit.to_dict(study), "answer": result.to_dict()["answer"]}
    if answer.power is None:
        return record
    simulate = functools.partial(swkit.simulate, seed=FRESH + seed)
    trial = attrs.evolve(answer.study, tests=[test])
    found = simulate(trial, replicates=CHECKS)
    record |= {"power": found.power[test.kind], "level": found.type_1_error[test.kind]}
    fewer = answer.clusters - max(math.ceil(answer.clusters / 10), 2)
    record["smaller"] = 0.0  # if the design or the test can't have so few
    with contextlib.suppress(swkit.InputError):
        smaller = swkit.override(trial, {"clusters": fewer})
        record["smaller"] = simulate(smaller, replicates=SMALLER_CHECKS).power[test.kind]
    record["warned"] = any(warning.code == "family-matters" for warning in result.warnings)
    record["families"] = {}
    for family in scenarios.FRAILTIES + scenarios.COPULAS:
        with contextlib.suppress(swkit.InputError):  # It may not reach both correlations.
            if family != (study.frailty or study.copula).kind and study.margin.risk > COMMON_RISK:
                other = simulate(swkit.convert(trial, family), replicates=FAMILY_CHECKS)
                record["families"][family] = other.power[test.kind]
    return record


def row(name, records):
    power, level, smaller = (
        np.array([at[key] for at in records]) for key in ("power", "level", "smaller")
    )
    return (
        name,
        len(records),
        f"{power.mean():.1%} ({power.min():.1%} to {power.max():.1%})",
        np.sum(power < scenarios.POWER - 0.01),
        np.sum(power < scenarios.POWER - 0.02),
        f"{level.max():.1%}",
        np.sum(level > 1.5 * ALPHA),
        np.sum(smaller >= scenarios.POWER),
    )


def main(folder):
    records = recorded(folder, "answers", scenarios.to_size(), sized)
    answered = [each for each in records if "power" in each]
    groups = {"All": answered}
    for each in answered:
        groups.setdefault(each["design"], []).append(each)
    groups["Unequal sizes"] = [each for each in answered if each["study"].get("cluster_size_cv")]
    headings = ["Trials", "Number", "Power: mean (range)", "Under 79%", "Under 78%"]
    headings += ["Highest type I error", "Over 7.5%", "A tenth fewer would do"]
    table(headings, [row(*each) for each in groups.items()])
    answers = [each["answer"] for each in answered]
    print("\nNo answer:", len(records) - len(answered))
    print("Found by simulation:", share([each["basis"] == "simulation" for each in answers]))
    print("For another test:", share([bool(each["settings"]) for each in answers]))
    print("Said to be inflated:", share([each["holds_level"] is False for each in answers]))
    for warned in True, False:
        common = [at for at in answered if at["families"] and at["warned"] is warned]
        lowest = sorted(round(min(at["families"].values()), 2) for at in common)
        print(f"Lowest power in another family, {'' if warned else 'not '}warned:", lowest)
    for name, target in EXAMPLES.items():
        study = swkit.load(Path(__file__).parents[1] / "examples" / f"{name}.toml")
        found = [swkit.size(study, target, simulate=True, seed=at).answer for at in range(1, 6)]
        print(name, "with five seeds:", [(each.test, each.clusters) for each in found])


if __name__ == "__main__":
    main(*sys.argv[1:] or sys.exit(__doc__))
