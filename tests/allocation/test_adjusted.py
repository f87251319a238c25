"""Adjusted fits, against R's and against identities."""

import attrs
import numpy as np
import pandas as pd
import pytest
from scipy.stats import ttest_rel

import swkit
from swkit.simulation.run import SEED
from swkit_extras import Mixed
from swkit_paper.adjusted_fit import fit_adjusted
from tests.allocation.support import villages
from tests.support import REFERENCE, reference, run_here

FILE = REFERENCE / "trial-adjusted.csv"
TRIAL = pd.read_csv(FILE)
COLUMNS = ["age", "sex", "region"]


def test_the_fits_of_r():
    (expected,) = (at for at in reference("more-fits.json") if at["file"] == FILE.name)
    result, marginal, mixed = (
        swkit.analyze(FILE, adjust=COLUMNS),
        expected["marginal"],
        expected["mixed"],
    )
    assert result.log_hazard_ratio == pytest.approx(marginal["estimate"], abs=1e-6)
    assert result.se["robust"] == pytest.approx(marginal["se"], abs=1e-6)
    assert result.mixed.estimate == pytest.approx(mixed["estimate"], abs=0.08 * mixed["se"])
    assert result.mixed.se == pytest.approx(mixed["se"], rel=0.04)
    assert result.degrees_of_freedom == 18 - 2 - 1  # Of these, region is a cluster's.


def test_the_matrix_sandwiches_with_no_covariate_are_the_plain_ones():
    plain, trials = swkit.as_trials(TRIAL).fit, swkit.as_trials(TRIAL, adjust="age")
    risk = trials.risk_sets
    trials.risk_sets = attrs.evolve(
        risk, groups=attrs.evolve(risk.groups, covariates=risk.covariates[:0])
    )
    fit = fit_adjusted(trials)
    assert fit.score_statistic() == pytest.approx(plain.score_statistic())
    for name, se in plain.se.items():
        assert fit.se[name] == pytest.approx(se, rel=1e-6), name


TESTS = {"poisson": {}, "binary": {"at": 90}, "mixed": {"variance": "jackknife"}}


def test_no_fit_depends_on_how_a_covariate_is_written():
    recoded = TRIAL.assign(age=1e6 - 12 * TRIAL.age, sex=1 + (TRIAL.sex == "F"))
    one, other = (swkit.analyze(at, adjust=COLUMNS, tests=TESTS) for at in (TRIAL, recoded[::-1]))
    assert other.se["robust"] == pytest.approx(one.se["robust"])
    for kind, found in one.tests.items():
        assert (other.tests[kind].estimate, other.tests[kind].se) == pytest.approx(
            (found.estimate, found.se), rel=1e-3
        )


