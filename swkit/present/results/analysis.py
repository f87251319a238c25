"""The result of analysing one trial. None marks a figure that the data leave undefined."""

import math
from collections.abc import Mapping

import attrs

from swkit.present.results.base import Result
from swkit.present.summary import Summary, Table
from swkit.wording import figure, optional_figure

Range = tuple[float, float]
POPULATION_AVERAGE, WITHIN_CLUSTER = "population-average", "within-cluster"
_COMPARES = {POPULATION_AVERAGE: "population-average", WITHIN_CLUSTER: "within a cluster"}


@attrs.frozen(kw_only=True)
class Estimate:
    log_hazard_ratio: float | None
    hazard_ratio: float | None
    se: float | None  # of the log hazard ratio
    interval: Range | None  # for the hazard ratio, two-sided


@attrs.frozen(kw_only=True)
class TestResult(Estimate):
    """What one test plugin found in a trial's data."""

    __test__ = False  # for pytest, which would collect it by its name

    label: str
    description: str
    estimand: str | None  # "within-cluster" or "population-average"
    statistic: float | None
    degrees_of_freedom: float | None  # None for the normal distribution, too
    p_value: float | None  # two-sided
    frailty_variance: Mapping[str, float | None] | None  # within and between
    by_exposure: tuple[Estimate, ...]  # from the first period on treatment
    extras: Mapping[str, float | None]

    def tables(self, level: str, null: str) -> list[Table]:
        facts = []
        if self.log_hazard_ratio is not None:
            facts += [
                ("Hazard ratio", _ratio(self.log_hazard_ratio, self.estimand)),
                (level, _range(self.interval)),
                ("SE of the log", optional_figure(self.se, 4)),
            ]
        elif self.p_value is not None:
            facts.append(("Hazard ratio", "not estimated by this test"))
        degrees = self.degrees_of_freedom
        on = "" if degrees is None else f", on {round(degrees, 1):,g} degrees of freedom"
        facts.append(("p", f"{_p(self.p_value)}, for a test {null}{on}"))
        if self.frailty_variance and self.frailty_variance["within"] is not None:
            within, between = self.frailty_variance["within"], self.frailty_variance["between"]
            shared = "" if between is None else f" within a period, {figure(between)} between"
            facts.append(("Frailty variance", f"{figure(within)}{shared}"))
        facts += [(name, optional_figure(value, 4)) for name, value in self.extras.items()]
        footer = f"This is {self.description}." if self.description else ""
        effects = [
            [
                str(time),
                *(optional_figure(x, 4) for x in (at.hazard_ratio, at.se)),
                _range(at.interval),
            ]
            for time, at in enumerate(self.by_exposure, start=1)
        ]
        header = ["Period on treatment", "Hazard ratio", "SE of the log", level]
        by_exposure = [Table(f"{self.label}, by exposure time", effects, header)] * bool(effects)
        return [Table(self.label, facts, footer=footer), *by_exposure]


@attrs.frozen(kw_only=True, repr=False)
class AnalysisResult(Result):
    """Figures at the top level are the marginal Cox model's, and are keyed by analysis."""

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
    mixed: TestResult | None = None  # the one of `tests` that fits the mixed Cox model
    tests: Mapping[str, TestResult] = attrs.Factory(dict)  # by kind
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def summary(self) -> Summary:
        counts = (
            f"{self.subjects:,} subjects, {self.events:,} events, {self.clusters:,} clusters, "
            f"{self.periods:,} period{'s' * (self.periods > 1)}"
        )
        fit = [
            ("Hazard ratio", _ratio(self.log_hazard_ratio, POPULATION_AVERAGE)),
            ("Data", counts),
            ("Ties", self.ties.capitalize()),
        ]
        wald = [
            [name, optional_figure(se, 4), _range(self.interval[name]), _p(self.p_value[name])]
            for name, se in self.se.items()
        ]
        header = ["Variance", "SE of the log", self._level, "p"]
        footer = (
            f"Sandwich variances use t with {self.degrees_of_freedom:,} degrees of freedom. "
            "model uses the normal, and ignores clustering."
        )
        score = [
            [name, optional_figure(chi2, 4), _p(self.p_value[name])]
            for name, chi2 in (("score", self.score_chi2), ("guo", self.guo_chi2))
        ]
        null = f"of a hazard ratio of {self.null_hazard_ratio:g}, two-sided"
        tables = [
            Table("Cox model, stratified by period", fit),
            Table(f"Wald tests {null}", wald, header, footer),
            Table(f"Robust score tests {null}", score, ["Test", "Chi-squared", "p"]),
        ]
        for test in self.tests.values():
            tables += test.tables(self._level, null)
        return Summary(tables, self.notes, self.warnings, self._headline())

    def _headline(self) -> str:
        def by(model: str, ratio: float, interval: Range | None, p_value: float | None) -> str:
            spread = f"{self._level} {_range(interval)}, p {_p(p_value)}"
            return f"{figure(ratio, 4)} {model} ({spread})"

        marginal = "over the population, by the marginal model with the md variance"
        found = [by(marginal, self.hazard_ratio, self.interval["md"], self.p_value["md"])]
        if (mixed := self.mixed) and mixed.hazard_ratio:
            mean = " and averaged over exposure times" * bool(mixed.by_exposure)
            model = f"within a cluster{mean}, by the mixed model"
            found.insert(0, by(model, mixed.hazard_ratio, mixed.interval, mixed.p_value))
        return f"The hazard ratio is {', and '.join(found)}."

    @property
    def _level(self) -> str:
        return f"{100 * (1 - self.alpha):g}% interval"


def _ratio(beta: float, estimand: str | None) -> str:
    compares = f", {_COMPARES[estimand]}" if estimand else ""
    return f"{figure(capped_exp(beta), 4)} (log {figure(beta, 4)}){compares}"


def capped_exp(beta: float) -> float:
    return math.exp(min(beta, 700.0))


def _range(interval: tuple[float, float] | None) -> str:
    return "undefined" if interval is None else " to ".join(f"{end:#.4g}" for end in interval)


def _p(value: float | None) -> str:
    return "undefined" if value is None else "<0.0001" if value < 1e-4 else f"{value:.4f}"
