"""Five ideas from the field, each as a short plugin with public names only."""

import re
import runpy
import shutil
import subprocess
from typing import ClassVar

import attrs
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import swkit
import swkit.testing
import swkit_paper
from tests.support import ROOT, mortality

GUIDE = runpy.run_path(str(ROOT / "docs" / "examples" / "own_plugins.py"))
TwoProportions, Rmst, SmallAndFrail = (
    GUIDE[at] for at in ("TwoProportions", "Rmst", "SmallAndFrail")
)


@attrs.frozen(kw_only=True)
class OneLook:
    """The mixed model at an interim date and at the end, with Haybittle and Peto's bounds."""

    kind: ClassVar[str] = "one-look"
    on_request: ClassVar[bool] = True

    after: float = swkit.parameter("Periods before the look.", default=2.0, above=0)
    bound: float = swkit.parameter("The p-value to stop at.", default=0.001, above=0, below=1)

    def analyze(self, trials):
        def t_test(seen):
            fit = seen.mixed()
            t = (fit.log_hazard_ratio - trials.null_beta) / fit.se
            return t, trials.p_value(t, fit.degrees_of_freedom)

        early, late = t_test(trials.cut(date=self.after * trials.period_length)), t_test(trials)
        stopped = early[1] < self.bound
        t, p = np.where(stopped, early, late)
        return swkit.Findings(p, t, extras={"stopped early": stopped})


@attrs.frozen(kw_only=True)
class WithSeverity(swkit_paper.Exponential):
    """Half the subjects are severely ill, which multiplies their hazard."""

    kind: ClassVar[str] = "with-severity"

    ratio: float = swkit.parameter("Of the severe to the others.", default=4.0, above=0)

    def enrol(self, rng, enrolled):
        severe = rng.random(len(enrolled)) < 0.5
        ratio = np.where(severe, self.ratio, 1) * 2 / (1 + self.ratio)
        return attrs.evolve(enrolled, hazard_ratio=ratio, covariates={"severe": severe})


@attrs.frozen(kw_only=True)
class CaseMix:
    """A t test of the clusters' events over those that their case mix would give."""

    kind: ClassVar[str] = "case-mix"
    on_request: ClassVar[bool] = True

    def analyze(self, trials):
        if trials.null_beta:
            raise swkit.InputError("null_hazard_ratio", "must be 1 for this test.")
        rows = trials.subjects
        group = 2 * rows.trial + (rows.covariates["severe"] > 0)
        rate = np.bincount(group, rows.event) / np.bincount(group, rows.time)
        expected = np.zeros((len(trials), trials.clusters))
        np.add.at(expected, (rows.trial, rows.cluster), rate[group] * rows.time)
        ratios = np.log((trials.events.sum(axis=2) + 0.5) / (expected + 0.5))
        treated = trials.arm[0, :, 0] == 1
        t = stats.ttest_ind(ratios[:, treated], ratios[:, ~treated], axis=1).statistic
        return swkit.Findings(trials.p_value(t, trials.clusters - 2), t)


@attrs.frozen(kw_only=True)
class FullRmst(Rmst):
    """With what it converges to, and its R script."""

    kind: ClassVar[str] = "rmst"

    def limit(self, plan):
        trial, time = plan.scenario, (np.arange(200) + 0.5) * self.horizon / 200
        free = trial.survival(time).mean(axis=(1, 2)) * self.horizon
        return free[trial.arm[:, 0] == 1].mean() - free[trial.arm[:, 0] == 0].mean()

    def r_script(self, scenario):
        means = f"aggregate(pmin(time, {self.horizon:g}) ~ cluster + treatment, trial, mean)"
        return f"means <- {means}\nt.test(means[[3]] ~ means$treatment, var.equal = TRUE)"


def parallel(*tests, **changes):
    keys = {"design__kind": "parallel", "design__periods": 1, "clusters": 30, "treated_risk": 0.12}
    study = mortality(**keys | {"censoring__lost": 0} | changes)
    return attrs.evolve(study, tests=tests or study.tests)


def with_severity(**changes):
    return attrs.evolve(parallel(CaseMix(), **changes), margin=WithSeverity(risk=0.18, at=90))


@pytest.mark.parametrize("plugin", [TwoProportions, Rmst, OneLook, WithSeverity, SmallAndFrail])
def test_each_conforms(plugin):
    assert len(swkit.testing.check(plugin)) > 3


def test_the_test_of_a_covariate_conforms_in_a_study_that_has_it():
    study = with_severity(clusters=60, cluster_period_size=25, treated_risk=0.1)
    assert "the test holds its level" in " ".join(swkit.testing.check(CaseMix, study=study))


def test_two_proportions_is_the_textbook_formula():
    study = parallel(TwoProportions(), treated_risk=0.175)
    # Near the null both arms have the ICC that was given.
    z = stats.norm.ppf(0.975) + stats.norm.ppf(0.8)
    subjects = z**2 * (0.18 * 0.82 + 0.175 * 0.825) / 0.005**2 * (1 + 59 * 0.02)
    result = swkit.size(study)
    assert result.answer.clusters == pytest.approx(2 * subjects / 60, rel=0.01)
    assert "Cox" not in result.paragraph() + repr(result)
    assert result.estimated_hazard_ratio == {}


