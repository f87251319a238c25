"""How often the 95% intervals of `swkit estimate` hold the truth, in simulated pilots.

    python docs/validation/estimate_coverage.py [PILOTS [SCENARIO ...]]

It prints the table in docs/estimate.md. The pilots and the true values come from the definitions
here, and not from swkit's simulator. Time runs from 0 to 1.
"""

import functools
import math
import sys

import attrs
import numpy as np
from scipy.optimize import brentq

import swkit
from swkit.estimation.pilot import Pilot
from swkit.fitting.trial_data import TrialData
from swkit_extras import LogNormal

NORMAL, CHANCE = np.polynomial.hermite_e.hermegauss(40)
CHANCE /= CHANCE.sum()


@attrs.frozen(slots=False)
class Scenario:
    """Log-normal frailties, and a hazard that is constant once averaged over them."""

    variance: float = 0.11
    shared: float = 0.8  # of the variance, by a cluster's periods
    risk: float = 0.18
    lost: float = 0.03
    periods: int = 4
    size: int = 60
    size_cv: float = 0.0
    hazard_ratio: float = 1.0  # Any other makes it a stepped wedge.

    @functools.cached_property
    def rate(self):
        """The cumulative hazard by the end, at a frailty of 1."""
        return brentq(lambda rate: 1 - self.survival(rate) - self.risk, 0, 10)

    def survival(self, hazard):
        return np.exp(-np.multiply.outer(hazard, np.exp(self.variance**0.5 * NORMAL))) @ CHANCE

    def icc(self, shared):
        """Of two subjects whose log frailties have this share of their variance in common."""
        common, own = (math.sqrt(self.variance * part) * NORMAL for part in (shared, 1 - shared))
        survival = np.exp(-self.rate * np.exp(common[:, None] + own)) @ CHANCE
        return CHANCE @ (survival - 1 + self.risk) ** 2 / (self.risk * (1 - self.risk))

    def draw(self, clusters, rng):
        shape = clusters, self.periods
        scale = rng.gamma(self.size_cv**-2, self.size_cv**2, clusters) if self.size_cv else 1
        sizes = np.ceil(self.size * scale * np.ones(clusters)).astype(int)
        cell = np.repeat(np.arange(math.prod(shape)), np.repeat(sizes, self.periods))
        cluster, period = np.divmod(cell, self.periods)
        effect = rng.normal(0, math.sqrt(self.variance * self.shared), (clusters, 1))
        effect = effect + rng.normal(0, math.sqrt(self.variance * (1 - self.shared)), shape)
        treated = (period > cluster % max(self.periods - 1, 1)) & (self.hazard_ratio != 1)
        hazard = rng.exponential(np.exp(-effect.ravel()[cell]) / self.hazard_ratio**treated)
        grid = np.linspace(0, 1.1 * self.rate, 200)
        time = np.interp(hazard, grid, np.log(self.survival(grid)) / math.log1p(-self.risk))
        end = np.minimum(rng.exponential(-1 / math.log1p(-self.lost), len(cell)), 1)
        return TrialData(cluster, period, treated, np.minimum(time, end), time < end)


SCENARIOS = {
    "registry": Scenario(),
    "one period": Scenario(periods=1),
    "wedge": Scenario(hazard_ratio=0.6, size_cv=0.6, lost=0.15),
    "strong": Scenario(variance=0.35, shared=0.5, risk=0.4),
    "sparse": Scenario(variance=0.4, risk=0.1, size=20),
    "none": Scenario(variance=0.0),
}
COLUMNS = "ICC", "CAC", "Variance and k", "Between", "Risk", "Shape", "Trend", "Lost"


def covered(scenario, trial):
    """For each column, whether this pilot's interval holds the truth."""
    pilot = Pilot.of(trial, 1.0, LogNormal(variance=0), np.arange(scenario.periods))
    clustering, icc = pilot.clustering, scenario.icc(1) if scenario.variance else 0
    intervals = [
        (pilot.icc.ends, icc),
        (icc and pilot.cac_ends, icc and scenario.icc(scenario.shared) / icc),
        (clustering.variance(0).ends, scenario.variance),
        (clustering.paired and clustering.variance(1).ends, scenario.variance * scenario.shared),
        (pilot.risk.ends, scenario.risk),
        (pilot.shape and pilot.shape.ends, 1),
        (pilot.trend and pilot.trend.ends, 1),
        (pilot.lost.ends, scenario.lost),
    ]
    return [ends[0] <= truth <= ends[1] if ends else math.nan for ends, truth in intervals]


def main(pilots=600, *names):
    print("| Pilot | Clusters | " + " | ".join(COLUMNS) + " | Refused |")
    print("| --- " * (len(COLUMNS) + 3) + "|")
    for number, (name, scenario) in enumerate(SCENARIOS.items()):
        for clusters in (10, 20, 50) if name in (names or SCENARIOS) else ():
            rng, rows = np.random.default_rng([number, clusters]), []
            for _ in range(int(pilots)):
                try:
                    rows.append(covered(scenario, scenario.draw(clusters, rng)))
                except swkit.InputError:
                    continue
            shares = np.ma.masked_invalid(np.array(rows, dtype=float)).mean(axis=0).tolist()
            cells = ["" if share is None else f"{100 * share:.1f}" for share in shares]
            line = " | ".join([name, str(clusters), *cells, str(int(pilots) - len(rows))])
            print(f"| {line} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
