import numpy as np
import pandas as pd
import pytest

import swkit
from swkit.kit import CellFit
from swkit_extras.mixed_cox import PartialLikelihood
from tests.fitting import mixed_by_definition
from tests.fitting.samples import one_trial, rows, side_by_side, wedge
from tests.support import REFERENCE, reference

FIGURES = ("log_hazard_ratio", "se", "jackknife_se", "degrees_of_freedom", "within", "between")


@pytest.mark.parametrize("ties", ["efron", "breslow"])
@pytest.mark.parametrize("name", reference("mixed-fits.json"))
def test_fits_agree_with_coxme(name, ties):
    expect = reference("mixed-fits.json")[name][ties]
    fit = one_trial(pd.read_csv(REFERENCE / name), efron=ties == "efron").mixed()
    assert abs(fit.log_hazard_ratio[0] - expect["log_hazard_ratio"]) < 0.05 * expect["se"]
    assert fit.se[0] == pytest.approx(expect["se"], rel=0.03)
    variances = {"within": fit.within[0], "between": fit.between[0]}
    assert variances == pytest.approx(expect["frailty_variance"], rel=0.03)


def _staircase(data):
    return rows(data, np.abs(data["period"] - data["cluster"] % 3 - 0.5) < 2)


def _crossing_over(data):
    swapped = np.random.default_rng(0).random(len(data["time"])) < 0.2
    return data | {"treatment": data["treatment"] ^ swapped}


def _with_idle_parts(data):
    """One period has no events, and one cluster leaves before any."""
    gone = data["cluster"] == 2
    event = data["event"] * ~gone * (data["period"] != 3)
    return data | {"event": event, "time": np.where(gone, 1e-9, data["time"])}


CASES = {
    "a wedge": (wedge(1), {}),
    "no clustering": (wedge(2, spread=0), {}),
    "Efron's ties": (wedge(3, days=4), {}),
    "Breslow's ties": (wedge(3, days=4), {"efron": False}),
    "one period": (wedge(4, clusters=10, periods=1, size=10), {}),
    "an incomplete design": (_staircase(wedge(5)), {}),
    "both arms in a cell": (_crossing_over(wedge(6, days=10)), {}),
    "cells with no expected events": (_with_idle_parts(wedge(7, clusters=8)), {}),
    "by exposure": (wedge(8), {"effect": "by-exposure"}),
    "by exposure, with both arms in a cell": (_crossing_over(wedge(9)), {"effect": "by-exposure"}),
    "no treatment term": (wedge(10), {"effect": "none"}),
}


@pytest.mark.parametrize("case", CASES)
def test_fits_match_the_definitions(case):
    data, options = CASES[case]
    trials = one_trial(data, efron=options.get("efron", True))
    fit = trials.mixed(options.get("effect", "constant"))
    for name, value in mixed_by_definition.fit(data, **options).items():
        assert getattr(fit, name)[0] == pytest.approx(value, rel=2e-3, abs=3e-4, nan_ok=True), name


def test_the_null_fit_solves_its_score_equations():
    trials = one_trial(wedge(10))
    fit = trials.mixed("none")
    residual = (trials.events - fit.expected)[0]
    own, shared = fit.within[0] - fit.between[0], fit.between[0]
    predicted = own * residual + shared * residual.sum(axis=1, keepdims=True)
    assert fit.log_frailty[0] == pytest.approx(predicted, abs=2e-3)
    assert np.isnan([fit.log_hazard_ratio, fit.se, fit.degrees_of_freedom]).all()


@pytest.mark.parametrize("effect", ["constant", "by-exposure"])
def test_a_trial_gets_the_same_fit_in_a_batch_with_failures(effect):
    trials = [wedge(seed) for seed in range(12)]
    trials[2]["event"] *= 1 - trials[2]["treatment"]
    trials[5]["event"] *= 0
    trials[7] = rows(trials[7], trials[7]["cluster"] != 4)
    risk = side_by_side(trials, 6, 4)
    batch = CellFit(risk, PartialLikelihood(risk), effect)
    for name in FIGURES:
        alone = [getattr(one_trial(data).mixed(effect), name)[0] for data in trials]
        assert getattr(batch, name) == pytest.approx(alone, rel=1e-6, abs=1e-9, nan_ok=True)
    assert np.flatnonzero(np.isnan(batch.se)).tolist() == [2, 5]


def test_an_exposure_time_with_no_events_has_no_estimate():
    data = wedge(1)
    data["event"] *= (data["period"] != 3) | (data["cluster"] % 3 != 0)
    trials = one_trial(data)
    assert np.isnan(trials.mixed("by-exposure").log_hazard_ratio[0])
    assert np.isfinite(trials.mixed().log_hazard_ratio[0])


def test_cell_totals():
    data = _crossing_over(wedge(1))
    trials, cells = one_trial(data), pd.DataFrame(data).groupby(["cluster", "period"])
    totals = {
        "size": cells.size(),
        "events": cells["event"].sum(),
        "arm": cells["treatment"].mean(),
        "follow_up": cells["time"].sum(),
    }
    for name, expect in totals.items():
        assert getattr(trials, name)[0] == pytest.approx(expect.unstack().to_numpy())
    with pytest.raises(ValueError, match="read-only"):
        trials.events[0] = 0


def test_a_cut_is_censoring_at_that_time():
    data = wedge(1, days=10)
    by_hand = data | {
        "time": np.minimum(data["time"], 5),
        "event": data["event"] * (data["time"] <= 5),
    }
    assert one_trial(data).cut(5).mixed().se == pytest.approx(one_trial(by_hand).mixed().se)


def test_expected_events_give_the_score_at_the_null():
    trials = one_trial(wedge(1, days=5), null_beta=0.4)
    score = ((trials.events - trials.expected) * trials.arm).sum()
    assert score == pytest.approx(trials.fit.null_scores.sum())
    assert trials.expected.sum(axis=1) == pytest.approx(trials.events.sum(axis=1))


def test_mostly_empty_cells_leave_the_marginal_fit_and_refuse_the_rest(monkeypatch):
    data = wedge(1, clusters=40, periods=10, size=2)
    data = rows(data, (data["cluster"] + data["period"]) % 4 == 0)
    whole = one_trial(data).fit
    monkeypatch.setattr("swkit.fitting.subjects._MOST_CELLS", 0)
    trials = one_trial(data)
    assert trials.fit.se["md"] == pytest.approx(whole.se["md"])
    with pytest.raises(swkit.InputError, match="400 cluster-periods, most of them empty"):
        trials.mixed()


def test_a_cluster_that_fills_the_risk_sets_still_gets_a_fit():
    """Its events all come before any other's, so plain rounds would take thousands."""
    data = wedge(1, clusters=12, size=60, spread=0.2)
    first = data["cluster"] == 0
    data |= {"time": np.where(first, 1e-9, 1) * data["time"], "event": data["event"] | first}
    trials = one_trial(data)
    fit = trials.mixed()
    residual = (trials.events - fit.expected)[0]
    assert (residual * trials.arm[0]).sum() == pytest.approx(0, abs=0.01)
    own, shared = fit.within[0] - fit.between[0], fit.between[0]
    predicted = own * residual + shared * residual.sum(axis=1, keepdims=True)
    assert fit.log_frailty[0] == pytest.approx(predicted, abs=0.2)
    assert fit.log_frailty[0, 0].min() > 5
