"""Simulated trials have the figures that were typed."""

import numpy as np
import pandas as pd
import pytest

import swkit
from tests.support import MORTALITY, columns_of, run

DEPENDENCE = {
    "lognormal": "frailty",
    "gamma": "frailty",
    "gaussian": "copula",
    "gumbel": "copula",
    "clayton": "copula",
    "frank": "copula",
}
FIXED = {"kind": "administrative", "follow_up": 10}


def draw(family="lognormal", clusters=20_000, **changes):
    """Two periods of a parallel trial, in cells of four."""
    study = {
        "clusters": clusters,
        "cluster_period_size": 4,
        "treated_risk": 0.2,
        "design": {"kind": "parallel", "periods": 2},
        "margin": {"risk": 0.35, "at": 10},
        DEPENDENCE[family]: {"kind": family, "icc": 0.15, "cac": 0.6},
        "censoring": FIXED,
    }
    study = {key: value for key, value in (study | changes).items() if value is not None}
    return pd.DataFrame(columns_of(swkit.simulate_trials(swkit.from_dict(study)).subjects))


def incidences(trial, cause="event", by=10):
    """Aalen and Johansen's estimate, for controls and for the treated."""
    found = []
    for _, arm in trial.sort_values("time").groupby("treatment"):
        at_risk = np.arange(len(arm), 0, -1)
        free = np.cumprod(1 - (arm["event"] | arm["competing"]).to_numpy() / at_risk)
        steps = np.r_[1, free[:-1]] * arm[cause] / at_risk
        found.append(steps[arm["time"] <= by].sum())
    return found


def near(*figures):
    """About four standard errors, with 10,000 clusters an arm."""
    return pytest.approx(figures, abs=0.009)


@pytest.mark.parametrize("family", DEPENDENCE)
def test_risks_and_iccs(family):
    trial = draw(family, clusters=60_000)
    assert trial.groupby("treatment")["event"].mean().tolist() == pytest.approx(
        [0.35, 0.2], abs=0.005
    )
    cells = trial[~trial["treatment"]].groupby(["cluster", "period"])["event"].sum().unstack()
    risk = cells.mean(axis=None) / 4
    both = np.array([(cells * (cells - 1)).mean(axis=None) / 12, (cells[0] * cells[1]).mean() / 16])
    assert (both - risk**2) / (risk * (1 - risk)) == near(0.15, 0.15 * 0.6)


# A frailty with a fixed follow-up draws only those who leave. The others draw everyone.
ROUTES = [("lognormal", "administrative"), ("gamma", "uniform"), ("clayton", "administrative")]


@pytest.mark.parametrize(("family", "censoring"), ROUTES)
@pytest.mark.parametrize("effect", [{}, {"kind": "delayed", "delay": 3}], ids=["at once", "late"])
def test_cumulative_incidences(family, censoring, effect):
    losses = {"kind": censoring, "follow_up": 25, "lost": 0.1, "treated_lost": 0.4}
    trial = draw(family, competing={"risk": 0.25}, censoring=losses, effect=effect or None)
    assert incidences(trial) == near(0.35, 0.2)
    assert incidences(trial, "competing")[:1] == near(0.25)
    assert not (trial["event"] & trial["competing"]).any()


@pytest.mark.parametrize("family", ["lognormal", "gumbel"])
def test_each_arms_losses_and_competing_hazard(family):
    trial = draw(
        family,
        censoring=FIXED | {"lost": 0.1, "treated_lost": 0.3},
        competing={"risk": 0.25, "hazard_ratio": 0.5},
    )
    trial["lost"] = ~trial["event"] & ~trial["competing"] & (trial["time"] < 10)
    totals = trial.groupby("treatment").sum()
    assert (-np.expm1(-10 * totals["lost"] / totals["time"])).tolist() == near(0.1, 0.3)
    control, treated = totals["competing"] / totals["time"]
    assert treated / control == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize("family", ["gamma", "gaussian"])
def test_the_arms_agree_until_the_delay(family):
    trial = draw(family, effect={"kind": "delayed", "delay": 3})
    assert incidences(trial, by=3) == near(*[1 - 0.65**0.3] * 2)


def test_an_effect_builds_up_with_each_period_on_treatment():
    effect = {"kind": "build-up", "shares": [0.5, 1]}
    trial = draw("frank", 60_000, effect=effect, treated_risk=None, hazard_ratio=0.25)
    risks = trial[trial["treatment"]].groupby("period")["event"].mean()
    assert risks.tolist() == near(1 - 0.65**0.5, 1 - 0.65**0.25)


@pytest.mark.parametrize("censoring", ["administrative", "uniform"])
def test_a_weibull_margin_is_the_population_curve_under_a_frailty(censoring):
    margin = {"kind": "weibull", "shape": 0.5, "risk": 0.35, "at": 10}
    trial = draw(margin=margin, censoring={"kind": censoring, "follow_up": 20})
    found = [incidences(trial, by=time)[0] for time in (0.4, 2.5, 10)]
    assert found == near(1 - 0.65**0.2, 1 - 0.65**0.5, 0.35)


def test_a_saved_trial_keeps_competing_events_out_of_the_event_column(tmp_path):
    path, changes = tmp_path / "trial.csv", ("--set", "competing.risk=0.4")
    run("simulate", MORTALITY, *changes, "--replicates", 1, "--save-trial", path)
    trial = pd.read_csv(path)
    assert list(trial) == ["cluster", "period", "treatment", "time", "event", "competing"]
    assert set(zip(trial["event"], trial["competing"], strict=True)) == {(0, 0), (1, 0), (0, 1)}
    assert trial["competing"].mean() == pytest.approx(0.4, abs=0.03)
    assert swkit.analyze(path).events == trial["event"].sum()
