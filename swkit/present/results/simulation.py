"""The result of a simulation. Intervals are 95%."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence

import attrs

from swkit.answers.candidates import full_label
from swkit.model.study import Study
from swkit.plugin.contract import name_of
from swkit.plugin.protocols import Paradigm
from swkit.plugin.released import marginal_model
from swkit.plugin.traits import analysis_of, standard_tests, traits_of
from swkit.present.assumptions import assumptions
from swkit.present.results.base import Result
from swkit.present.summary import Summary, Table
from swkit.simulation.run import Interval, analyses_of, wilson
from swkit.simulation.tally import Sums, Tally
from swkit.simulation.tasks import Hypothesis
from swkit.wording import NONE, figure, optional_figure, percent, with_interval

_MARGINAL = (
    "robust is the Wald t test with the plain sandwich variance, and fg, kc, md and md-cluster "
    "correct it for few clusters. score and guo are robust score tests. These seven test the "
    "population-average hazard ratio."
)
_NOTICEABLE = 0.005  # a share of wrong-way rejections


@attrs.frozen(eq=False)
class Evidence:
    """The counts behind a result, and all that is needed to add to them."""

    study: Study
    drawn: Study
    allocation: tuple[int, ...]
    tests: Sequence[Paradigm] | None
    limits: Mapping[str, float]  # what the analyses converge to, if not the true log hazard ratio
    tallies: Mapping[Hypothesis, Tally]
    further: tuple[Tally, ...] = ()  # under the null, for analyses whose level was in doubt

    def under_the_null(self, name: str) -> tuple[int, int]:
        """An analysis's rejections, and its trials."""
        own = [each for each in (self.tallies["null"], *self.further) if name in each.rejected]
        return sum(each.rejected[name] for each in own), sum(each.trials for each in own)


