"""What a file leaves in doubt is refused, and the option that the refusal prints settles it."""

import json
import re
import shutil

import pytest

from swkit.api.reading import checked_trial
from swkit.io.options import TrialOptions
from tests.io.saving import read_design, read_scenarios, read_sizes, read_trial, refusal, save_text
from tests.io.test_faults import FAULTS
from tests.support import run_here

WEDGE = ("011", "001")


def settled(read, path, key, value):
    terms = re.findall(r"`(?:\w+\.)?(\w+)=([^`]+)`", refusal(read, path))
    assert (key, value) in [(name, json.loads(text)) for name, text in terms]
    return read(path, **{key: value})


@pytest.mark.parametrize(
    ("text", "key", "value"),
    [
        ("Period,A,B / 1,0,0 / 2,1,0 / 3,1,1", "orientation", "periods-down"),
        ("Plan / ,H1,H2 / Q3 2024,0,0 / Q4 2024,1,0 / Q1 2025,1,1", "orientation", "periods-down"),
        ("Site,Urban,P1,P2,P3 / A,1,0,1,1 / B,0,0,0,1", "ignore", "Urban"),
        ("Site,P1,P2,P3,Total / A,0,1,1,2 / B,0,0,1,3", "ignore", "Total"),
        ("Site,P1,P2,P3 / A,0,1,1 / B,0,0,1 / Total,0,1,3", "ignore", "Total"),
        ("Site,P1,P10,P2 / A,0,1,1 / B,0,1,0", "period_order", "P1,P2,P10"),
        ("4,0,1,1 / 4,0,0,1", "ignore", "A"),
        ("4,0,1,1 / 4,0,0,1", "count", "A"),
        ("Control,0,1,1 / Intervention,0,0,1", "label_columns", 1),
        ("0,2,2 / 0,0,2", "treated_value", "2"),
        ("A\t\t0\t\t1\t\t1 / B\t\t0\t\t0\t\t1", "separator", "space"),
        ("1,A,0 / 2,A,1 / 3,A,1 / 1,B,0 / 2,B,0 / 3,B,1", "period", "A"),
        (
            "site,period,a,b / A,1,0,0 / A,2,1,0 / A,3,1,0 / B,1,0,0 / B,2,0,0 / B,3,1,0",
            "value",
            "a",
        ),
        (
            "site,period,arm / A,early,0 / A,mid,1 / A,late,1 / B,early,0 / B,mid,0 / B,late,1",
            "period_order",
            "early,mid,late",
        ),
        (
            "A,3/1/24,0 / A,2/2/24,1 / A,1/3/24,1 / B,3/1/24,0 / B,2/2/24,0 / B,1/3/24,1",
            "date_order",
            "dmy",
        ),
    ],
)
def test_designs(tmp_path, text, key, value):
    assert settled(read_design, save_text(tmp_path, text), key, value).value == WEDGE


@pytest.mark.parametrize(
    ("text", "key", "value"),
    [
        ("1,2 / 30,1200 / 45,20", "header", True),
        ("2023,2024 / 30,1200 / 45,20", "header", True),
        ("1,30,1200 / 2,45,20", "label_columns", 1),
        ("30;1.200 / 45;20", "decimal", ","),
    ],
)
def test_sizes(tmp_path, text, key, value):
    assert settled(read_sizes, save_text(tmp_path, text), key, value).value == (
        (30, 1200),
        (45, 20),
    )


@pytest.mark.parametrize(
    "text",
    [
        "Sequence,Clusters,P1,P2,P3 / A,3,0,1,1 / B,3,0,0,1",
        "P1,P2,P3,Number of sites / 0,1,1,3 / 0,0,1,3",
        "seq,period,arm,n_clusters / 1,1,0,3 / 1,2,1,3 / 1,3,1,3 / 2,1,0,3 / 2,2,0,3 / 2,3,1,3",
    ],
)
def test_counts_of_clusters(tmp_path, text):
    reading = read_design(save_text(tmp_path, text))
    assert (reading.value, reading.counts) == (WEDGE, (3, 3))


def test_ignore_serves_a_command_that_reads_a_study(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(FAULTS, tmp_path / "faults"))
    arguments = (
        "design study.toml --json --set design.file=counts-column.csv --ignore numofclusters"
    )
    assert json.loads(run_here(*arguments.split())[1])["allocation"] == [1, 1, 1]


@pytest.mark.parametrize("count", [50, 51])
@pytest.mark.parametrize("header", ["", "Site,P1,P2,P3 / ", "Site,1,2,3 / "])
def test_the_limit_on_titles_is_exact(tmp_path, count, header):
    path = save_text(tmp_path, "A title / " * count + header + "A,0,1,1 / B,0,0,1")
    if count == 50:
        assert read_design(path).value == WEDGE
    else:
        assert "limit of 50 title rows" in refusal(read_design, path)


def trial_file(folder, **columns):
    """Two clusters in two periods, of which the first switches."""
    usual = {
        "cluster": "AAAABBBB",
        "treatment": "00110000",
        "time": "59327418",
        "event": "11011011",
    }
    table = {name: cells for name, cells in (usual | columns).items() if cells}
    return save_text(folder, " / ".join(map(";".join, [table, *zip(*table.values(), strict=True)])))