def test_absorbed_strata_are_a_column_for_each():
    data = TRIAL.assign(area=(TRIAL.cluster - 1) // 6)
    tests = TESTS | {"mixed": {}}
    absorbed, columns = (
        swkit.analyze(data, tests=tests, **how)
        for how in ({"strata": "area"}, {"adjust": "factor(area)"})
    )
    for kind, found in columns.tests.items():
        own = absorbed.tests[kind]
        assert (own.estimate, own.se, own.degrees_of_freedom) == pytest.approx(
            (found.estimate, found.se, found.degrees_of_freedom), rel=2e-3
        )
    # Each stratum has six clusters, so the jackknife's squares are taken 5/6 times.
    jackknives = [
        swkit.analyze(data, tests=TESTS, **how).mixed.se
        for how in ({"strata": "area"}, {"adjust": "factor(area)"})
    ]
    assert jackknives[0] ** 2 == pytest.approx(5 / 6 * jackknives[1] ** 2, rel=2e-3)


PAIRS = villages(allocation={"kind": "matched", "explained": 0.6}, clusters=16)


def test_matched_pairs_give_the_paired_t_test():
    trial = pd.DataFrame(swkit.simulate_trial(PAIRS))
    totals = trial.groupby(["treatment", "stratum"])[["event", "time"]].sum()
    rates = (totals.event / totals.time).unstack().to_numpy()
    tests = {"hayes-bennett": {}, "mixed": {"variance": "jackknife"}}
    result = swkit.analyze(trial, strata="stratum", tests=tests)
    assert result.tests["hayes-bennett"].p_value == pytest.approx(ttest_rel(*rates).pvalue)
    assert result.mixed.degrees_of_freedom == 7


@pytest.mark.parametrize(
    ("study", "how"),
    [
        (PAIRS, {"strata": "stratum"}),
        (
            villages(allocation={"kind": "constrained", "covariates": 2}),
            {"balance": ["covariate_1", "covariate_2"]},
        ),
    ],
    ids=["matched", "constrained"],
)
def test_simulate_and_analyze_give_one_trial_one_p_value(study, how):
    simulated = Mixed().analyze(swkit.simulate_trials(study, seed=SEED)).p_value[0]
    assert swkit.analyze(swkit.simulate_trial(study), **how).mixed.p_value == pytest.approx(
        simulated, rel=1e-3
    )


def test_a_stratum_with_no_events_drops_out():
    trial = pd.DataFrame(swkit.simulate_trial(PAIRS))
    is_first = trial.stratum == 1
    idle, without = (
        swkit.analyze(data, strata="stratum").mixed
        for data in (trial.assign(event=trial.event * ~is_first), trial[~is_first])
    )
    assert (idle.estimate, idle.p_value) == pytest.approx(
        (without.estimate, without.p_value), rel=1e-3
    )


def test_the_permutation_test_stays_within_strata():
    """With a strong effect in each of 8 pairs, only the mirror image is as extreme."""
    trial = swkit.simulate_trial(swkit.override(PAIRS, {"treated_risk": 0.01}))
    result = swkit.analyze(trial, strata="stratum", tests={"permutation": {"draws": 19_999}})
    assert result.tests["permutation"].p_value == pytest.approx(2 / 2**8, abs=0.002)


@pytest.mark.parametrize(
    ("column", "values", "words"),
    [
        ("adjust", 3, "in every row"),
        ("adjust", 2 * TRIAL.age + 1, 'collinear with "age"'),
        ("adjust", TRIAL.period**2, "collinear with the periods"),
        ("adjust", 1 - TRIAL.treatment, 'collinear with "treatment"'),
        ("adjust", TRIAL.age.where(TRIAL.index != 4), "row 5.*missing.*drop_missing"),
        ("adjust", TRIAL.age.astype(str).where(TRIAL.index != 4, ">89"), "row 5.*not a number"),
        ("adjust", np.where((TRIAL.event == 0) & (TRIAL.index < 9), "rare", "usual"), "no events"),
        ("adjust", [f"id{row}" for row in TRIAL.index], "1,800 categories"),
        ("adjust", [f"c{each}" for each in TRIAL.cluster], "no degrees of freedom"),
        ("strata", TRIAL.sex, "one value a cluster"),
        ("strata", TRIAL.cluster, "no stratum with both arms"),
    ],
)
def test_a_bad_column_is_named(column, values, words):
    how = {"adjust": ["age", "extra"]} if column == "adjust" else {"strata": "extra"}
    with pytest.raises(swkit.InputError, match=words):
        swkit.analyze(TRIAL.assign(extra=values), **how)


def test_rows_that_lack_a_covariate_are_dropped_only_on_request():
    gaps = TRIAL.assign(age=TRIAL.age.where(TRIAL.index >= 10))
    result = swkit.analyze(gaps, adjust="age", drop_missing=True)
    assert result.log_hazard_ratio == pytest.approx(
        swkit.analyze(TRIAL[10:], adjust="age").log_hazard_ratio
    )
    assert "is missing in 10 rows" in " ".join(result.notes)


def test_estimate_finds_the_share_that_was_drawn():
    scheme = {"kind": "constrained", "covariates": 1, "explained": 0.5}
    pilot = swkit.simulate_trial(villages(allocation=scheme, clusters=400, cluster_period_size=200))
    plain, result = swkit.estimate(pilot, 90), swkit.estimate(pilot, 90, adjust="covariate_1")
    assert result.explained == pytest.approx(0.5, abs=0.1)
    assert (result.icc, plain.explained) == (plain.icc, None)
    assert result.adjusted_icc.within == pytest.approx(result.icc.within / 2, rel=0.25)


def test_the_command_line():
    status, text, _ = run_here(
        "analyze", FILE, "--adjust", "age", "--adjust", "sex", "--test", "permutation"
    )
    assert status == 0
    assert "The adjusted hazard ratio" in text
    assert "Not adjusted for age and sex: Permutation." in text
