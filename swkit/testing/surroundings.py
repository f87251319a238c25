"""The study in which a plugin is tried."""

from typing import Any, ClassVar

import attrs
import numpy as np

from swkit.arrays import Array
from swkit.errors import PluginError
from swkit.fitting.running import objection_to
from swkit.formulas.matching import default_family
from swkit.formulas.planner import Planner
from swkit.model.keys import DEPENDENCE_SECTIONS
from swkit.model.periods import invert
from swkit.model.schedule import Schedule
from swkit.model.study import Study
from swkit.plugin.contract import call_for_array
from swkit.plugin.examples import example_values
from swkit.plugin.optional import offers
from swkit.plugin.parameters import parameters_of
from swkit.plugin.sections import section_of
from swkit.plugin.traits import traits_of
from swkit.plugin.working_model import HasCells

_HAZARD = 3.0  # accrued by the horizon, so that most subjects have the event
# A test's formula may be approximate under censoring, so it is tried where few are censored.
_HAZARD_FOR_TESTS = 12.0
_CLUSTERS = 120
# A test of a batch may fit a model to each trial, so it gets few cells: the first that suits it.
_SMALL_DESIGNS = ("001", "011"), ("00", "11"), ("01", "10"), ("0", "1")


def from_examples(plugin: type[Any]) -> Any:
    values = example_values(plugin)
    for name, field in parameters_of(plugin).items():
        if field.required and name not in values:
            raise PluginError(f"{plugin.__name__}.{name} has no example=. Pass an instance.")
    if section_of(plugin) == "frailty":
        # Matching an ICC needs a sound transform, so it would fail before any law could say why.
        values |= {"icc": None, "variance": 0.15}
    return plugin(**values)


@attrs.frozen
class SteadyHazard:
    kind: ClassVar[str] = "steady-hazard"
    rate: float

    def cumulative_hazard(self, time: Array, period: int) -> Array:
        return self.rate * time


@attrs.frozen
class SteadyLoss:
    kind: ClassVar[str] = "steady-loss"
    end: float

    def horizon(self, period: int, periods: int) -> float:
        return self.end

    def survival(self, time: Array, period: int, periods: int) -> Array:
        return 1 - time / self.end

    def sample(self, rng: np.random.Generator, count: int, period: int, periods: int) -> Array:
        return self.end * rng.random(count)


@attrs.frozen
class Rows:
    kind: ClassVar[str] = "rows"
    rows: tuple[str, ...]

    def sequences(self) -> list[list[int]]:
        return [list(map(int, row)) for row in self.rows]


def study_with(plugin: Any, section: str, study: Study) -> Study:
    """The author's own study, with the plugin in its place."""
    rivals = (*DEPENDENCE_SECTIONS, "gicc_family") if section in DEPENDENCE_SECTIONS else ()
    changes: dict[str, Any] = {**dict.fromkeys(rivals), section: plugin}
    return attrs.evolve(study, **changes)


def study_around(plugin: Any, section: str) -> Study:
    """A trial with many clusters, on the plugin's own time scale."""
    if section == "tests" and traits_of(plugin).route == "analyze":
        return _study_for_batches(plugin)
    parts: dict[str, Any] = {section: plugin}
    has_frailty = section in ("frailty", "allocation", "population")
    for other in {"design", "frailty" if has_frailty else "copula"} - {section}:
        parts[other] = from_examples(default_family(other))
    if section == "frailty":
        parts["at"] = 1 / _HAZARD  # Where nearly all have had the event, an ICC means little.
    if section == "population":  # Follow-up spans the periods, and some are left by the last.
        parts["period_length"] = 0.5 / Schedule.of(parts["design"]).periods
        parts["censoring"] = SteadyLoss(0.5)
        parts["margin"] = SteadyHazard(_HAZARD)
    if section == "tests":
        parts["design"] = _design_for(plugin, parts["design"])
        parts["at"] = 2 / _HAZARD_FOR_TESTS  # for a formula that reads risks
    if section == "effect":
        parts["censoring"] = SteadyLoss(_HAZARD * _half_time(plugin))
    schedule = Schedule.of(parts["design"])
    if section == "margin":
        parts["censoring"] = SteadyLoss(_time_scale(plugin))
    censoring = parts.setdefault("censoring", SteadyLoss(1.0))
    horizon = float(call_for_array(censoring, "horizon", 0, schedule.periods, shape=()))
    hazard = _HAZARD_FOR_TESTS if section == "tests" else _HAZARD
    parts.setdefault("margin", SteadyHazard(hazard / horizon if 0 < horizon < np.inf else 1.0))
    least = traits_of(plugin).minimum_clusters if section == "tests" else 0
    each = -(-max(_CLUSTERS, least) // schedule.sequences)
    return Study(
        clusters=each * schedule.sequences, cluster_period_size=5, log_hazard_ratio=0.2, **parts
    )


def _design_for(test: Any, *preferred: Any) -> Any:
    designs = [*preferred, *map(Rows, _SMALL_DESIGNS)]
    design = next((at for at in designs if not objection_to(test, Schedule.of(at).lists)), None)
    if design is None:
        raise PluginError("It objects to wedge, parallel and crossover designs. Pass a study.")
    return design


def _study_for_batches(test: Any) -> Study:
    """A hazard ratio within a cluster is the study's own only under a frailty."""
    design = _design_for(test)
    traits = traits_of(test)
    dependence = {"frailty": default_family("frailty")(variance=0.06, cac=0.6)}
    if traits.estimand.compares == "population-average":
        dependence = {"copula": default_family("copula")(tau_within=0.03, tau_between=0.02)}
    study = Study(
        clusters=max(_CLUSTERS // 3, 2 * -(-traits.minimum_clusters // 2)),
        cluster_period_size=30,
        log_hazard_ratio=0.2,
        period_length=1.0,
        at=0.3,  # for a test of who had the event by then
        design=design,
        margin=SteadyHazard(_HAZARD / 2),
        censoring=SteadyLoss(1.0),
        tests=[test],
        **dependence,
    )
    point = (planner := Planner(study)).at()
    # An efficient test then has about 70% power.
    beta = 2.5 * planner.variance(point.layout) ** 0.5
    if offers(traits.model, HasCells) and not traits.estimand.is_hazard_ratio:
        beta *= study.beta / abs(point.converges_to(traits.model) or study.beta)
    return attrs.evolve(study, log_hazard_ratio=beta)


def _half_time(effect: Any) -> float:
    """When the share has made half of its changes, or 1 if it makes none."""
    time = np.geomspace(1e-6, 1e9, 301)
    share = call_for_array(
        effect, "share", 1, time.copy(), shape=None, minimum=-np.inf, allow_nan=True
    )
    if share.shape != time.shape:
        return 1.0
    moved = np.cumsum(np.abs(np.nan_to_num(np.diff(np.clip(share, -2, 2)))))
    return float(time[1 + np.searchsorted(moved, moved[-1] / 2)]) if moved[-1] else 1.0


def _time_scale(margin: Any) -> float:
    def hazard(time: Array) -> Array:
        # Far out a formula may overflow, which is no fault of the margin's.
        values = call_for_array(
            margin, "cumulative_hazard", time, 0, shape=time.shape, minimum=-np.inf, allow_nan=True
        )
        return np.nan_to_num(values, nan=np.inf)

    longest = 1e9
    target = min(_HAZARD, 0.9 * float(hazard(np.array([longest]))[0]))
    return max(float(invert(hazard, np.array([target]), longest)[0]), 1e-9)
