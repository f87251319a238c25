"""The keys of a study file that describe the trial, each checked on its own."""

import math
from typing import Any, ClassVar, Literal

import attrs

from swkit import limits
from swkit.model.families import CopulaFamily
from swkit.model.schedule import Schedule
from swkit.model.sections import GICC, Competing, Costs, Recurrent
from swkit.model.sizes import Sizes
from swkit.model.words import Words
from swkit.plugin.parameters import parameter
from swkit.plugin.protocols import (
    Allocation,
    Censoring,
    Copula,
    Design,
    Effect,
    Frailty,
    Margin,
    Population,
)

# Fields of a Study that a study file writes inside a section, whatever its kind.
HOSTED_KEYS = {
    "at": "margin.at",
    "lost": "censoring.lost",
    "treated_lost": "censoring.treated_lost",
    "gicc_family": "gicc.family",
    "batches": "design.batches",
    "batch_delay": "design.batch_delay",
}
_MAX_LOG_RATIO = math.log(limits.MAX_HAZARD_RATIO)


def _hazard_ratio(help: str, **options: Any) -> Any:
    top = limits.MAX_HAZARD_RATIO
    return parameter(help, minimum=1 / top, maximum=top, **options)


@attrs.frozen(kw_only=True, slots=False)
class Statement:
    """What was said of the trial. A `Study` adds its tests, and what it all means."""

    _groups_are_optional: ClassVar[bool] = True
    _added_later: ClassVar[tuple[str, ...]] = (
        "treated_risk",
        "direction",
        "period_length",
        "odds_ratio",
        "risk_ratio",
        "risk_difference",
        "rate_ratio",
        "person_time",
    )
    _keys: ClassVar[dict[str, str]] = HOSTED_KEYS

    clusters: int | tuple[int, ...] | None = parameter(
        "The total, or a list with one count for each sequence.",
        label="Number of clusters",
        default=None,
        minimum=0,
        maximum=limits.MAX_CLUSTERS,
    )
    cluster_period_size: Sizes | None = parameter(
        "One size for all (or a mean), a list with one a cluster, or a clusters × periods table.",
        label="Subjects in each cluster-period",
        default=None,
        minimum=0,
        maximum=limits.MAX_CLUSTER_PERIOD_SIZE,
        group="size",
    )
    person_time: float | None = parameter(
        "The time at risk to be expected in a first-period control cell, over all its subjects.",
        label="Person-time in each cell",
        default=None,
        above=0,
        group="size",
    )
    hazard_ratio: float | None = _hazard_ratio(
        "The true hazard of treatment over control.", default=None, group="effect"
    )
    log_hazard_ratio: float | None = parameter(
        "The natural logarithm of the true hazard ratio.",
        default=None,
        minimum=-_MAX_LOG_RATIO,
        maximum=_MAX_LOG_RATIO,
        group="effect",
    )
    treated_risk: float | None = parameter(
        "Share of first-period subjects with the event by margin.at, were they on treatment.",
        label="Risk under treatment",
        default=None,
        above=0,
        below=1,
        group="effect",
    )
    odds_ratio: float | None = _hazard_ratio(
        "Of the event by margin.at, on treatment over control, averaged over clusters.",
        default=None,
        group="effect",
    )
    risk_ratio: float | None = _hazard_ratio(
        "The risk by margin.at on treatment, over that on control.", default=None, group="effect"
    )
    risk_difference: float | None = parameter(
        "The risk by margin.at on treatment, less that on control.",
        default=None,
        above=-1,
        below=1,
        group="effect",
    )
    rate_ratio: float | None = _hazard_ratio(
        "Another name for the hazard ratio.", default=None, group="effect"
    )
    alpha: float = parameter(
        "The type I error that the test allows.",
        label="Significance level",
        default=0.05,
        minimum=1e-12,
        below=1,
    )
    sides: Literal[1, 2] = parameter(
        "A one-sided test looks towards the true hazard ratio, unless direction is given.",
        label="Sides of the test",
        default=2,
    )
    direction: Literal["below", "above"] | None = parameter(
        "The side of the null that a one-sided test looks to.",
        label="Direction of a one-sided test",
        default=None,
    )
    null_hazard_ratio: float = _hazard_ratio(
        "The hazard ratio under the null: the margin, in a non-inferiority trial.",
        label="Hazard ratio under the null",
        default=1.0,
    )
    cluster_size_cv: float = parameter(
        "Standard deviation of the clusters' sizes over their mean.",
        label="Variation in cluster size (CV)",
        default=0.0,
        minimum=0,
        maximum=3,
        percent=True,
    )
    period_hazard_ratios: tuple[float, ...] | None = _hazard_ratio(
        "Multiplies the margin's hazard: one number a period.",
        label="Hazard ratio of each period",
        default=None,
    )
    period_length: float | None = parameter(
        "The length of a period, in the margin's unit of time. It lays the periods end to end.",
        label="Length of a period",
        default=None,
        above=0,
    )
    at: float | None = parameter(
        "The time that risks and ICCs refer to.", label="At time", default=None, above=0
    )
    lost: float | None = parameter(
        "Share lost by the longest follow-up, if nobody had the event.",
        label="Lost to follow-up",
        default=None,
        example=0.03,
        minimum=0,
        below=1,
    )
    treated_lost: float | None = parameter(
        "The same share on treatment, if it differs.",
        label="Lost to follow-up under treatment",
        default=None,
        minimum=0,
        below=1,
    )
    gicc_family: str | None = parameter(
        "The kind of copula to simulate the g-ICCs through.",
        label="Copula to simulate through",
        default=None,
    )
    batches: int | None = parameter(
        "Times that the design is run, each with its own clusters and period effects.",
        label="Batches",
        default=None,
        minimum=1,
        maximum=limits.MAX_PERIODS,
    )
    batch_delay: int | None = parameter(
        "Periods from the start of one batch to that of the next.",
        label="Delay between batches",
        default=None,
        minimum=0,
        maximum=limits.MAX_PERIODS,
    )
    design: Design = attrs.field(default=None)
    margin: Margin = attrs.field(default=None)
    copula: Copula | CopulaFamily | None = None
    frailty: Frailty | None = None
    gicc: GICC | None = None
    effect: Effect | None = None
    competing: Competing | None = None
    censoring: Censoring = attrs.field(default=None)
    allocation: Allocation | None = None
    population: Population | None = None
    recurrent: Recurrent | None = None
    costs: Costs | None = None
    words: Words = Words()
    schedule: Schedule = attrs.field(init=False, eq=False, repr=False)  # on the calendar

    @property
    def periods(self) -> int:
        return self.schedule.periods
