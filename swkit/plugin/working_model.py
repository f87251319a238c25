"""A regression model as a plugin. Tests name one as their `model`, and may share it."""

from collections.abc import Callable, Mapping
from typing import Any, Literal, Protocol

import attrs

Comparison = Literal["population-average", "within-cluster"]


@attrs.frozen
class Estimand:
    """What a model estimates. A ratio is estimated on the log scale.

    What a working model estimates. `compares` is `"population-average"` or `"within-cluster"`. A
    ratio named `"hazard ratio"` or `"rate ratio"` is held against the study's own.

    >>> Estimand("difference in restricted mean survival time", unit="days").is_hazard_ratio
    False
    """

    name: str
    ratio: bool = attrs.field(default=False, kw_only=True)
    unit: str = attrs.field(default="", kw_only=True)
    compares: Comparison | None = attrs.field(default=None, kw_only=True)
    by_exposure: bool = attrs.field(default=False, kw_only=True)  # the mean over exposure times

    @property
    def is_hazard_ratio(self) -> bool:
        """It is then on the scale of the study's own effect."""
        return self.ratio and self.name in (HAZARD_RATIO.name, "rate ratio")


HAZARD_RATIO = Estimand("hazard ratio", ratio=True)


class WorkingModel(Protocol):
    """A frozen attrs class. What it may add is below.

    It may also have these.
    - `label`, `in_words(scenario)`: Its name, and a noun phrase for the paragraph.
    - `r_script(scenario)`: R code for the report, which fits the data frame `trial`.
    - `limit(plan)`, `variance(plan)`: What its estimate converges to, and its variance. Coverage
      needs the first.
    - `cells(scenario)`: In their place: `CellValues` for the cell formula, which is then
      `plan.cell_formula(model)`. It also chooses uneven splits and guides `optimize`.
    - `caveat(scenario)`: Why any formula for it is rough in this trial, or `None`.
    - `analyses()`: Its standard tests, as functions from a fit to `Findings`, by name. Simulations
      run them all, and `legend` explains them.
    - `uses_times = False`: It reads only who had the event, so `compare` says what the times would
      gain.
    - `needs_both_arms = True`: It learns nothing from a period with one arm, which then needn't be
      drawn.
    - `credits`: Where its methods come from, for the report.
    """

    @property
    def estimand(self) -> Estimand: ...

    def fit(self, trials: Any) -> Any:
        """Whatever its tests need of a batch of `Trials`. `trials.fitted(model)` keeps it."""


class InWords(Protocol):
    def in_words(self, scenario: Any) -> str:
        """A noun phrase for the protocol paragraph."""


class InR(Protocol):
    def r_script(self, scenario: Any) -> str:
        """R code that fits it to the data frame `trial`."""


class HasCells(Protocol):
    def cells(self, scenario: Any) -> Any:
        """`CellValues`, from which the cell formula gives its limit and variance."""


class HasLimit(Protocol):
    def limit(self, plan: Any) -> float:
        """What its estimate converges to."""


class HasVariance(Protocol):
    def variance(self, plan: Any) -> float:
        """Of its estimate."""


class HasCaveat(Protocol):
    def caveat(self, scenario: Any) -> str | None:
        """Why any formula for it is rough in this trial, if it is."""


class HasAnalyses(Protocol):
    def analyses(self) -> Mapping[str, Callable[[Any], Any]]:
        """Its standard tests by name, each from a fit to `Findings`. Simulations run them all."""


def is_working_model(value: object) -> bool:
    is_instance = attrs.has(type(value)) and type(value).__hash__ is not None
    has_estimand = isinstance(getattr(value, "estimand", None), Estimand)
    return is_instance and has_estimand and callable(getattr(value, "fit", None))


def allows_spells(model: object) -> bool:
    """Whether its formulas hold for cohorts, and for events that recur."""
    return getattr(model, "allows_spells", False) is True