@pytest.mark.parametrize("name", ["quarter", "Study month", "step", "Zeitabschnitt"])
def test_periods_under_any_name_are_not_overlooked(tmp_path, name):
    path = trial_file(tmp_path, **{name: "11221122"})
    assert settled(read_trial, path, "period", name).period.tolist() == [0, 0, 1, 1] * 2
    assert f'not used: "{name}"' in settled(read_trial, path, "ignore", name).summary


def test_harmless_columns_are_only_listed(tmp_path):
    entries = [f"2024-01-{day}" for day in range(11, 19)]
    path = trial_file(tmp_path, entry_date=entries, competing="00100000", female="01010011")
    assert 'not used: "entry_date", "competing", "female"' in read_trial(path).summary


@pytest.mark.parametrize("name", ["tstart", "_t0", "von"])
def test_start_stop_rows_are_refused_by_name(tmp_path, name):
    path = trial_file(tmp_path, time="25363748", event="01010100", **{name: "02030304"})
    assert "start–stop" in refusal(read_trial, path)
    assert len(settled(read_trial, path, "ignore", name).time) == 8


@pytest.mark.parametrize("name", ["CNSR", "censored", "is_alive"])
def test_a_flag_that_may_mark_censoring(tmp_path, name):
    path = trial_file(tmp_path, event=None, **{name: "00100100"})
    trial = settled(lambda *a, **k: read_trial(*a, event=name, **k), path, "event_value", "0")
    assert trial.event.sum() == 6


def test_a_status_with_several_codes(tmp_path):
    trial = read_trial(trial_file(tmp_path, event="01230123"), event_value="1,3")
    assert trial.event.tolist() == [False, True] * 4
    assert '"0", "2" all mean censoring' in trial.summary


@pytest.mark.parametrize(
    ("entry", "exit", "days"),
    [
        ("2024-02-27", "2024-03-01", 3),
        ("27FEB2024", "01MAR2024", 3),
        ("27.02.2024", "01.03.2024", 3),
        ("2/27/2024 6:00 PM", "3/1/2024 6:00 AM", 2.5),
        ("45349", "45352", 3),
    ],
)
def test_follow_up_from_dates(tmp_path, entry, exit, days):
    path = trial_file(tmp_path, time=None, a=[entry] * 8, b=[exit] * 8)
    assert read_trial(path, entry="a", exit="b").time.tolist() == [days] * 8
    assert "is before the entry" in refusal(read_trial, path, entry="b", exit="a")


def test_dates_that_read_two_ways(tmp_path):
    path = trial_file(tmp_path, time=None, a=["01/01/2024"] * 8, b=["01/02/2024"] * 8)
    dated = lambda *a, **k: read_trial(*a, entry="a", exit="b", **k)  # noqa: E731
    assert settled(dated, path, "date_order", "dmy").time.tolist() == [31] * 8


def test_round_off_makes_no_new_time():
    data = {"cluster": [1, 1, 2], "treatment": [0, 0, 1], "event": [1, 1, 1]}
    assert read_trial(data | {"time": [0.1 + 0.2, 0.3, 0.3001]}).time.tolist() == [0.3, 0.3, 0.3001]


@pytest.mark.parametrize(
    ("words", "encoding"),
    [
        (("Север", "Юг"), "cp1251"),
        (("Больница", "Центр"), "koi8-r"),
        (("А", "Б"), "cp1251"),
        (("医院", "医院2"), "gbk"),
        (("北京", "上海"), "gbk"),
        (("台北醫院", "高雄醫院"), "big5"),
        (("Łódź", "Gdańsk"), "cp1250"),
    ],
)
def test_a_short_file_is_read_right_or_refused(tmp_path, words, encoding):
    path = save_text(tmp_path, "{},0,1,1 / {},0,0,1".format(*words), encoding)
    assert read_design(path, encoding=encoding).labels == words
    try:
        found = read_design(path).labels
    except ValueError as error:
        found = "`design.encoding=" in str(error) and words
    assert found == words


def test_scenarios_keep_their_names_and_may_have_notes_and_a_total(tmp_path):
    text = "Scenario,clusters,Notes / 1.10,12,as planned / 007,18, / Total,30,"
    reading = read_scenarios(save_text(tmp_path, text))
    assert reading.value == (
        {"scenario": "1.10", "clusters": 12},
        {"scenario": "007", "clusters": 18},
    )
    assert "is skipped as a total" in reading.summary
    assert 'not used: "Notes"' in reading.summary


@pytest.mark.parametrize("name", ["arm", "Bündel"])
def test_a_pilot_with_arms_is_not_taken_for_controls(tmp_path, name):
    path = trial_file(tmp_path, treatment=None, period="11221122", **{name: "00110000"})
    read = lambda path, **k: checked_trial(path, TrialOptions(**k), is_pilot=True)  # noqa: E731
    assert settled(read, path, "treatment", name).treated.sum() == 2


def test_a_trial_may_end_in_a_total(tmp_path):
    path = trial_file(tmp_path)
    path.write_text(path.read_text() + "\nTotal;2;39;6")
    assert '("Total 2 39 6") is skipped as a total' in read_trial(path).summary
