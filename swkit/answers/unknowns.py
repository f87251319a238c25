"""The things that `size` can solve for, behind one interface."""

import math
from typing import ClassVar, Literal, cast, get_args

from swkit import limits
from swkit.errors import InputError, suggest
from swkit.fitting.observed import FEWEST_CLUSTERS
from swkit.formulas import search
from swkit.formulas.planner import Planner, Point
from swkit.model.effect_scales import RISK_SCALES
from swkit.model.study import Study, instead, with_clusters
from swkit.plugin.protocols import Paradigm
from swkit.plugin.values import Bounds, convert

Unknown = Literal["clusters", "cluster_period_size", "hazard_ratio"]


# The other keys that can be solved for, and the unknown that each restates.
RESTATED: dict[str, Unknown] = {
    **dict.fromkeys((*RISK_SCALES, "rate_ratio"), "hazard_ratio"),
    "person_time": "cluster_period_size",
}


def as_unknown(key: object) -> Unknown:
    """The one to search over."""
    if key in get_args(Unknown):
        return cast(Unknown, key)
    if not isinstance(key, str) or key not in RESTATED:
        choices = suggest(str(key), [*get_args(Unknown), *RESTATED])
        raise InputError("solve_for", f'can\'t be "{key}". {choices}')
    return RESTATED[key]


class Axis:
    """A positive number that power rises with."""

    field: str  # of the results
    side = 0  # of the null, if it is the effect that is solved for
    whole: ClassVar[bool] = True

    def solve(self, planner: Planner, test: Paradigm, target: float) -> search.Solution:
        raise NotImplementedError

    def point(self, planner: Planner, value: float) -> Point:
        raise NotImplementedError

    def bounds(self, planner: Planner, test: Paradigm) -> tuple[float, float]:
        raise NotImplementedError

    def study_at(self, study: Study, value: float) -> Study:
        raise NotImplementedError

    def step(self, planner: Planner) -> int:
        """From one value to the next, if they are whole."""
        return 1

    def shown(self, study: Study, value: float) -> float:
        """The value as results give it."""
        return int(value)


class Clusters(Axis):
    field = "clusters"

    def solve(self, planner: Planner, test: Paradigm, target: float) -> search.Solution:
        return search.solve_clusters(planner, test, target)

    def point(self, planner: Planner, value: float) -> Point:
        return planner.at(clusters=int(value))

    def study_at(self, study: Study, value: float) -> Study:
        return with_clusters(study, int(value))

    def bounds(self, planner: Planner, test: Paradigm) -> tuple[float, float]:
        fewest = -(-FEWEST_CLUSTERS // planner.step) * planner.step
        return max(search.least_clusters(planner, test), fewest), planner.most_clusters

    def step(self, planner: Planner) -> int:
        return planner.step


class ClusterPeriodSize(Axis):
    field = "cluster_period_size"

    def solve(self, planner: Planner, test: Paradigm, target: float) -> search.Solution:
        return search.solve_size(planner, test, target)

    def point(self, planner: Planner, value: float) -> Point:
        return planner.at(size=int(value))

    def study_at(self, study: Study, value: float) -> Study:
        return instead(study, cluster_period_size=int(value))

    def bounds(self, planner: Planner, test: Paradigm) -> tuple[float, float]:
        return 1, limits.MAX_CLUSTER_PERIOD_SIZE


class Effect(Axis):
    """The distance of the log hazard ratio from the null, on one side."""

    whole = False

    def __init__(self, side: int) -> None:
        word = "below" if side < 0 else "above"
        self.side = side
        self.field = f"hazard_ratio_{word}"

    def solve(self, planner: Planner, test: Paradigm, target: float) -> search.Solution:
        return search.solve_effect(planner, test, target, self.side)

    def point(self, planner: Planner, value: float) -> Point:
        return planner.at(beta=self._beta(planner.study, value))

    def bounds(self, planner: Planner, test: Paradigm) -> tuple[float, float]:
        return 1e-6, search.furthest_effect(planner.study, self.side)

    def study_at(self, study: Study, value: float) -> Study:
        return instead(study, log_hazard_ratio=self._beta(study, value))

    def shown(self, study: Study, value: float) -> float:
        return math.exp(self._beta(study, value))

    def _beta(self, study: Study, value: float) -> float:
        return study.null_beta + self.side * value


UNKNOWNS: dict[Unknown, tuple[Axis, ...]] = {
    "clusters": (Clusters(),),
    "cluster_period_size": (ClusterPeriodSize(),),
    "hazard_ratio": (Effect(-1), Effect(1)),
}


def require_one_size(study: Study, unknown: Unknown) -> None:
    if isinstance(study.cluster_period_size, tuple):
        raise InputError(
            "cluster_period_size",
            f"lists sizes for particular clusters, so {unknown} can't be varied. Give one mean "
            "size, with cluster_size_cv for the spread.",
        )
    if unknown == "clusters" and study.process.scheme.fixes_clusters:
        raise InputError(
            "allocation",
            "lists the clusters in each stratum, so their number can't be varied. Give a number of "
            "equal strata.",
        )


def clusters_needed(planner: Planner, test: Paradigm, target: float) -> int | None:
    """By the test's formula, or roughly if it has none."""
    study = planner.study
    if study.lists_clusters or not study.has_effect:
        return None
    found = search.solve_clusters(planner, test, target).value
    return None if found is None else int(found)


def require_target(study: Study, power: object) -> float:
    return float(convert(power, float, Bounds(above=study.alpha, below=1), "power"))
