"""`estimate`, from a pilot's file to a study that runs."""

import json
import runpy

import numpy as np
import pandas as pd
import pytest
from attrs import astuple

import swkit
from tests.support import (
    MORTALITY,
    REFERENCE,
    ROOT,
    cath_tag,
    mortality,
    reference,
    run,
    run_here,
    run_json,
)

PILOT = ROOT / "docs" / "examples" / "pilot.csv"


@pytest.fixture(scope="module")
def data():
    return pd.read_csv(PILOT, comment="#")


@pytest.fixture(scope="module")
def result():
    return swkit.estimate(PILOT, 90)


def clusters_for(study, changes, power=0.8):
    return swkit.size(swkit.override(study, changes), power).answer.clusters


def line_of(key, result):
    return next(line for line in result.study_file().split("\n") if line.startswith(f"{key} = "))


def test_the_pilot_file_is_what_its_script_makes(capsys):
    runpy.run_path(str(PILOT.with_name("make_pilot.py")))
    assert capsys.readouterr().out == PILOT.read_text()


def test_the_intervals_hold_what_the_pilot_was_simulated_from(result):
    truth = {"risk": 0.18, "icc": 0.02, "cac": 0.8, "frailty_variance": 0.11, "lost": 0.03}
    for name, value in (truth | {"cluster_period_size": 60, "shape": 1}).items():
        low, high = result.interval[name]
        assert low < value < high, name


def test_the_manual_shows_the_pilots_result(result):
    page = (ROOT / "docs" / "estimate.md").read_text(encoding="utf-8")
    assert repr(result).partition("\n\nControls and sizes")[0] in page


@pytest.mark.parametrize("name", ["trial-mortality.csv", "trial-days.csv"])
def test_the_variances_are_near_coxmes(name):
    at = pd.read_csv(REFERENCE / name, comment="#").time.max()
    found = swkit.estimate(REFERENCE / name, at).to_dict()["frailty_variance"]
    assert found == swkit.analyze(REFERENCE / name).mixed.frailty_variance
    expected = reference("mixed-fits.json")[name]["efron"]["frailty_variance"]
    assert found == pytest.approx(expected, abs=0.15 * expected["within"])


def test_the_written_study_means_the_same_variances(result):
    study = swkit.loads(result.study_file())
    assert study == result.study
    planned = swkit.power(study)
    assert astuple(planned.frailty_variance) == pytest.approx(
        astuple(result.frailty_variance), rel=1e-3
    )
    assert result.cv**2 == pytest.approx(np.expm1(result.frailty_variance.within))
    assert planned.answer.power >= 0.8
    for key in "hazard_ratio", "steps", "clusters":
        assert "YOURS TO SET" in line_of(key, result)


def test_the_clusters_at_the_ends_are_those_that_size_gives():
    study, steps = mortality(), []
    found = swkit.estimate(PILOT, 90, study=study, power=0.9, progress=lambda *at: steps.append(at))
    icc, (low, high) = found.icc.within, found.interval["icc"]
    cases = [(icc, found.cac), (low, found.cac), (high, found.cac)]
    cases += [(icc, end) for end in found.interval["cac"]]
    expected = [clusters_for(study, {"frailty.icc": a, "frailty.cac": b}, 0.9) for a, b in cases]
    assert [need.clusters for need in found.needs] == expected
    assert f"{expected[0]} hospitals for 90% power, and {min(expected)} to" in found.sentence
    assert swkit.override(found.study, {"frailty.icc": 0.02, "frailty.cac": 0.8}) == study
    assert '"cluster period time event"' in found.summary().notes[0]
    assert steps == sorted(steps)
    assert steps[-1] == (100, 100)


@pytest.mark.parametrize("study", [mortality(margin__at=365, margin__risk=0.4), cath_tag()])
def test_the_variance_carries_over_to_another_time_or_a_high_risk(study, result):
    moved = swkit.estimate(PILOT, 90, study=study).study
    assert moved.tests[0] == study.tests[0]
    law = moved.process.dependence
    assert (law.within, law.between) == pytest.approx(astuple(result.frailty_variance), rel=1e-3)


