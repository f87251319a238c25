"""The Poisson and binary models, and the two classical formulas."""

import math
import re
import shutil
import subprocess

import attrs
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import swkit
import swkit.testing
from swkit.reports.analysis_calls import r_call, swkit_call
from swkit_extras import Binary, HayesBennett, HusseyHughes, Poisson
from tests.simulation.binning import exact_and_binned
from tests.support import REFERENCE, cath_tag, mortality, reference, run_here

CASES = {case["name"]: case for case in reference("analyses.json")}
SCALES = ("odds-ratio", "risk-ratio", "risk-difference")
VILLAGES = {
    "clusters": 56,
    "person_time": 424,
    "rate_ratio": 0.0104 / 0.0148,
    "design": {"kind": "parallel", "periods": 1},
    "margin": {"rate": "14.8 per 1000", "at": 1},
    "frailty": {"cv": 0.29},
    "censoring": {"kind": "administrative", "follow_up": 1},
    "tests": {"only": ["hayes-bennett"]},
}


def planning(name, study):
    tests = {"only": ["binary"], "binary": {"scale": name}} if name in SCALES else {"only": [name]}
    return swkit.from_dict(study | {"tests": tests})


@pytest.mark.parametrize("case", CASES)
def test_the_formulas_give_the_references(case):
    for name, power in CASES[case]["power"].items():
        found = swkit.power(planning(name, CASES[case]["study"])).answer.power
        assert found == pytest.approx(power, abs=0.003), name


@pytest.mark.parametrize("name", ["poisson", *SCALES])
@pytest.mark.parametrize("case", CASES)
def test_simulation_gives_the_references(case, name):
    study, wanted = planning(name, CASES[case]["study"]), CASES[case]["simulated"]
    result = swkit.simulate(study, replicates=1500)
    assert result.drawn_by == "bins"
    for figure in "power", "type_1_error":
        share = wanted[figure][name]
        error = math.sqrt(share * (1 - share) * (1 / 1500 + 1 / 10_000))
        assert getattr(result, figure)[study.tests[0].kind] == pytest.approx(share, abs=3.3 * error)


def test_the_fits_are_glmers():
    (case,) = (at for at in reference("more-fits.json") if "binary" in at)
    result = swkit.analyze(REFERENCE / case["file"], tests={"binary": {"at": 90}, "poisson": {}})
    for kind in "binary", "poisson":
        found, wanted = result.tests[kind], case[kind]
        assert found.estimate == pytest.approx(wanted["estimate"], abs=0.08 * wanted["se"])
        assert found.se == pytest.approx(wanted["se"], rel=0.04)


@pytest.mark.parametrize("source", ["both", "control"])
def test_hussey_and_hughes_closed_form(source):
    changes = {"tests__only": ["hussey-hughes"], "frailty__cac": 1, "clusters": 24}
    study = mortality(**changes, censoring__lost=0, **{"tests.hussey-hughes.variance_from": source})
    design = np.repeat(np.triu(np.ones((4, 5)), 1), 6, axis=0)
    (n, t), u = design.shape, design.sum()
    w, v = (design.sum(axis=0) ** 2).sum(), (design.sum(axis=1) ** 2).sum()
    total = 0.18 * 0.82 if source == "control" else (0.18 * 0.82 + 0.14 * 0.86) / 2
    tau, sigma = 0.02 * total, 0.98 * total / 60
    variance = n * sigma * (sigma + t * tau)
    variance /= (n * u - w) * sigma + (u**2 + n * t * u - t * w - n * v) * tau
    wanted = stats.norm.cdf(0.04 / variance**0.5 - stats.norm.ppf(0.975))
    assert swkit.power(study).answer.power == pytest.approx(wanted, abs=1e-6)


