"""Each sample holds the data of trial.csv, as formats/make.R or make.py saved it."""

import gzip
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest

from tests.io.saving import read_design, read_sizes, read_trial, refusal

FORMATS = Path(__file__).with_name("formats")
FRAME = pd.read_csv(FORMATS / "trial.csv", parse_dates=["admitted", "left"])
DATES = {"entry": "admitted", "exit": "left"}


def assert_is_the_trial(trial):
    assert trial.cluster.tolist() == FRAME["cluster"].factorize()[0].tolist()
    found = np.column_stack([trial.period + 1, trial.treated, trial.time, trial.event])
    assert found.tolist() == FRAME[["period", "treatment", "time", "event"]].to_numpy().tolist()


@pytest.mark.parametrize(
    "name",
    [
        "trial.dta",
        "trial.sav",
        "trial.xpt",
        "trial.sas7bdat",
        "trial.rds",
        "trial.RData",
        "haven.rds",
    ],
)
def test_value_labels_missing_codes_and_dates(name):
    assert "row 13" in refusal(read_trial, FORMATS / name)
    trial = read_trial(FORMATS / name, drop_missing=True)
    assert_is_the_trial(trial)
    assert "1 incomplete row left out" in trial.summary
    assert_is_the_trial(read_trial(FORMATS / name, drop_missing=True, **DATES))


@pytest.mark.parametrize("value", ["Intervention", 2])
def test_a_value_goes_by_its_label_or_its_code(value):
    trial = read_trial(FORMATS / "trial.sav", drop_missing=True, treated_value=value)
    assert_is_the_trial(trial)
    assert "treatment = 2 (Intervention) means the intervention" in trial.summary


def test_labels_and_classes_change_what_numbers_mean():
    assert read_trial(FORMATS / "weeks.rds").time == pytest.approx(FRAME["time"])
    assert "row 13" in refusal(read_trial, FORMATS / "labels.dta")
    assert_is_the_trial(read_trial(FORMATS / "labels.dta", drop_missing=True))
    assert read_design(FORMATS / "encoded.dta").value == ("011", "001")


@pytest.mark.parametrize("column", ["partly", "described"])
def test_a_1_that_means_censored_must_be_stated(column):
    options = {"event": column, "drop_missing": True}
    assert "`event_value=" in refusal(read_trial, FORMATS / "labels.dta", **options)
    assert_is_the_trial(read_trial(FORMATS / "labels.dta", event_value=0, **options))


def test_parquet_and_compressed_text(tmp_path):
    frame = pl.read_csv(FORMATS / "trial.csv", try_parse_dates=True)
    frame.with_columns(time=pl.col("left") - pl.col("admitted")).write_parquet(tmp_path / "a")
    (tmp_path / "b").write_bytes(gzip.compress((FORMATS / "trial.csv").read_bytes()))
    for name in "ab":
        assert_is_the_trial(read_trial(tmp_path / name))
        assert_is_the_trial(read_trial(tmp_path / name, **DATES))


def test_dates_and_durations_in_a_frame():
    assert_is_the_trial(read_trial(FRAME, **DATES))
    assert_is_the_trial(read_trial(FRAME.assign(time=FRAME["left"] - FRAME["admitted"])))


def test_an_r_matrix_and_a_named_vector():
    design, sizes = read_design(FORMATS / "design.rds"), read_sizes(FORMATS / "sizes.rds")
    assert (design.value, design.labels) == (("01.", "001"), ("Oak", "Yew"))
    assert (sizes.value, sizes.labels) == ((45, 30), ("Yew", "Oak"))


@pytest.mark.parametrize("name", ["book.xls", "book.ods"])
def test_other_workbooks(name):
    assert_is_the_trial(read_trial(FORMATS / name, sheet="Trial", **DATES))
    assert read_design(FORMATS / name, sheet="Design").value == ("01", "00")
    message = refusal(read_design, f"{FORMATS / name}#Error")
    assert "row 2, column B: holds the spreadsheet error" in message


@pytest.mark.parametrize("name", ["trial.dta", "trial.sav", "trial.rds", "book.ods"])
def test_a_file_cut_short_is_refused(tmp_path, name):
    (tmp_path / name).write_bytes((FORMATS / name).read_bytes()[:300])
    assert "is damaged" in refusal(read_trial, tmp_path / name)


def test_a_missing_library_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyreadstat", None)
    assert '".[formats]"' in refusal(read_trial, FORMATS / "trial.dta")


def test_a_stated_size_is_refused_before_it_is_built():
    """The file is 168 bytes, from saveRDS(data.frame(cluster = 1:2e8))."""
    assert "limit of 30,000,000 cells" in refusal(read_trial, FORMATS / "long-sequence.rds")
