"""Tables that could be read as something plausible and wrong, beside some that look like them."""

import pandas as pd
import pytest

from tests.io.saving import read_design, read_scenarios, read_sizes, read_trial, refusal, save_text

SUBJECTS = pd.DataFrame(
    {"cluster": i // 8, "period": i % 2, "treatment": i % 2 * (i < 16), "time": 10 + i, "event": 1}
    for i in range(32)
).astype({"treatment": int})


def with_row(**cells):
    return pd.concat([SUBJECTS, SUBJECTS[:1].assign(**cells)])


@pytest.mark.parametrize("label", ["-", "?", "Unknown", "N.A.", "None"])
@pytest.mark.parametrize("role", ["cluster", "period"])
def test_a_placeholder_is_no_label(role, label):
    data = with_row(**{role: label})
    assert f"seems to be no {role}" in refusal(read_trial, data)
    assert len(read_trial(data, drop_missing=True).time) == len(SUBJECTS)


def test_a_code_for_missing_and_a_row_of_means():
    assert '"-99" seems to be no period' in refusal(read_trial, with_row(period=-99))
    assert '"Mean" seems to be no cluster' in refusal(read_trial, with_row(cluster="Mean"))
    assert "3 periods" in read_trial(with_row(period=2)).summary
    assert "2 periods" in read_trial(SUBJECTS.assign(period=SUBJECTS["period"] * 99)).summary


def test_split_follow_up_with_no_starts():
    whole = SUBJECTS.assign(id=range(32))
    split = pd.concat([whole.assign(event=0), whole])
    assert "start–stop" in refusal(read_trial, split)
    assert len(read_trial(split, ignore="id").time) == 64
    assert "on several rows" in refusal(read_trial, pd.concat([whole, whole]))


def test_an_entry_beside_an_exit_is_a_start():
    data = SUBJECTS.assign(entry=5)
    assert len(read_trial(data).time) == 32
    assert "start–stop" in refusal(read_trial, data.rename(columns={"time": "exit"}), time="exit")


def test_dates_as_digits_are_not_subtracted():
    data = SUBJECTS.assign(a=20240131, b=[20241301] + [20240201] * 31)
    assert '"20241301" is not a date' in refusal(read_trial, data, entry="a", exit="b")


@pytest.mark.parametrize(
    "labels",
    [("Wave 1 (n=2)", "Wave 2 (n=3)"), ("2 wards", "3 wards"), ("1-2", "3-5"), ("A;B", "C;D;E")],
)
def test_labels_that_count_clusters(tmp_path, labels):
    path = save_text(tmp_path, "Sites,P1,P2,P3 / {},0,1,1 / {},0,0,1".format(*labels))
    assert '`design.count="Sites"`' in refusal(read_design, path)
    assert read_design(path, count="Sites").counts == (2, 3)
    assert read_design(path, cluster="Sites").counts == ()


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (read_design, "Visit,A,B,C / 1,0,0,0 / 2,1,0,0 / 3,1,1,0", "periods run down"),
        (read_design, "0,0,0,0 / 0,1,0,0 / 0,1,0,1 / 1,1,0,1", "periods run down"),
        (read_design, "Site,Post,Pre / A,1,0 / B,0,0", '"Pre,Post"'),
        (read_design, "Site,x.1,x.10,x.2 / A,0,1,1 / B,0,1,0", '"x.1,x.2,x.10"'),
        (read_design, "Site,P1,P2 / A,0,1 / B,0,0 /  / 1,intervention,", "key to the codes"),
        (read_sizes, "Site,n / A,30 / B,20 / ,50", "row 4: is the sum"),
        (read_sizes, "Site,n / A,30 / B,20 / Gesamt,55", "is a total"),
        (read_scenarios, "cluster_period_size / 1.000 / 2.000", "may mean 1000 or 1"),
        (read_trial, "   time event / 1: 5 1 / --- / 96: 7 0", "row 3: stands for rows"),
    ],
)
def test_refusals(tmp_path, read, text, message):
    assert message in refusal(read, save_text(tmp_path, text))


@pytest.mark.parametrize(
    "text",
    [
        "cluster,period,trt,n / A,1,0,30 / A,2,1,30 / B,1,0,30 / B,2,0,30",
        "|   |  1|  2| / |:--|--:|--:| / |A  |  0|  1| / |B  |  0|  0|",
        "Site,Pre,Post / A,0,1 / Control,0,0",
    ],
)
def test_designs_that_leave_no_doubt(tmp_path, text):
    assert read_design(save_text(tmp_path, text)).value == ("01", "00")


def test_scenarios_with_row_names(tmp_path):
    rows = read_scenarios(save_text(tmp_path, ",clusters / low,12 / high,14")).value
    assert rows == ({"scenario": "low", "clusters": 12}, {"scenario": "high", "clusters": 14})
    rows = read_scenarios(save_text(tmp_path, "Obs clusters / 1 12 / 2 14")).value
    assert rows == ({"clusters": 12}, {"clusters": 14})
