"""Seeded, space-filling samples of trials. The first scenarios of a sample are a sample too."""

from scipy.special import expit, logit
from scipy.stats import qmc

import swkit

DESIGNS = {
    "wedge, 5 periods": {"kind": "stepped-wedge", "periods": 5},
    "wedge, 7 periods": {"kind": "stepped-wedge", "periods": 7},
    "staircase": {"kind": "staircase", "periods": 5},
    "parallel": {"kind": "parallel", "periods": 1},
    "parallel with baseline": {"kind": "parallel", "periods": 2, "baseline_periods": 1},
    "crossover, 2 periods": {"kind": "crossover", "periods": 2},
    "crossover, 4 periods": {"kind": "crossover", "periods": 4},
}
CLUSTERS = (8, 12, 16, 24, 36, 60)
FRAILTIES = ("lognormal", "gamma")
COPULAS = ("gaussian", "clayton", "frank", "gumbel")
POWER = 0.8


def pick(options, at):
    return options[int(at * len(options))]


def between(low, high, at):
    """Evenly on the log scale."""
    return low * (high / low) ** at


def trials(count, seed, designs=tuple(DESIGNS), most_subjects=100_000, counts=CLUSTERS):
    """Each design's name, a frailty study with no effect yet, and two spare coordinates."""
    for point in qmc.Sobol(11, seed=seed).random(count).tolist():
        clusters, design, risk, cv, cac, events, unequal, censoring, side, *spare = point
        name, clusters = pick(designs, design), pick(counts, clusters)
        risk = float(expit(logit(0.02) + risk * (logit(0.95) - logit(0.02))))
        periods = DESIGNS[name]["periods"]
        cells = clusters * (2 if name == "staircase" else periods)
        subjects = min(between(200, 1600, events) / risk, most_subjects)
        document = {
            "clusters": clusters,
            "cluster_period_size": max(10, round(subjects / cells)),
            "cluster_size_cv": pick((0, 0, 0.4, 0.8), unequal),
            "hazard_ratio": 0.7 if side < 2 / 3 else 1.4,
            "design": DESIGNS[name],
            "margin": {"risk": round(risk, 3), "at": 1},
            "frailty": {"cv": round(between(0.1, 0.6, cv), 3)},
            "censoring": {
                "kind": "uniform" if risk > 0.3 and censoring < 0.5 else "administrative",
                "follow_up": 1,
            },
        }
        if periods > 1:
            document["frailty"]["cac"] = round(min(1, 0.4 + 0.75 * cac), 2)
        yield name, swkit.from_dict(document), spare


def detectable(study, test):
    """With the hazard ratio, on the study's side of 1, that this test's formula detects."""
    alone = swkit.override(study, {"tests.only": [test]})
    found = swkit.size(alone, POWER, solve_for="hazard_ratio", simulate=False)
    below, above = found.hazard_ratio_below[test], found.hazard_ratio_above[test]
    ratio = (below or above) if study.beta < 0 else (above or below)
    return swkit.override(study, {"hazard_ratio": round(ratio, 3)})


def with_frailty(count=128, seed=5):
    for name, study, (family, _) in trials(count, seed):
        changed = swkit.override(study, {"frailty.kind": pick(FRAILTIES, family)})
        yield name, detectable(changed, "mixed")


def with_decay(count=16, seed=6):
    designs = [name for name in DESIGNS if name.startswith("wedge") or "4 periods" in name]
    for name, study, (decay, _) in trials(count, seed, designs):
        ratio = round(0.5 + 0.45 * decay, 2)
        changed = swkit.override(study, {"frailty.cac": ratio, "frailty.decay": ratio})
        yield name, detectable(changed, "mixed")


def with_copula(count=64, seed=7):
    for name, study, (family, _) in trials(count, seed, most_subjects=12_000):
        yield name, detectable(swkit.convert(study, pick(COPULAS, family)), "wald")


def with_large_cells(count, seed):
    """From 500 to 10,000 in a cell, with a rare event and little variation between clusters."""
    for name, study, (size, risk) in trials(count, seed):
        changes = {
            "cluster_period_size": round(between(500, 10_000, size)),
            "margin.risk": round(between(0.005, 0.05, risk), 4),
            "frailty.cv": round(study.frailty.cv / 2, 3),
            "censoring.kind": "administrative",
        }
        yield name, detectable(swkit.override(study, changes), "mixed")


def to_size(seed=21):
    """By group. One frailty study in four plans the Wald test, as every copula study does."""
    few = trials(32, seed, counts=(6, 8, 10, 12))
    groups = {
        "6 to 12 clusters": ((name, detectable(study, "mixed")) for name, study, _ in few),
        "Any frailty": with_frailty(32, seed + 1),
        "Decay": with_decay(16, seed + 2),
        "Large cells": with_large_cells(16, seed + 3),
        "Copulas": with_copula(16, seed + 4),
    }
    for group, studies in groups.items():
        for number, (_, study) in enumerate(studies):
            test = "wald" if study.copula or number % 4 == 3 else "mixed"
            yield group, detectable(swkit.override(study, {"tests.only": [test]}), test)