def test_a_study_that_cannot_be_sized_still_gets_its_estimates(result):
    found = swkit.estimate(PILOT, 90, study=mortality(clusters=4, cluster_period_size=[60] * 4))
    assert (found.icc, {need.clusters for need in found.needs}) == (result.icc, {None})
    assert "cluster_period_size" in found.warnings[0]


def test_one_period_gives_no_cac(data):
    found = swkit.estimate(data.drop(columns="period"), 90)
    assert found.cac is found.interval["cac"] is found.icc.between is found.trend is None
    assert "cautious placeholder" in line_of("cac", found)
    assert swkit.loads(found.study_file()).frailty.cac == 0.5


def test_identical_clusters_give_an_icc_of_0_with_room_above(data):
    one = data[data.cluster == "H01"]
    found = swkit.estimate(pd.concat(one.assign(cluster=each) for each in range(10)), 90)
    assert found.icc.within == found.interval["icc"][0] == 0 < found.interval["icc"][1]
    assert (found.cac, found.interval["cac"]) == (None, (0, 1))
    assert "Don't plan on 0" in found.warnings[0]
    json.dumps(found.to_dict(), allow_nan=False)


def test_a_mistyped_period_is_pointed_out(data):
    found = swkit.estimate(data.assign(period=data.period.where(data.index != 7, 11)), 90)
    assert 'The period "11" has under half' in found.warnings[0]


def test_a_shape_and_a_trend_reach_the_study():
    changes = {"margin.kind": "weibull", "margin.shape": 0.6, "clusters": 40}
    changes |= {"period_hazard_ratios": [1.2**period for period in range(5)]}
    found = swkit.estimate(swkit.simulate_trial(swkit.load(MORTALITY, changes)), 90)
    for name, truth in {"risk": 0.18, "shape": 0.6, "trend": 1.2}.items():
        low, high = found.interval[name]
        assert abs(getattr(found, name) - truth) < high - low, name
    margin = found.study.margin
    assert found.risk_is_first_period
    assert (margin.shape, margin.risk) == pytest.approx((found.shape, found.risk), rel=1e-3)
    assert margin.rate_in(4) / margin.rate_in(0) == pytest.approx(found.trend**4, rel=1e-3)


def test_late_censoring_is_planned_for_by_the_events_that_it_hides(data):
    early = (data.time == 90) & (data.event == 0) & (data.index % 2 == 0)
    found = swkit.estimate(data.assign(time=data.time - early), 90)
    assert found.lost > 0.5
    planned = swkit.power(found.study, simulate=False)
    controls = swkit.power(swkit.override(found.study, {"hazard_ratio": 1}), simulate=False)
    assert controls.events / planned.subjects == pytest.approx(data.event.mean(), rel=0.005)


@pytest.mark.parametrize(
    ("labels", "steps"),
    [
        (["Q3 2023", "Q4 2023", "Q1 2024", "Q2 2024"], 1),
        ([202311, 202312, 202401, 202402], 1),
        ([1, 3, 5, 7], 2),
        (["red", "green", "blue", "grey"], None),
    ],
)
def test_the_trend_follows_time_and_not_the_order_of_rows(labels, steps, data, result):
    mixed = data.assign(period=np.array(labels)[data.period - 1]).sample(frac=1, random_state=1)
    found = swkit.estimate(mixed, 90)
    assert found.trend == (steps and pytest.approx(result.trend ** (1 / steps)))
    assert astuple(found.icc) == pytest.approx(astuple(result.icc))


@pytest.mark.parametrize(
    ("change", "at", "message"),
    [
        (lambda data: data[data.cluster < "H04"], 90, "too few clusters"),
        (lambda data: data.sample(40, random_state=1), 90, "too few events"),
        (lambda data: data.sample(80, random_state=1), 90, "could be anything"),
        (lambda data: data.assign(cluster=data.index), 90, "not the subjects"),
        (lambda data: data.assign(event=data.event * (data.cluster < "H04")), 90, "differ too"),
        (lambda data: data.assign(treatment=1), 90, "everyone is treated"),
        (lambda data: data.assign(arm=1 * (data.cluster > "H10")), 90, "may hold the arms"),
        (lambda data: data[data.event == 1], 90, "risk of 100%"),
        (lambda data: data, 365, "no control was followed beyond 90"),
        (lambda data: data, 0.25, "too few to estimate a risk"),
        (lambda data: data, 0, "above 0"),
    ],
)
def test_data_that_cannot_say_get_a_message(change, at, message, data):
    with pytest.raises(swkit.InputError, match=message):
        swkit.estimate(change(data), at)


