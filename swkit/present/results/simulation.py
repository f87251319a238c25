"""The result of a simulation. Intervals are 95%."""

import math
from collections.abc import Mapping, Sequence
from typing import Self

import attrs

from swkit.answers.evidence import DrawnBy
from swkit.answers.power import Simulation
from swkit.answers.rule import Interval, wilson
from swkit.diagnostic import Diagnostic
from swkit.model.study import Study
from swkit.plugin.contract import full_label, label_of
from swkit.plugin.protocols import Paradigm
from swkit.plugin.traits import analysis_of, traits_of
from swkit.plugin.working_model import Estimand
from swkit.present.assumptions import amount_text, assumptions
from swkit.present.diagnostics import remarks
from swkit.present.frames import Rows
from swkit.present.messages import DRAWN_BY
from swkit.present.nouns import Nouns
from swkit.present.results.base import Result
from swkit.present.summary import Summary, Table
from swkit.simulation.run import analyses_of
from swkit.simulation.tally import Sums, Tally
from swkit.wording import NONE, optional_figure, percent, with_interval

NOTICEABLE = 0.005  # a share of wrong-way rejections
Extras = Mapping[str, Mapping[str, float | None]]
_UNSEEN = {"json": False}


@attrs.frozen(kw_only=True, repr=False)
class SimulationResult(Result):
    """Mappings are keyed by analysis, and by each test's kind too.

    A trial in which a test can't be computed counts as not rejecting.
    """

    replicates: int  # under each hypothesis
    seed: int
    drawn_by: DrawnBy
    analyses: tuple[str, ...]
    power: Mapping[str, float]  # of rejecting on the side of the null that the effect is on
    power_interval: Mapping[str, Interval]
    wrong_way: Mapping[str, float]  # the chance of rejecting on the other side
    type_1_error: Mapping[str, float]
    type_1_error_interval: Mapping[str, Interval]
    analysis_of: Mapping[str, str]  # for each test, the analysis that checks it
    # These five describe the trials under the alternative that had a finite estimate.
    estimated_hazard_ratio: Mapping[str, float]  # the geometric mean
    estimate: Mapping[str, float]  # the mean on each model's own scale: of the logs, for a ratio
    bias: float | None  # in the main test's model, or the first that gives an estimate
    empirical_se: float | None
    coverage: Mapping[str, float]  # of the two-sided 1 − alpha interval
    extras: Extras  # the means of each test's own figures, under the alternative
    null_extras: Extras
    failed: Mapping[str, int]  # trials with no finite estimate, under "alternative" and "null"
    undefined: Mapping[str, int]  # trials, of both kinds, in which each test had no value
    allocation: tuple[int, ...]
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    study: Study  # as simulated: given g-ICCs have become taus
    _tests: Mapping[str, Paradigm] = attrs.field(eq=False, metadata=_UNSEEN)  # by analysis
    _estimator: str = attrs.field(metadata=_UNSEEN)
    _has_limits: bool = attrs.field(metadata=_UNSEEN)

    @classmethod
    def of(cls, found: Simulation, diagnostics: Sequence[Diagnostic] | None = None) -> Self:
        evidence, study, count = found.evidence, found.evidence.drawn, found.evidence.run.replicates
        alternative, null = evidence.first["alternative"], evidence.first["null"]
        tests = {name: at for name, at in analyses_of(found.tests).items() if evidence.power(at)}
        checked = {test.kind: name for test in study.tests if (name := analysis_of(test)) in tests}
        keys = {name: name for name in tests} | checked
        estimands = {key: traits_of(tests[name]).estimand for key, name in keys.items()}
        errors = {key: alternative.errors.get(name, Sums()) for key, name in keys.items()}
        estimates = {
            key: evidence.limits.get(name, study.beta if estimands[key].is_hazard_ratio else 0)
            + mean
            for key, name in keys.items()
            if (mean := errors[key].mean) is not None
        }
        main = str(analysis_of(test)) if (test := evidence.estimator(found.tests)) else ""

        def means(tally: Tally) -> Extras:
            own = {key: tally.extras[name] for key, name in keys.items() if tally.extras[name]}
            return {key: {at: sums.mean for at, sums in each.items()} for key, each in own.items()}

        if diagnostics is None:
            diagnostics = [*found.diagnostics, *found.about_the_levels]
        return cls(
            replicates=count,
            seed=evidence.run.seed,
            drawn_by=evidence.drawn_by(next(iter(tests.values()), study.tests[0])),
            analyses=tuple(tests),
            power={key: alternative.rejected[name] / count for key, name in keys.items()},
            power_interval={
                key: wilson(alternative.rejected[at], count) for key, at in keys.items()
            },
            wrong_way={key: alternative.wrong_way[name] / count for key, name in keys.items()},
            type_1_error={key: null.rejected[name] / count for key, name in keys.items()},
            type_1_error_interval={
                key: wilson(null.rejected[at], count) for key, at in keys.items()
            },
            analysis_of=checked,
            estimated_hazard_ratio={
                key: math.exp(at) for key, at in estimates.items() if estimands[key].is_hazard_ratio
            },
            estimate=estimates,
            # With nothing to converge to, there is no bias to speak of.
            bias=errors[main].mean
            if main and (estimands[main].is_hazard_ratio or main in evidence.limits)
            else None,
            empirical_se=errors[main].spread if main else None,
            coverage={
                key: alternative.covered[keys[key]] / errors[key].count
                for key in estimates
                if keys[key] in alternative.covered
            },
            extras=means(alternative),
            null_extras=means(null),
            failed=evidence.failed_fits(found.tests),
            undefined={key: evidence.undefined(name) for key, name in keys.items()},
            allocation=evidence.allocation,
            study=study,
            tests=tests,
            estimator=main,
            has_limits=bool(evidence.limits),
            **remarks(diagnostics, Nouns(study.words)),
        )

    @property
    def _records(self) -> Rows:
        names = "power", "type_1_error", "wrong_way", "estimate", "coverage"
        return [
            {"analysis": analysis, **{name: getattr(self, name).get(analysis) for name in names}}
            for analysis in self.analyses
        ]

    def summary(self) -> Summary:
        nouns = Nouns(self.study.words)
        tables = [self._rates(nouns), self._extras(nouns), self._estimates(nouns)]
        tables = [*(at for at in tables if at.rows), assumptions(self.study, self.allocation)]
        return Summary(tables, self.notes, self.warnings, self._headline(nouns))

    def _rates(self, nouns: Nouns) -> Table:
        has_wrong_way = max(self.wrong_way.values(), default=0) >= NOTICEABLE
        is_standard = {name: traits_of(at).route == "standard" for name, at in self._tests.items()}
        columns = {
            "Power (95% interval)": {
                at: with_interval(self.power[at], self.power_interval[at]) for at in self.analyses
            },
            "Wrong way": {at: percent(self.wrong_way[at]) for at in self.analyses},
            "Type I error (95% interval)": {
                at: with_interval(self.type_1_error[at], self.type_1_error_interval[at])
                for at in self.analyses
            },
            "Estimate": {
                at: amount_text(self._estimand(at), self.estimate[at])
                for at in self.analyses
                if at in self.estimate
            },
            "Coverage": {at: percent(share) for at, share in self.coverage.items()},
        }
        if not has_wrong_way:
            del columns["Wrong way"]
        first = is_standard.get(self._estimator, False)
        names = sorted(self.analyses, key=lambda name: is_standard[name] != first)
        rows = [[name, *(each.get(name, NONE) for each in columns.values())] for name in names]
        models = dict.fromkeys(traits_of(self._tests[at]).fitted for at in names if is_standard[at])
        drawn = f"drawn {nouns.fill(DRAWN_BY[self.drawn_by])}, seed {self.seed}"
        footer = [f"{self.replicates:,} simulated trials under each hypothesis, {drawn}."]
        footer += [nouns.fill(model.legend) for model in models if hasattr(model, "legend")]
        footer += self._about_the_estimands(nouns)
        if self._has_limits:
            footer.append("Coverage and bias refer to what each analysis converges to.")
        if has_wrong_way:
            footer.append("Wrong way counts rejections on the other side of the null.")
        return Table("Simulated trials", rows, ["Test", *columns], " ".join(footer))

    def _about_the_estimands(self, nouns: Nouns) -> list[str]:
        sentences = []
        for kind, name in self.analysis_of.items():
            estimand = self._estimand(name)
            whom = f" within {nouns.a_cluster}" if estimand.compares == "within-cluster" else ""
            if whom or not estimand.is_hazard_ratio:
                sentences.append(f"{kind} tests the {nouns.fill(estimand.name)}{whom}.")
        if self.estimate.keys() - self.estimated_hazard_ratio.keys():
            return [*sentences, "Estimate is the mean of the estimates, or of a ratio's logs."]
        return [*sentences, "Estimate is the geometric mean of the estimated hazard ratios."]

    def _extras(self, nouns: Nouns) -> Table:
        rows = [
            [name, nouns.fill(key), *map(optional_figure, (mean, self.null_extras[name].get(key)))]
            for name in self.analyses
            for key, mean in self.extras.get(name, {}).items()
        ]
        header = ["Test", "Figure", "Mean with the effect", "Mean under the null"]
        return Table("The tests' own figures", rows, header)

    def _estimates(self, nouns: Nouns) -> Table:
        if not self._estimator:
            return Table("", [])
        traits, failed = traits_of(self._tests[self._estimator]), self.failed
        rows = [
            ("Bias", optional_figure(self.bias, 2)),
            ("Empirical SE", optional_figure(self.empirical_se)),
            (
                "Failed fits",
                f"{failed['alternative']:,} under the alternative, "
                f"{failed['null']:,} under the null",
            ),
        ]
        name = nouns.fill(traits.estimand.name)
        by = f"the {label_of(traits.model)}" if traits.route == "standard" else self._estimator
        return Table(
            f"The estimated {f'log {name}' if traits.estimand.ratio else name}, by {by}", rows
        )

    def _estimand(self, name: str) -> Estimand:
        return traits_of(self._tests[name]).estimand

    def _headline(self, nouns: Nouns) -> str:
        main = next((test for test in self.study.tests if test.kind in self.analysis_of), None)
        if main is None:
            return ""
        text = (
            f"In simulated trials of {nouns.count(sum(self.allocation), 'cluster')}, the "
            f"{full_label(main)} test has {percent(self.power[main.kind])} power and a type I "
            f"error of {percent(self.type_1_error[main.kind])}."
        )
        if (wrong_way := self.wrong_way[main.kind]) >= NOTICEABLE:
            text += f" It rejects on the wrong side of the null in {percent(wrong_way)} of them."
        return text
