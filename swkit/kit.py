"""Optional parts for plugin authors: the parameters and draws that many plugins share."""

import math
import os
from typing import Any, ClassVar

import attrs
import numpy as np

from swkit.arrays import Array, Integers
from swkit.errors import InputError, UnsuitableError
from swkit.fitting.cell_fit import CellFit
from swkit.fitting.risk_sets import RiskSets
from swkit.formulas.cell_formula import CellValues
from swkit.formulas.noncentral import noncentral_t_tail
from swkit.io.options import DesignOptions, keywords_of
from swkit.limits import MAX_FRAILTY_VARIANCE, MAX_PERIODS
from swkit.model.families import CAC_HELP
from swkit.model.resolve import states_level_by_risk
from swkit.model.spells import AtSwitch
from swkit.plugin.contract import label_of
from swkit.plugin.parameters import chosen_options, parameter, parameters_of
from swkit.plugin.reading import Reading
from swkit.present.nouns import with_article

__all__ = [
    "MAX_PERIODS",
    "CellFit",
    "CellValues",
    "Cohort",
    "Reading",
    "RiskSets",
    "ScaledMargin",
    "TauCopula",
    "UnsuitableError",
    "VarianceFrailty",
    "for_each_subject",
    "log_positive_stable",
    "noncentral_t_tail",
    "read_design",
]


@attrs.frozen(kw_only=True)
class ScaledMargin:
    """A margin with cumulative hazard (rate + trend · period) · profile(time).

    A subclass writes `profile`, and users may set its level by risk, survival, median or rate.
    """

    _added_later: ClassVar[tuple[str, ...]] = ("risk",)

    survival: float | None = parameter(
        "Share of first-period controls still event-free at a given time, ignoring censoring.",
        label="Share event-free under control",
        default=None,
        example=0.3,
        above=0,
        below=1,
        group="level",
    )
    risk: float | None = parameter(
        "Share of first-period controls with the event by a given time, ignoring censoring.",
        label="Risk under control",
        default=None,
        above=0,
        below=1,
        group="level",
    )
    at: float | None = parameter(
        "The time that risks, survival and ICCs refer to.",
        label="At time",
        default=None,
        example=1.0,
        above=0,
    )
    median: float | None = parameter(
        "Median event time of first-period controls.",
        label="Median time under control",
        default=None,
        above=0,
        group="level",
    )
    rate: float | None = parameter(
        "Hazard rate of first-period controls.",
        label="Hazard rate under control",
        default=None,
        above=0,
        group="level",
    )
    trend: float = parameter(
        "Added to the rate each period.", label="Change in the rate each period", default=0.0
    )

    @at.validator
    def _require_time(self, _: object, at: float | None) -> None:
        if at is None and self._event_free is not None:
            level = "survival" if self.survival else "risk"
            raise InputError(
                "margin.at", f"is missing. Give the time that margin.{level} refers to."
            )

    @property
    def _event_free(self) -> float | None:
        return 1 - (self.risk or 0) if states_level_by_risk(self) else self.survival

    def profile(self, time: Array) -> Array:
        """The cumulative hazard at a rate of 1."""
        raise NotImplementedError("a ScaledMargin must define profile(time)")

    def rate_in(self, period: int) -> float:
        if self.rate is not None:
            return self.rate + self.trend * period
        hazard = -math.log(self._event_free or 0.5)
        first = hazard / self.profile(np.array([self.median or self.at]))[0]
        return float(first) + self.trend * period

    def cumulative_hazard(self, time: Array, period: int) -> Array:
        return self.rate_in(period) * self.profile(time)

    def describe(self) -> str:
        level = f"a rate of {self.rate:.3g} for first-period controls" if self.rate else ""
        if self.median:
            level = f"a median of {{time:{self.median:g}}} for first-period controls"
        if self.survival:
            share = f"{100 * self.survival:g}% of first-period controls"
            level = f"{share} event-free at {{time:{self.at:g}}}"
        # A risk is left to the sentence that gives both arms' risks.
        trend = f"the rate changing by {self.trend:+g} each period" if self.trend else ""
        details = " and ".join(filter(None, [level, trend]))
        times = f"{label_of(self)} event times{_own_values(self, ScaledMargin)}"
        return f"{times}, with {details}" if details else times

    def check(self, periods: int) -> None:
        first = self.rate_in(0)
        if not 0 < first < math.inf:
            raise InputError(
                "margin.median" if self.median else "margin.at",
                "gives no finite rate with this shape. Check that all times are in one unit.",
            )
        if self.rate_in(periods - 1) <= 0:
            period = min(periods, math.ceil(first / -self.trend) + 1)
            raise InputError(
                "margin.trend",
                f"makes the hazard zero or negative in period {period}, as it is added to a rate "
                f"of {first:.4g} each period. Give a trend above {-first / (periods - 1):.4g}.",
            )


