"""The result of analysing one trial."""

from collections.abc import Mapping

import attrs

from swkit.results.base import Result


@attrs.frozen(kw_only=True, repr=False)
class AnalysisResult(Result):
    """Mappings are keyed by analysis. None marks a figure that these data leave undefined."""

    log_hazard_ratio: float
    hazard_ratio: float
    se: Mapping[str, float | None]  # of the log hazard ratio
    interval: Mapping[str, tuple[float, float] | None]  # for the hazard ratio, two-sided
    p_value: Mapping[str, float | None]  # two-sided
    score_chi2: float | None
    guo_chi2: float | None
    degrees_of_freedom: int  # for the sandwich variances; `model` uses the normal
    alpha: float
    null_hazard_ratio: float
    ties: str
    clusters: int
    periods: int
    subjects: int
    events: int
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
