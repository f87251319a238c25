import math

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import swkit
from tests.fitting import by_definition
from tests.support import REFERENCE, cath_tag, reference

COXBCV = {
    "cluster": np.repeat(np.arange(6), 2),
    "treatment": [0] * 6 + [1] * 6,
    "time": [11, 19, 43, 100, 7, 100, 100, 62, 52, 1, 8, 6],
    "event": [1, 1, 1, 0, 1, 0, 0, 1, 1, 1, 1, 1],
}


@pytest.mark.parametrize("ties", ["efron", "breslow"])
@pytest.mark.parametrize("name", ["trial-continuous.csv", "trial-days.csv"])
def test_reference_fits(name, ties):
    result, expect = swkit.analyze(REFERENCE / name, ties=ties), reference("fits.json")[name][ties]
    assert result.log_hazard_ratio == pytest.approx(expect["log_hazard_ratio"], abs=1e-7)
    assert result.score_chi2 == pytest.approx(expect["score_chi2"], abs=1e-7)
    for variance, se in expect["se"].items():
        assert result.se[variance] == pytest.approx(se, abs=1e-7)


def test_the_coxbcv_example_with_no_period_column():
    result = swkit.analyze(COXBCV)
    assert result.log_hazard_ratio == pytest.approx(0.36128145, abs=1e-7)
    variances = {"robust": 0.33967400, "kc": 0.47997337, "fg": 0.47997337, "md": 0.69707120}
    assert {name: result.se[name] ** 2 for name in variances} == pytest.approx(variances, abs=1e-7)


def test_intervals_and_p_values():
    result = swkit.analyze(COXBCV, alpha=0.1, null_hazard_ratio=2)
    beta, se = 0.36128145, math.sqrt(0.69707120)
    assert np.log(result.interval["md"]) == pytest.approx(stats.t.interval(0.9, 4, beta, se))
    assert result.p_value["md"] == pytest.approx(2 * stats.t.sf((math.log(2) - beta) / se, 4))
    assert result.p_value["guo"] == pytest.approx(stats.chi2.sf(result.score_chi2 * 6 / 5, 1))


@given(st.integers(0, 10**6), st.sampled_from([4, 30, 10**6]), st.booleans())
def test_ragged_tied_data_match_the_definitions(seed, distinct_times, efron):
    rng = np.random.default_rng(seed)
    data = {
        "cluster": rng.integers(12, size=90),
        "period": rng.integers(4, size=90),
        "treatment": rng.integers(2, size=90),  # varies within cells
        "time": 1.0 + rng.integers(distinct_times, size=90),
        "event": (rng.random(90) < 0.7).astype(int),
    }
    beta, se, chi2 = by_definition.fit(data, efron, null=math.log(1.2))
    result = swkit.analyze(data, ties="efron" if efron else "breslow", null_hazard_ratio=1.2)
    assert result.log_hazard_ratio == pytest.approx(beta, abs=1e-8)
    assert result.se == pytest.approx(se, rel=1e-7)
    assert result.score_chi2 == pytest.approx(chi2, rel=1e-7)


def test_frames_text_labels_and_other_names():
    path = REFERENCE / "trial-days.csv"
    frame = pd.read_csv(path).rename(columns={"cluster": "ward"}).sample(frac=1, random_state=0)
    frame["ward"] = "Ward " + frame["ward"].astype(str)
    columns = {name: frame[name].tolist() for name in frame}
    for data in frame, pl.DataFrame(columns), columns:
        assert swkit.analyze(data, cluster="ward").se == pytest.approx(swkit.analyze(path).se)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"event": [0] * 12}, "no events"),
        ({"treatment": [1] * 12}, "one arm only"),
        ({"event": [0] * 6 + [1] * 6}, "estimate is infinite"),
        ({"period": [1] * 6 + [2] * 6}, "can't be told from time"),
        ({"cluster": [1] * 6 + [2] * 6}, "at least 3"),
    ],
)
def test_data_with_no_answer_get_a_message(changes, words):
    with pytest.raises(swkit.InputError, match=words):
        swkit.analyze(COXBCV | changes)


def test_an_arm_of_very_few_clusters_is_pointed_out():
    assert "treated subjects: only 3" in swkit.analyze(COXBCV).warnings[0]
    assert not swkit.analyze(REFERENCE / "trial-continuous.csv").warnings


def test_a_wedge_without_its_periods_is_warned_of():
    trial = swkit.simulate_trial(cath_tag())
    assert not swkit.analyze(trial).warnings
    del trial["period"]
    assert "any trend is mistaken for the effect" in swkit.analyze(trial).warnings[0]