def test_the_plot_draws_the_datas_risk_and_every_cluster(result):
    curve, rates = swkit.plots.pilot(result).axes
    assert [line.get_ydata()[-1] for line in curve.lines] == pytest.approx([result.risk] * 2)
    assert len(rates.lines[0].get_ydata()) == 20


def test_the_command_cuts_periods_from_dates(data, result, tmp_path):
    days = 91 * (data.period - 1) + data.index % 91
    entry = pd.Timestamp("2024-01-01") + pd.to_timedelta(days, "D")
    dated = {"site": data.cluster, "in": entry, "out": entry + pd.to_timedelta(data.time, "D")}
    pd.DataFrame(dated | {"event": data.event}).to_csv(tmp_path / "data.csv", index=False)
    flags = "--at 90 --cluster site --entry in --exit out --period-length 91 -o s.toml --plot p.png"
    found = run_json("estimate", tmp_path / "data.csv", *flags.split(), cwd=tmp_path)
    for key in "risk", "lost", "cac", "cv", "cluster_period_size", "cluster_size_cv", "icc":
        assert found[key] == pytest.approx(result.to_dict()[key])
    assert found["interval"]["icc"] == pytest.approx(result.interval["icc"])
    assert swkit.load(tmp_path / "s.toml") == result.study
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")


def test_the_command_never_writes_over_its_study(tmp_path):
    study = tmp_path / "study.toml"
    study.write_text(MORTALITY.read_text())
    run("estimate", PILOT, "--at", 90, "--study", study, "-o", study, status=2)
    assert study.read_text() == MORTALITY.read_text()


def test_clusters_that_differ_only_early_have_their_icc_at_that_time():
    """The file was simulated with an ICC of 0.054 by day 30, and followed for a year."""
    early = pd.read_csv(REFERENCE / "pilot-differ-early.csv")
    cut = early.assign(time=early.time.clip(upper=30), event=early.event * (early.time <= 30))
    found = swkit.estimate(early, 30)
    assert found.icc == swkit.estimate(cut, 30).icc
    assert found.icc.within == pytest.approx(0.054, abs=0.005)


def test_tiny_clusters_are_warned_of(data):
    pairs = data.head(1200).assign(cluster=np.arange(1200) // 2, period=1)
    assert any("only 2 subjects a cluster" in each for each in swkit.estimate(pairs, 90).warnings)


def test_the_interval_for_losses_is_greenwoods():
    """Losses are all in one cluster, before any event. That is a binomial share."""
    time = np.where(np.arange(200) < 30, 1.0, np.where(np.arange(200) % 3, 10.0, 5.0))
    found = swkit.estimate({"cluster": np.arange(200) // 40, "time": time, "event": time == 5}, 10)
    hazard = -np.log(0.85)
    half = 1.959964 * np.sqrt(30 / (200 * 170)) / hazard
    assert found.lost == pytest.approx(0.15)
    assert found.interval["lost"] == pytest.approx(-np.expm1(-hazard * np.exp([-half, half])))


def test_an_edited_study_is_not_replaced_unasked(tmp_path):
    output = tmp_path / "study.toml"
    command = "estimate", str(PILOT), "--at", "90", "--output", str(output)
    assert [run_here(*command)[0] for _ in range(2)] == [0, 0]
    output.write_text(edited := output.read_text().replace("0.75", "0.7"))
    status, _, message = run_here(*command)
    assert (status, output.read_text()) == (2, edited)
    assert "--overwrite" in message
    assert run_here(*command, "--overwrite")[0] == 0
    assert swkit.load(output).hazard_ratio == 0.75
