"""Files in each released format. They are never edited, and must always open whole."""

import json
import shutil
import tomllib
from pathlib import Path

import pytest

import swkit
from tests.released.surface import study_figures

HERE = Path(__file__).parent
FILES = HERE / "files-1.1"
FIGURES = json.loads((FILES / "figures.json").read_text())


def test_study_format_1():
    study = swkit.load(HERE / "study-1.toml")
    assert swkit.to_dict(study) == tomllib.loads((HERE / "study-1.toml").read_text())
    powers = swkit.power(study).power
    assert [powers["wald"], powers["sm"]] == pytest.approx([0.76, 0.82], abs=0.005)  # Appendix H


def test_sweep_format_1():
    sweep = swkit.load_sweep(HERE / "sweep-1.json")
    assert sweep.to_dict() == json.loads((HERE / "sweep-1.json").read_text())
    assert "80.8%" in repr(sweep)


@pytest.mark.parametrize("path", sorted(FILES.glob("saved-*.toml")), ids=lambda path: path.stem)
def test_saved_studies_open_whole(path):
    assert swkit.to_dict(swkit.load(path)) == tomllib.loads(path.read_text())


@pytest.mark.parametrize(("name", "released"), FIGURES.items(), ids=FIGURES)
def test_studies_keep_their_meaning(name, released):
    today = study_figures(swkit.load(FILES / name))
    assert {key: today[key] for key in released} == pytest.approx(released, rel=1e-4)


def test_a_simulated_sweep_opens_whole_and_plots():
    sweep = swkit.load_sweep(FILES / "sweep.json")
    assert sweep.to_dict() == json.loads((FILES / "sweep.json").read_text())
    assert sweep.to_csv().splitlines() == (FILES / "sweep.csv").read_text().splitlines()
    assert swkit.plots.type_1_error(sweep).axes
    assert swkit.plots.power_gap(sweep).axes


def test_an_interrupted_sweep_resumes(tmp_path):
    """Its rows may be worked out again, but the file is not refused as another sweep's."""
    checkpoint = shutil.copy(FILES / "sweep.progress", tmp_path)
    study, vary = swkit.load(FILES / "saved-lognormal.toml"), {"clusters": [8, 12]}
    options = {"simulate": True, "replicates": 20}
    resumed = swkit.sweep(study, vary, checkpoint=checkpoint, **options)
    assert [(row["clusters"], row["error"]) for row in resumed.rows] == [(8, None), (12, None)]
    assert resumed.rows == swkit.sweep(study, vary, **options).rows
    assert {row["simulated.drawn_by"] for row in resumed.rows} == {"bins"}