def test_hayes_and_bennetts_example():
    study = swkit.from_dict(VILLAGES)
    assert swkit.power(study).answer.power == pytest.approx(0.689, abs=0.0005)
    result = swkit.size(study)
    assert result.clusters_normal_unrounded["hayes-bennett"] / 2 == pytest.approx(36.25, abs=0.005)
    assert result.answer.clusters == 74
    assert swkit.power(study, simulate=True).answer.power == pytest.approx(0.689, abs=0.035)


def test_its_analysis_is_the_t_test_of_the_clusters_rates():
    trial = pd.DataFrame(swkit.simulate_trial(swkit.from_dict(VILLAGES)))
    totals = trial.groupby(["treatment", "cluster"])[["event", "time"]].sum()
    rates = totals.event / totals.time
    found = swkit.analyze(trial, tests="hayes-bennett").tests["hayes-bennett"]
    assert found.p_value == pytest.approx(stats.ttest_ind(rates[1], rates[0]).pvalue)
    assert found.estimate == pytest.approx(rates[1].mean() - rates[0].mean())
    with pytest.raises(swkit.InputError, match="two arms in one period"):
        mortality(tests__only=["hayes-bennett"])


@pytest.mark.parametrize(
    "test",
    [Poisson(), *(Binary(scale=at) for at in SCALES), HusseyHughes(), HayesBennett()],
    ids=lambda test: getattr(test, "analysis", test.kind),
)
def test_each_conforms(test):
    swkit.testing.check(test)


@pytest.mark.parametrize(
    "changes",
    [
        {"margin__kind": "weibull", "margin__shape": 0.5, "censoring__lost": 0.3},
        {"censoring": {"kind": "uniform", "follow_up": 200}, "margin__risk": 0.6},
    ],
    ids=["weibull", "uniform"],
)
def test_bins_give_the_totals_of_their_subjects(changes):
    study = mortality(clusters=12, hazard_ratio=0.5, **changes)
    exact, binned = exact_and_binned(study, 20)
    assert np.array_equal(binned.status(90), exact.status(90))
    trial = swkit.scenario(study)
    found = swkit.simulate(attrs.evolve(study, tests=[Known()]), replicates=3000)
    assert found.drawn_by == "bins"
    wanted = (trial.counts @ trial.time_at_risk).sum()
    assert found.extras["known"]["time"] == pytest.approx(wanted, rel=0.003)


@attrs.frozen
class Known:
    kind = "known"

    def analyze(self, trials):
        events, known = (at.sum() / len(trials) + np.zeros(len(trials)) for at in trials.status(90))
        extras = {"events": events, "known": known, "time": trials.follow_up.sum(axis=(1, 2))}
        return swkit.Findings(np.ones(len(trials)), extras=extras)


@pytest.mark.parametrize("by_subject", [False, True])
def test_a_competing_event_leaves_the_status_known(by_subject):
    changes = {"competing": {"risk": 0.3, "hazard_ratio": 0.7}, "censoring__lost": 0.3}
    study = attrs.evolve(mortality(**changes, censoring__follow_up=150), tests=[Known()])
    trial = swkit.scenario(study)
    subjects, (known, risk) = trial.counts[:, None] * trial.size, trial.status()
    found = swkit.simulate(study, replicates=100, by_subject=by_subject)
    assert found.drawn_by == ("subjects" if by_subject else "bins")
    assert found.extras["known"]["known"] == pytest.approx((subjects * known).sum(), rel=0.002)
    assert found.extras["known"]["events"] == pytest.approx(
        (subjects * known * risk).sum(), rel=0.015
    )


def test_a_risk_ratio_past_1_is_counted():
    changes = {"margin__risk": 0.9, "frailty__variance": 0.5, "hazard_ratio": 0.8, "clusters": 8}
    study = mortality(**changes, tests__only=["binary"], tests__binary__scale="risk-ratio")
    result = swkit.simulate(study, replicates=30)
    assert result.failed["null"] > 10
    assert "The fit failed" in " ".join(result.warnings)


