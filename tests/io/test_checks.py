"""The checks on what a trial's data mean."""

import numpy as np
import pandas as pd
import pytest

import swkit
from tests.io.saving import read_trial, refusal

ROWS = np.arange(480)
WEDGE = pd.DataFrame({"cluster": ROWS // 80, "period": ROWS // 20 % 4 + 1, "time": ROWS % 7 + 1.0})
WEDGE = WEDGE.assign(treatment=1 * (WEDGE.period > WEDGE.cluster % 3 + 1), event=ROWS % 3 // 2)
MONTHS = WEDGE.period.map({1: 11, 2: 12, 3: 1, 4: 2})


def codes(data, **options):
    return [each.code for each in read_trial(data, **options).diagnostics]


def test_clean_data_raise_no_doubt():
    assert codes(WEDGE.assign(patient_id=ROWS, sex=ROWS % 2, age=ROWS % 50 + 20)) == []


def test_the_table_by_arm_comes_first_and_counts_the_rows():
    result = swkit.analyze(WEDGE)
    for name, (_, rows) in zip(result.by_arm, WEDGE.groupby("treatment"), strict=True):
        assert result.to_dict()["by_arm"][name] == {
            "clusters": rows.cluster.nunique(),
            "subjects": len(rows),
            "events": rows.event.sum(),
            "follow_up": rows.time.sum(),
            "longest": 7,
        }
    assert repr(result).startswith("The data as read")


@pytest.mark.parametrize(("treated", "expected"), [(1, ["dropped-unevenly"]), (0, [])])
def test_dropping_more_of_one_arm(treated, expected):
    is_lost = (ROWS % 5 < 2) & (WEDGE.treatment >= treated)
    assert codes(WEDGE.assign(time=WEDGE.time.mask(is_lost)), drop_missing=True) == expected


@pytest.mark.parametrize("name", ["censored", "CNSR", "is_alive", "event_free", "survived"])
def test_a_name_that_means_no_event(name):
    data = WEDGE.assign(event=1 - WEDGE.event).rename(columns={"event": name})
    assert "event_value" in refusal(read_trial, data, event=name)
    assert (read_trial(data, event=name, event_value="0").event == WEDGE.event).all()


def test_where_keeps_rows_and_names_the_values_that_there_are():
    both = pd.concat([WEDGE.assign(outcome="death"), WEDGE.assign(outcome="fall", event=1)])
    assert read_trial(both, where="outcome=death").event.sum() == WEDGE.event.sum()
    assert '"death", "fall"' in refusal(read_trial, both, where="outcome=stroke")
    assert "COLUMN=VALUE" in refusal(read_trial, both, where="death")


def test_the_switches_put_months_in_order():
    trial = read_trial(WEDGE.assign(period=MONTHS))
    assert trial.period_labels == ("11", "12", "1", "2")
    assert (trial.period + 1 == WEDGE.period).all()


def test_dates_put_months_in_order():
    dates = (np.datetime64("2023-11-05") + 30 * (WEDGE.period.to_numpy() - 1)).astype(str)
    data = WEDGE.assign(period=MONTHS, treatment=WEDGE.cluster % 2, entry_date=dates)
    assert read_trial(data).period_labels == ("11", "12", "1", "2")


def test_a_time_of_999_among_short_ones():
    assert codes(WEDGE.assign(time=WEDGE.time.mask(ROWS < 3, 999))) == ["time-stands-in"]


@pytest.mark.parametrize(
    ("one", "other", "is_alike"),
    [("Zürich", "Zurich", True), ("Site 01", "Site 1", True), ("Ward 1", "Ward 11", False)],
)
def test_labels_that_nearly_match(one, other, is_alike):
    names = WEDGE.cluster.map(dict(enumerate([one, other, "Ayr", "Bath", "Cork", "Derry"])))
    assert codes(WEDGE.assign(cluster=names)) == ["labels-alike"] * is_alike