@attrs.frozen(kw_only=True, repr=False)
class SimulationResult(Result):
    """Mappings are keyed by analysis, and by each test's kind too.

    A trial in which a test can't be computed counts as not rejecting.
    """

    replicates: int  # under each hypothesis
    seed: int
    analyses: tuple[str, ...]
    power: Mapping[str, float]  # of rejecting on the side of the null that the effect is on
    power_interval: Mapping[str, Interval]
    wrong_way: Mapping[str, float]  # the chance of rejecting on the other side
    type_1_error: Mapping[str, float]
    type_1_error_interval: Mapping[str, Interval]
    analysis_of: Mapping[str, str]  # for each test, the analysis that checks it
    # These four describe the trials under the alternative that had a finite estimate.
    estimated_hazard_ratio: Mapping[str, float]  # the geometric mean
    bias: float | None  # in the main test's model, or the marginal one if that test fits none
    empirical_se: float | None
    coverage: Mapping[str, float]  # of the two-sided 1 − alpha interval
    failed: Mapping[str, int]  # trials with no finite estimate, under "alternative" and "null"
    undefined: Mapping[str, int]  # trials, of both kinds, in which each test had no value
    allocation: tuple[int, ...]
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    study: Study  # as simulated: given g-ICCs have become taus
    evidence: Evidence = attrs.field(eq=False, metadata={"json": False})

    @classmethod
    def of(cls, evidence: Evidence, seed: int) -> "SimulationResult":
        study, tallies = evidence.drawn, evidence.tallies
        alternative = tallies["alternative"]
        undefined = alternative.undefined + tallies["null"].undefined
        broken = _broken(evidence, undefined)
        names = tuple(name for name in alternative.rejected if name not in broken)
        checked: dict[str, str] = {}
        for test in evidence.tests or study.tests:
            if (analysis := analysis_of(test)) and analysis in names:
                checked.setdefault(test.kind, analysis)  # The first of a kind has its key.
        keys = {name: name for name in names} | checked

        def shares(counts: Counter[str]) -> dict[str, float]:
            return {key: counts[name] / alternative.trials for key, name in keys.items()}

        levels = {key: evidence.under_the_null(name) for key, name in keys.items()}
        errors = {name: alternative.errors[name] for name in names if name in alternative.errors}
        main = _estimator(study, errors)
        fitted = {key: name for key, name in keys.items() if errors.get(name, Sums()).count}
        failed = {
            at: tally.trials - tally.errors[main].count if main in tally.errors else 0
            for at, tally in tallies.items()
        }
        result = cls(
            replicates=alternative.trials,
            seed=seed,
            analyses=names,
            power=shares(alternative.rejected),
            power_interval={
                key: wilson(alternative.rejected[name], alternative.trials)
                for key, name in keys.items()
            },
            wrong_way=shares(alternative.wrong_way),
            type_1_error={key: rejected / trials for key, (rejected, trials) in levels.items()},
            type_1_error_interval={key: wilson(*counts) for key, counts in levels.items()},
            analysis_of=checked,
            estimated_hazard_ratio={
                key: math.exp(evidence.limits.get(name, study.beta) + (errors[name].mean or 0))
                for key, name in fitted.items()
            },
            bias=errors.get(main, Sums()).mean,
            empirical_se=errors.get(main, Sums()).spread,
            coverage={
                key: alternative.covered[name] / errors[name].count
                for key, name in fitted.items()
                if name in alternative.covered
            },
            failed={str(at): count for at, count in failed.items()},
            undefined={key: undefined[name] for key, name in keys.items()},
            allocation=evidence.allocation,
            warnings=tuple(f"{message} It is left out." for message in broken.values()),
            notes=tuple(
                f"There is no simulated figure for {test.kind}: its plugin has no p_value(fit) or "
                "analyze(trials)."
                for test in study.tests
                if analysis_of(test) is None
            ),
            study=study,
            evidence=evidence,
        )
        return attrs.evolve(result, warnings=(*result.warnings, *_failures(result)))

    def summary(self) -> Summary:
        standard = standard_tests(marginal_model())
        own = [name for name in self.analyses if name not in standard]
        built_in = [name for name in self.analyses if name in standard]
        main = _estimator(self.study, self.estimated_hazard_ratio)
        has_wrong_way = max(self.wrong_way.values(), default=0) >= _NOTICEABLE
        ratios = self.estimated_hazard_ratio
        rows = [
            [
                name,
                with_interval(self.power[name], self.power_interval[name]),
                *[percent(self.wrong_way[name])] * has_wrong_way,
                with_interval(self.type_1_error[name], self.type_1_error_interval[name]),
                figure(ratios[name]) if name in ratios else NONE,
                percent(self.coverage[name]) if name in self.coverage else NONE,
            ]
            for name in (built_in + own if main in standard else own + built_in)
        ]
        header = ["Test", "Power (95% interval)", *["Wrong way"] * has_wrong_way]
        header += ["Type I error (95% interval)", "Estimate", "Coverage"]
        footer = [self.run_text(), *[_MARGINAL] * bool(built_in), *self._within_cluster()]
        footer.append("Estimate is the geometric mean of the estimated hazard ratios.")
        if self.evidence.limits:
            footer.append("Coverage and bias refer to what each analysis converges to.")
        if has_wrong_way:
            footer.append("Wrong way counts rejections on the other side of the null.")
        estimate = [
            ("Bias", optional_figure(self.bias, 2)),
            ("Empirical SE", optional_figure(self.empirical_se)),
            (
                "Failed fits",
                f"{self.failed['alternative']:,} under the alternative, "
                f"{self.failed['null']:,} under the null",
            ),
        ]
        model = "the marginal model" if main in standard else main
        tables = [
            Table("Simulated trials", rows, header, " ".join(footer)),
            *[Table(f"The estimated log hazard ratio, by {model}", estimate)] * bool(main),
            assumptions(self.study, self.allocation),
        ]
        return Summary(tables, self.notes, self.warnings, self._headline(), words=self.study.words)

    def _headline(self) -> str:
        main = next((test for test in self.study.tests if test.kind in self.analysis_of), None)
        if main is None:
            return ""
        wrong_way = self.wrong_way[main.kind]
        harm = f" It rejects on the wrong side of the null in {percent(wrong_way)} of them."
        return self.study.words.say(
            f"In simulated trials of {sum(self.allocation):,} clusters, the {full_label(main)} "
            f"test has {percent(self.power[main.kind])} power and a type I error of "
            f"{percent(self.type_1_error[main.kind])}.{harm * (wrong_way >= _NOTICEABLE)}"
        )

    def run_text(self) -> str:
        return f"{self.replicates:,} simulated trials under each hypothesis, seed {self.seed}."

    def _within_cluster(self) -> list[str]:
        return [
            f"{test.kind} tests the hazard ratio within a cluster."
            for test in self.study.tests
            if test.kind in self.analysis_of
            and traits_of(test).estimand.compares == "within-cluster"
        ]


def _estimator(study: Study, estimating: Mapping[str, object]) -> str:
    """The analysis whose estimate the result describes, or "" if none gives one."""
    candidates = [analysis_of(study.tests[0]), *estimating]
    return next((name for name in candidates if name and name in estimating), "")


def _broken(evidence: Evidence, undefined: Counter[str]) -> dict[str, str]:
    """The analyses that raised an error, or had no value where the marginal model had."""
    alternative, null = evidence.tallies["alternative"], evidence.tallies["null"]
    broken, total = alternative.broken | null.broken, alternative.trials + null.trials
    for name, test in analyses_of(evidence.tests or evidence.drawn.tests).items():
        if (
            test
            and traits_of(test).route == "p_value"
            and undefined[name] == total > undefined["robust"]
        ):
            broken[name] = f"T{name_of(test)[1:]} returned NaN from p_value in every trial."
    return broken


def _failures(result: SimulationResult) -> list[str]:
    failed = sum(result.failed.values())
    messages = []
    if failed:
        messages.append(
            f"The fit failed in {result.failed['alternative']:,} of {result.replicates:,} trials "
            f"under the alternative and {result.failed['null']:,} under the null: too few events "
            "for a finite estimate. Tests of that estimate count those trials as not rejecting."
        )
    extra = [
        f"{name} in {n:,}" for name in result.analyses if (n := result.undefined[name]) > failed
    ]
    if extra:
        messages.append(
            f"Some tests had no value in some trials ({', '.join(extra)}), which count as not "
            "rejecting."
        )
    return messages