@pytest.mark.parametrize("kind", ["poisson", "binary"])
def test_a_period_with_no_events_drops_out(kind):
    trial = pd.DataFrame(swkit.simulate_trial(mortality(clusters=12)))
    trial.loc[trial.period == 5, ["event", "time"]] = 0, 90
    tests = {kind: {"at": 90} if kind == "binary" else {}}
    whole, part = (
        swkit.analyze(at, tests=tests).tests[kind] for at in (trial, trial[trial.period < 5])
    )
    assert (whole.estimate, whole.se) == pytest.approx((part.estimate, part.se), rel=1e-3)


def test_arms_that_share_a_cell_are_compared_within_it():
    rows = [(0, 1, 30), (0, 0, 70), (1, 1, 15), (1, 0, 85)]
    cell = pd.DataFrame(
        [row[:2] for row in rows for _ in range(row[2])], columns=["treatment", "event"]
    )
    trial = pd.concat([cell.assign(cluster=at) for at in range(4)]).assign(time=1.0)
    for scale, wanted in zip(
        SCALES, (math.log(15 / 85 / (30 / 70)), math.log(0.5), -0.15), strict=True
    ):
        found = swkit.analyze(trial, tests={"binary": {"at": 1, "scale": scale}}).tests["binary"]
        assert found.estimate == pytest.approx(wanted, abs=1e-4)


def test_binary_needs_subjects_who_are_followed_that_far():
    with pytest.raises(swkit.InputError, match="nobody is followed"):
        swkit.power(cath_tag(tests__only=["binary"]))
    assert "binary" not in swkit.compare(cath_tag(), replicates=20).analyses
    earlier = swkit.power(cath_tag(tests__only=["binary"], tests__binary__at=0.7))
    assert "is unknown at time 0.7" in " ".join(earlier.warnings)
    with pytest.raises(swkit.InputError, match=r"tests\.binary\.at"):
        swkit.analyze(REFERENCE / "trial-mortality.csv", tests="binary")


def test_unequal_losses_move_the_null():
    study = mortality(tests__only=["binary"], censoring__treated_lost=0.25)
    simulated = swkit.simulate(swkit.override(study, {"hazard_ratio": 1}), replicates=1000)
    answer = swkit.power(study).answer
    assert answer.power is None
    assert answer.planned_type_1_error == pytest.approx(simulated.type_1_error["binary"], abs=0.06)
    slight = swkit.power(swkit.override(study, {"censoring.treated_lost": 0.06}))
    assert re.search(r"odds ratio converges to 1\.0\d, not 1", " ".join(slight.warnings))


@pytest.mark.parametrize("scale", SCALES)
def test_a_margin_is_carried_to_the_models_scale(scale):
    changes = {"hazard_ratio": 1, "null_hazard_ratio": 1.3, "sides": 1, "alpha": 0.025}
    study = mortality(
        **changes, tests__only=["binary"], tests__binary__scale=scale, censoring__lost=0
    )
    at_the_margin = swkit.power(swkit.override(study, {"hazard_ratio": 1.3}))
    margin = getattr(at_the_margin, scale.replace("-", "_"))
    result = swkit.power(study, simulate=True)
    assert f"{margin:.3g}" in " ".join(result.notes)
    assert f"{margin:#.3g}" in result.paragraph()
    assert result.answer.power == pytest.approx(result.answer.formula_power, abs=0.035)
    assert result.answer.type_1_error == pytest.approx(0.025, abs=0.012)


