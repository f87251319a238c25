"""The sections of a study that name no plugin."""

from typing import ClassVar

import attrs

from swkit import limits
from swkit.plugin.parameters import parameter


@attrs.frozen(kw_only=True)
class GICC:
    """Dependence given directly, as generalized intracluster correlations of the score."""

    _key_prefix: ClassVar[str] = "gicc."

    within: float = parameter(
        "Correlation of two subjects' scores in the same cluster and period.",
        label="g-ICC within a period",
        example=0.1,
        minimum=-1,
        maximum=1,
    )
    between: float | None = parameter(
        "The same for different periods. It depends on the design, and is negative in a crossover.",
        label="g-ICC between periods",
        default=None,
        example=0.016,
        minimum=-1,
        maximum=1,
    )


@attrs.frozen(kw_only=True)
class Competing:
    """An event that rules out the one of interest, such as death before discharge."""

    _key_prefix: ClassVar[str] = "competing."

    risk: float = parameter(
        "Share of first-period controls who have the competing event first, by margin.at.",
        label="Risk of the competing event",
        example=0.1,
        minimum=0,
        below=1,
    )
    hazard_ratio: float = parameter(
        "The competing event's hazard on treatment over that on control.",
        label="Hazard ratio of the competing event",
        default=1.0,
        minimum=1 / limits.MAX_HAZARD_RATIO,
        maximum=limits.MAX_HAZARD_RATIO,
    )


@attrs.frozen(kw_only=True)
class Recurrent:
    """Events that recur: a subject stays at risk after one."""

    _key_prefix: ClassVar[str] = "recurrent."

    dispersion: float = parameter(
        "How subjects' own rates differ: a count's variance is mean + dispersion × mean². "
        "It is 1/theta in R's glm.nb, and 0 for Poisson counts.",
        label="Dispersion between subjects",
        example=0.5,
        minimum=0,
        maximum=limits.MAX_DISPERSION,
    )


@attrs.frozen(kw_only=True)
class Costs:
    """What the parts of a trial cost, in any one currency."""

    _key_prefix: ClassVar[str] = "costs."

    cluster: float = parameter(
        "Of recruiting one cluster.",
        label="Cost of a cluster",
        default=0.0,
        example=5000.0,
        minimum=0,
        maximum=limits.MAX_COST,
    )
    cluster_period: float = parameter(
        "Of observing one cluster for one period.",
        label="Cost of a cluster-period",
        default=0.0,
        example=1000.0,
        minimum=0,
        maximum=limits.MAX_COST,
    )
    subject: float = parameter(
        "Of enrolling and following one subject.",
        label="Cost of a subject",
        default=0.0,
        example=100.0,
        minimum=0,
        maximum=limits.MAX_COST,
    )
