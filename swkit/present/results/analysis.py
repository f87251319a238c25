"""The result of analysing one trial. None marks a figure that the data leave undefined."""

import math
from collections.abc import Mapping
from typing import Self

import attrs
import numpy as np

from swkit.answers.analysis import Analysed
from swkit.arrays import Array
from swkit.fitting.findings import Findings
from swkit.fitting.fit import critical_value
from swkit.fitting.running import effects_by_exposure
from swkit.plugin.contract import call, label_of
from swkit.plugin.optional import Describes, offers
from swkit.plugin.protocols import Paradigm
from swkit.plugin.traits import traits_of
from swkit.plugin.working_model import HAZARD_RATIO, Estimand
from swkit.present.assumptions import amount_text, compares_text
from swkit.present.diagnostics import remarks
from swkit.present.frames import Rows
from swkit.present.nouns import PLAIN, capital
from swkit.present.results.arms import Arm, arms_table, by_arm
from swkit.present.results.base import Result, scalars
from swkit.present.summary import Summary, Table
from swkit.wording import counted, figure, listed, optional_figure

Range = tuple[float, float]


@attrs.frozen(kw_only=True)
class Estimate:
    log_hazard_ratio: float | None
    hazard_ratio: float | None
    estimate: float | None  # on its model's scale, as `se` is: a log, for a ratio
    se: float | None
    interval: Range | None  # two-sided: for the ratio itself, if it is one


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
    estimate_of: str | None  # such as "hazard ratio"
    _estimand: Estimand = attrs.field(alias="scale", metadata={"json": False})
    _null_value: float = attrs.field(default=0.0, metadata={"json": False})

    @classmethod
    def of(cls, test: Paradigm, findings: Findings, alpha: float) -> Self:
        traits, degrees = traits_of(test), findings.degrees_of_freedom
        estimand, multiple = traits.estimand, critical_value(alpha, degrees)
        whole = _estimate(findings.estimate, findings.se, multiple, estimand)
        effects = zip(*effects_by_exposure(test, findings), strict=True)
        variances = zip(("within", "between"), findings.frailty_variance or (), strict=False)
        description = PLAIN.fill(call(test, "describe")) if offers(test, Describes) else ""
        model: object = traits.model if traits.states_model else None
        if description and traits.route == "analyze" and model not in (None, test):
            description += f" in the {label_of(traits.model)}"
        has_estimate = findings.estimate is not None
        return cls(
            **attrs.asdict(whole, recurse=False),
            label=label_of(test),
            description=description,
            estimand=estimand.compares if has_estimate else None,
            statistic=_defined(findings.statistic),
            degrees_of_freedom=_defined(degrees),
            p_value=_defined(findings.p_value),
            frailty_variance={name: _defined(value) for name, value in variances} or None,
            by_exposure=tuple(_estimate(*each, multiple, estimand) for each in effects if whole.se),
            extras={name: _defined(value) for name, value in findings.extras.items()},
            estimate_of=PLAIN.fill(estimand.name) if has_estimate else None,
            scale=estimand,
            null_value=float(findings.null_value),
        )

    def tables(self, level: str, null: str) -> list[Table]:
        facts, estimand = [], self._estimand
        if self.estimate is not None:
            facts += [
                (capital(PLAIN.fill(estimand.name)), _amount(self.estimate, estimand)),
                (level, _range(self.interval, estimand.unit)),
                ("SE of the log" if estimand.ratio else "SE", optional_figure(self.se, 4)),
            ]
        elif self.p_value is not None:
            facts.append(("Hazard ratio", "not estimated by this test"))
        if not estimand.is_hazard_ratio:
            margin = f"the value {amount_text(estimand, self._null_value)}"
            null = f"of {margin if self._null_value else 'no effect'}, two-sided"
        degrees = self.degrees_of_freedom
        on = "" if degrees is None else f", on {round(degrees, 1):,g} degrees of freedom"
        facts.append(("p", f"{_p(self.p_value)}, for a test {null}{on}"))
        if self.frailty_variance and self.frailty_variance["within"] is not None:
            within, between = self.frailty_variance["within"], self.frailty_variance["between"]
            shared = "" if between is None else f" within a period, {figure(between)} between"
            facts.append(("Frailty variance", f"{figure(within)}{shared}"))
        facts += [
            (PLAIN.fill(name), optional_figure(value, 4)) for name, value in self.extras.items()
        ]
        footer = f"This is {self.description}." if self.description else ""
        effects = [
            [
                str(time),
                "undefined" if at.estimate is None else amount_text(estimand, at.estimate, 4),
                optional_figure(at.se, 4),
                _range(at.interval),
            ]
            for time, at in enumerate(self.by_exposure, start=1)
        ]
        name, error = (
            capital(PLAIN.fill(estimand.name)),
            "SE of the log" if estimand.ratio else "SE",
        )
        header = ["Period on treatment", name, error, level]
        by_exposure = [Table(f"{self.label}, by exposure time", effects, header)] if effects else []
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
    by_arm: Mapping[str, Arm] = attrs.Factory(dict)
    mixed: TestResult | None = None  # the one of `tests` that fits the mixed Cox model
    tests: Mapping[str, TestResult] = attrs.Factory(dict)  # by kind
    adjusted_for: tuple[str, ...] = ()
    strata: tuple[str, ...] = ()  # the columns that say how clusters were randomized
    balanced: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, found: Analysed, alpha: float, null: float, ties: str) -> Self:
        fit, standard = found.trials.fit, found.standard
        degrees = {
            name: standard[name].degrees_of_freedom if name in standard else None for name in fit.se
        }
        by_variance = {
            name: _estimate(
                fit.log_hazard_ratio, se, critical_value(alpha, degrees[name]), HAZARD_RATIO
            )
            for name, se in fit.se.items()
        }
        p_values = {name: fit.p_value(fit.wald_statistic(name), degrees[name]) for name in fit.se}
        p_values |= {name: each.p_value for name, each in standard.items()}
        score, guo = (_defined(standard[name].statistic) for name in ("score", "guo"))
        tests = {test.kind: TestResult.of(test, each, alpha) for test, each in found.tests}
        within = (at for at in tests.values() if at.estimand == "within-cluster")
        return cls(
            log_hazard_ratio=float(fit.log_hazard_ratio[0]),
            hazard_ratio=math.exp(fit.log_hazard_ratio[0]),
            se={name: each.se for name, each in by_variance.items()},
            interval={name: each.interval for name, each in by_variance.items()},
            p_value={name: _defined(value) for name, value in p_values.items()},
            score_chi2=None if score is None else score**2,
            guo_chi2=None if guo is None else guo**2,
            degrees_of_freedom=fit.degrees_of_freedom,
            alpha=alpha,
            null_hazard_ratio=null,
            ties=ties,
            clusters=fit.clusters,
            periods=found.trials.periods,
            subjects=found.trial.subjects,
            events=int(found.trial.event.sum()),
            by_arm=by_arm(found.trial),
            mixed=next((each for each in within if each._estimand.is_hazard_ratio), None),
            tests=tests,
            adjusted_for=found.trial.named.get("covariates", ()),
            strata=found.trial.named.get("strata", ()),
            balanced=found.trial.named.get("balanced", ()),
            **remarks(found.diagnostics, PLAIN),
        )

    @property
    def _records(self) -> Rows:
        """A ratio is given itself, as its interval is. Its `se` is that of its log."""
        records = []
        for kind, test in self.tests.items():
            value = test.estimate
            value = _capped_exp(value) if value is not None and test._estimand.ratio else value
            records.append((kind, test.estimate_of, value, test.se, test.interval, test.p_value))
        for name, se in self.se.items():
            tested = self.interval[name], self.p_value[name]
            records.append((name, HAZARD_RATIO.name, self.hazard_ratio, se, *tested))
        names = "analysis", "estimate_of", "estimate", "se", "interval", "p_value"
        return [scalars(dict(zip(names, record, strict=True))) for record in records]

    def summary(self) -> Summary:
        counts = (
            f"{self.subjects:,} subjects, {self.events:,} events, {self.clusters:,} clusters, "
            f"{counted(self.periods, 'period')}"
        )
        fit = [
            (
                "Hazard ratio",
                _amount(
                    self.log_hazard_ratio, attrs.evolve(HAZARD_RATIO, compares="population-average")
                ),
            ),
            ("Data", counts),
            ("Ties", self.ties.capitalize()),
        ]
        named = {
            "Adjusted for": self.adjusted_for,
            "Strata": self.strata,
            "Balanced": self.balanced,
        }
        fit += [(label, listed(list(columns))) for label, columns in named.items() if columns]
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
        preface = [arms_table(self.by_arm)] if self.by_arm else []
        return Summary(tables, self.notes, self.warnings, self._headline(), preface=preface)

    def _headline(self) -> str:
        def by(model: str, ratio: float, interval: Range | None, p_value: float | None) -> str:
            spread = f"{self._level} {_range(interval)}, p {_p(p_value)}"
            return f"{figure(ratio, 4)} {model} ({spread})"

        marginal = "over the population, by the marginal model with the md variance"
        found = [by(marginal, self.hazard_ratio, self.interval["md"], self.p_value["md"])]
        if (mixed := self.mixed) and mixed.hazard_ratio:
            mean = " and averaged over exposure times" if mixed.by_exposure else ""
            model = f"within a cluster{mean}, by the mixed model"
            found.insert(0, by(model, mixed.hazard_ratio, mixed.interval, mixed.p_value))
        others = (
            f"The {each.estimate_of} is {amount_text(each._estimand, each.estimate, 4)} "
            f"({self._level} {_range(each.interval)}, p {_p(each.p_value)})."
            for each in self.tests.values()
            if each.estimate is not None and not each._estimand.is_hazard_ratio
        )
        ratio = "The adjusted hazard ratio" if self.adjusted_for else "The hazard ratio"
        return " ".join([*others, f"{ratio} is {', and '.join(found)}."])

    @property
    def _level(self) -> str:
        return f"{100 * (1 - self.alpha):g}% interval"