def test_the_reports_command_runs_the_planned_test(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    study = mortality(clusters=8, tests__only=["binary"], null_hazard_ratio=1.3)
    pd.DataFrame(swkit.simulate_trial(study)).to_csv("trial.csv", index=False)
    status, output, _ = run_here(*swkit_call(study, study.tests[0]).split()[1:])
    assert status == 0
    assert "for a test of the value 1.3" in output


def test_poisson_has_no_formula_if_the_hazard_changes():
    changes = {"margin__kind": "weibull", "margin__shape": 0.5, "margin__risk": 0.6}
    study = mortality(**changes, hazard_ratio=0.7, tests__only=["poisson"])
    with pytest.raises(swkit.InputError, match="hazard that changes"):
        swkit.power(study)
    found = swkit.simulate(study, replicates=300).estimated_hazard_ratio["poisson"]
    assert found == pytest.approx(0.665, abs=0.006)


def test_compare_says_what_the_times_gain():
    case = CASES["common, many lost"]
    result = swkit.compare(swkit.from_dict(case["study"]), simulate=False)
    assert {"poisson", "binary", "hussey-hughes"} <= result.analyses.keys()
    wanted = case["power"]["mixed"] - case["power"]["odds-ratio"]
    assert result.gain_from_times.gain == pytest.approx(wanted, abs=0.003)
    assert "Using the times of the events gains 2.7 points" in result.summary().headline


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("poisson", "a Poisson model of deaths over time at risk"),
        ("odds-ratio", "a logistic model of death by 90 days"),
        ("risk-ratio", "a log-binomial model"),
        ("hussey-hughes", "Hussey and Hughes"),
    ],
)
def test_the_paragraph_names_no_cox_model(name, words):
    text = swkit.power(planning(name, swkit.to_dict(mortality()))).paragraph()
    assert words in text
    assert "Cox" not in text


@pytest.mark.parametrize("name", ["poisson", *SCALES, "by-exposure", "hayes-bennett"])
def test_the_r_call_gives_swkits_estimate(name, tmp_path):
    if shutil.which("Rscript") is None:
        pytest.skip("R is not installed")
    study = swkit.from_dict(VILLAGES)
    if name != "hayes-bennett":
        small = swkit.to_dict(mortality(clusters=12, cluster_period_size=40))
        study = planning("odds-ratio" if name == "by-exposure" else name, small)
    if name == "by-exposure":
        study = swkit.override(study, {"tests.binary.effect": name})
    test, path = study.tests[0], tmp_path / "trial.csv"
    pd.DataFrame(swkit.simulate_trial(study)).to_csv(path, index=False)
    script = r_call(study, test) + (
        "\nfound <- summary(fit)$coefficients; own <- grep('treatment|exposure', rownames(found))"
        "\ncat('\\n', mean(found[own, 1]), sqrt(sum(vcov(fit)[own, own])) / length(own))"
    )
    done = subprocess.run(
        ["Rscript", "-"], input=script, capture_output=True, text=True, cwd=tmp_path
    )
    if "there is no package called" in done.stderr:
        pytest.skip("R lacks lme4")
    assert done.returncode == 0, done.stderr
    estimate, se = map(float, done.stdout.split()[-2:])
    ready = attrs.evolve(test, at=90) if test.kind == "binary" else test
    found = swkit.analyze(path, tests=ready).tests[test.kind]
    assert found.estimate == pytest.approx(estimate, abs=0.15 * se)
    assert found.se == pytest.approx(se, rel=0.08)


def test_an_effect_that_builds_up_is_pointed_out():
    build_up = {"effect": {"kind": "build-up", "shares": [0.3, 0.6, 1]}}
    study = mortality(**build_up, odds_ratio=0.74, tests__only=["binary"])
    warning = swkit.power(study).warnings[0]
    assert "not the 0.74 that is assumed" in warning
    assert warning.fix == {"tests.binary.effect": "by-exposure"}
    published = swkit.power(mortality(**build_up, tests__only=["hussey-hughes"]))
    assert "in full force from the start" in published.warnings[0]


def test_effects_by_exposure_are_on_the_models_scale():
    options = {"at": 90, "effect": "by-exposure", "scale": "risk-difference"}
    result = swkit.analyze(REFERENCE / "trial-mortality.csv", tests={"binary": options})
    found = result.tests["binary"]
    assert found.estimate == pytest.approx(np.mean([each.estimate for each in found.by_exposure]))
    assert "Period on treatment   Risk difference   SE " in repr(result)