def test_a_formula_that_names_no_model_is_not_called_a_cox_model():
    @attrs.frozen
    class Silent:
        kind: ClassVar[str] = "silent"
        power = TwoProportions.power

    study = parallel(Silent())
    assert "Cox" not in swkit.power(study).paragraph()
    assert "coxph" not in swkit.report(study, simulate=False)


def test_analyze_prints_a_restricted_mean_in_days():
    data = pd.DataFrame(swkit.simulate_trial(parallel()))
    means = data.assign(days=data.time.clip(upper=60)).groupby(["treatment", "cluster"]).days.mean()
    expect = stats.ttest_ind(means[1], means[0])
    result = swkit.analyze(data, tests=Rmst(horizon=60))
    found, gain = result.tests["rmst"], means[1].mean() - means[0].mean()
    assert (found.estimate, found.p_value) == pytest.approx((gain, expect.pvalue))
    assert found.interval == pytest.approx(tuple(expect.confidence_interval()))
    assert found.hazard_ratio is None
    assert f"Difference in restricted mean survival time {gain:#.4g} days" in " ".join(
        repr(result).split()
    )


def test_a_strangers_model_is_a_peer_of_the_cox_models():
    study = parallel(FullRmst(horizon=90))
    # With hazards nearly constant, a restricted mean is the risk over the hazard.
    gain = 90 * (0.12 / -np.log(0.88) - 0.18 / -np.log(0.82))
    simulated = swkit.simulate(study, replicates=600)
    assert simulated.estimate["rmst"] == pytest.approx(gain, abs=0.25)
    assert simulated.coverage["rmst"] == pytest.approx(0.95, abs=0.03)
    assert simulated.estimated_hazard_ratio == {}
    compared = swkit.compare(study, replicates=100)
    assert compared.analyses["rmst"].estimate == pytest.approx(gain, abs=0.1)
    text = swkit.size(study, simulate=True, replicates=200).paragraph()
    assert "by a t test of the hospitals' restricted means to 90 days" in text
    assert re.search(r"restricted mean survival time of [\d.]+ days", text)
    assert "Cox" not in text


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
def test_its_r_script_runs(tmp_path):
    from swkit.reports.analysis_calls import r_call

    study = parallel(FullRmst(horizon=90))
    pd.DataFrame(trial := swkit.simulate_trial(study)).to_csv(tmp_path / "trial.csv", index=False)
    script = ["Rscript", "-e", r_call(study, study.tests[0]).replace("\n", ";")]
    shown = subprocess.run(script, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    p_value = swkit.analyze(trial, tests=study.tests).tests["rmst"].p_value
    assert float(re.search(r"p-value = (\S+)", shown)[1]) == pytest.approx(p_value, rel=1e-3)


def test_simulate_gives_the_share_stopped_at_an_interim_look():
    # After two periods and all follow-up within them, the look sees a trial of those periods.
    keys = {"period_length": 1e6, "clusters": 16, "cluster_period_size": 40, "treated_risk": 0.1}
    study = parallel(OneLook(bound=0.05), design__periods=4, **keys)
    result = swkit.simulate(study, replicates=500)
    shorter = swkit.power(parallel(design__periods=2, **keys)).answer.power
    assert result.extras["one-look"]["stopped early"] == pytest.approx(shorter, abs=0.07)
    assert result.null_extras["one-look"]["stopped early"] == pytest.approx(0.05, abs=0.03)
    assert "stopped early" in repr(result)


def test_a_cut_by_date_says_what_it_needs():
    with pytest.raises(swkit.InputError, match="period_length: is missing"):
        swkit.simulate_trials(mortality(period_length=None)).cut(date=100)


def test_a_covariate_changes_the_hazard():
    rows = swkit.simulate_trials(with_severity(frailty__icc=0), 30).subjects
    severe = rows.covariates["severe"] > 0
    high, low = (rows.event[at].sum() / rows.time[at].sum() for at in (severe, ~severe))
    assert high / low == pytest.approx(4, rel=0.08)
    assert "severe" in swkit.simulate_trial(with_severity())


def test_small_clusters_have_higher_risks():
    study = attrs.evolve(parallel(), frailty=SmallAndFrail(variance=0.2))
    trials = swkit.simulate_trials(study, 40, hypothesis="null")
    assert trials.size.mean() == pytest.approx(60, abs=0.1)
    assert stats.spearmanr(trials.size.ravel(), (trials.events / trials.size).ravel())[0] < -0.6
    assert "No formula allows for" in swkit.power(study).warnings[0]


@pytest.mark.parametrize(
    "study",
    [
        parallel(OneLook(after=0.9), period_length=200),
        parallel(Rmst(horizon=90)),
        with_severity(),
        attrs.evolve(parallel(), frailty=SmallAndFrail(variance=0.2)),
    ],
    ids=["interim", "rmst", "covariate", "sizes"],
)
def test_size_gives_a_trial_with_the_power(study):
    answer = swkit.size(study, simulate=True, replicates=200).answer
    fresh = swkit.simulate(
        attrs.evolve(answer.study, tests=study.tests[:1]), replicates=400, seed=2
    )
    assert fresh.power[answer.test] == pytest.approx(0.8, abs=0.09)