def _estimate(values: Array | None, ses: Array | None, multiple: Array, of: Estimand) -> Estimate:
    value, half = _defined(values), None if ses is None else _defined(multiple * ses)
    beta, shown = value if of.is_hazard_ratio else None, _capped_exp if of.ratio else float
    return Estimate(
        log_hazard_ratio=beta,
        hazard_ratio=None if beta is None else shown(beta),
        estimate=value,
        se=_defined(ses),
        interval=None
        if value is None or half is None
        else (shown(value - half), shown(value + half)),
    )


def _defined(values: Array | float | None) -> float | None:
    value = math.nan if values is None else float(np.ravel(values)[0])
    return value if math.isfinite(value) else None


def _capped_exp(beta: float) -> float:
    return math.exp(min(beta, 700.0))


def _amount(estimate: float, estimand: Estimand) -> str:
    text = amount_text(estimand, estimate, 4)
    text += f" (log {figure(estimate, 4)})" if estimand.ratio else ""
    whom = compares_text(attrs.evolve(estimand, by_exposure=False), PLAIN)
    return f"{text}, {whom}" if whom else text


def _range(interval: tuple[float, float] | None, unit: str = "") -> str:
    if interval is None:
        return "undefined"
    return f"{interval[0]:#.4g} to {interval[1]:#.4g} {unit}".rstrip()


def _p(value: float | None) -> str:
    return "undefined" if value is None else "<0.0001" if value < 1e-4 else f"{value:.4f}"