@attrs.frozen(kw_only=True)
class TauCopula:
    """A copula set by two Kendall's taus. swkit can match such a copula to given g-ICCs."""

    tau_within: float = parameter(
        "Kendall's tau for two subjects of one cluster in the same period.",
        label="Kendall's tau within a period",
        example=0.1,
        minimum=0,
        maximum=0.95,
    )
    tau_between: float = parameter(
        "Kendall's tau for two subjects of one cluster in different periods.",
        label="Kendall's tau between periods",
        example=0.05,
        minimum=0,
        maximum=0.95,
    )

    def __attrs_post_init__(self) -> None:
        if self.tau_between > self.tau_within:
            raise InputError(
                "copula.tau_between",
                f"is {self.tau_between:g}, above copula.tau_within. Subjects can't be more alike "
                f"across periods than within one: give at most {self.tau_within:g}.",
            )

    def kendall_tau(self, period: int, other: int) -> float:
        return self.tau_within if period == other else self.tau_between

    def describe(self) -> str:
        between = f" and {self.tau_between:.4g} between periods" if self.tau_between else ""
        copula = f"{with_article(label_of(self))} copula{_own_values(self, TauCopula)}"
        return f"{copula} with a Kendall's tau of {self.tau_within:.4g} within a period{between}"


@attrs.frozen(kw_only=True)
class VarianceFrailty:
    """A frailty set by an ICC, a coefficient of variation or a variance, with a CAC.

    swkit turns these into the `within` and `between` that a subclass's methods are given.
    """

    icc: float | None = parameter(
        "Correlation of two controls' indicators of an event, in one cluster-period.",
        label="ICC",
        default=None,
        example=0.02,
        minimum=0,
        below=1,
        group="strength",
    )
    cv: float | None = parameter(
        "Hayes and Moulton's k: the standard deviation of the cells' hazards over their mean.",
        label="Coefficient of variation (k)",
        default=None,
        minimum=0,
        percent=True,
        group="strength",
    )
    variance: float | None = parameter(
        "Of a cluster-period's whole effect, on the scale that the kind names.",
        label="Frailty variance",
        default=None,
        minimum=0,
        maximum=MAX_FRAILTY_VARIANCE,
        group="strength",
    )
    cac: float | None = parameter(
        CAC_HELP, label="CAC", default=None, example=0.8, minimum=0, maximum=1
    )

    def describe(self) -> str:
        return f"{with_article(label_of(self))} frailty{_own_values(self, VarianceFrailty)}"


@attrs.frozen(kw_only=True)
class Cohort:
    """A population whose subjects may see their cluster change arm. A subclass has `entrants`."""

    at_switch: AtSwitch = parameter(
        "What the analysis does with a subject whose cluster changes arm. They get the new arm "
        "either way.",
        label="At a cluster's switch",
        default="follows",
    )


def _own_values(plugin: object, base: type) -> str:
    """The fields that a subclass adds, in brackets."""
    values = chosen_options(plugin).items()
    own = [f"{name} {value}" for name, value in values if name not in parameters_of(base)]
    return f" ({', '.join(own)})" if own else ""


def for_each_subject(cells: Array, sizes: Integers) -> Array:
    """Spread one value a cell over the cell's subjects, in the order a copula's sampler uses.

    >>> import numpy as np, swkit
    >>> sizes = np.array([[2, 1], [0, 2]])  # periods × clusters
    >>> swkit.kit.for_each_subject(np.array([0.5, 3.0]), sizes).tolist()  # one value a cluster
    [0.5, 0.5, 3.0, 3.0, 3.0]
    """
    return np.repeat(np.broadcast_to(cells, sizes.shape).ravel(), sizes.ravel())


def log_positive_stable(rng: np.random.Generator, index: float, shape: tuple[int, ...]) -> Array:
    """Logs of draws with Laplace transform exp(−s^index), by Kanter's representation.

    >>> import numpy as np, swkit
    >>> draws = np.exp(swkit.kit.log_positive_stable(np.random.default_rng(1), 0.5, (100_000,)))
    >>> print(f"{np.exp(-draws).mean():.2f}")  # at s = 1, the transform is 1/e
    0.37
    """
    if index >= 1:
        return np.zeros(shape)
    angle = np.pi * (1 - rng.random(shape))
    log_sine = np.log(np.sin(angle))
    tail = np.log(np.sin((1 - index) * angle) / rng.standard_exponential(shape))
    result: Array = np.log(np.sin(index * angle)) + ((1 - index) * tail - log_sine) / index
    return result


@keywords_of(DesignOptions)
def read_design(path: str | os.PathLike[str], **reading: Any) -> Reading[tuple[str, ...]]:
    """The rows of a design file, such as "0.11". It serves as a parameter's `file_reader`.

    The keywords say how to read the file. Those of any `file_reader` become keys beside `file`.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "design.csv")
    ...     _ = path.write_text("C,I,I\\nC,C,I")
    ...     read_design(path, control_value="C", treated_value="I").value
    ('011', '001')
    """
    from swkit.io.readers import designs

    return designs.read_design(path, DesignOptions(**reading))
