from pathlib import Path

import pytest

import swkit
from tests.support import CATH_TAG, cath_tag

SAMPLES = Path(__file__).parent / "samples"


def test_init_is_the_documented_example():
    assert swkit.init() == CATH_TAG.read_text()


def test_kinds_default_to_the_papers():
    text = "\n".join(line for line in swkit.init().splitlines() if not line.startswith("kind"))
    assert swkit.loads(text) == cath_tag()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_windows_files(encoding, tmp_path):
    path = tmp_path / "study.toml"
    path.write_bytes(("# Hôpital\n" + swkit.init()).replace("\n", "\r\n").encode(encoding))
    assert swkit.load(path) == cath_tag()


def test_files_are_found_beside_the_study_and_saved_inside_it(tmp_path):
    (tmp_path / "plan.csv").write_bytes((SAMPLES / "plain.csv").read_bytes())
    (tmp_path / "sizes.csv").write_text("size\n10\n20\n30\n40\n50\n60\n")
    (tmp_path / "study.toml").write_text(swkit.init())
    changes = {"design.kind": "matrix", "design.file": "plan.csv", "clusters": None}
    study = swkit.load(tmp_path / "study.toml", changes | {"cluster_period_size": "sizes.csv"})
    assert study.design.rows == ("0111", "0111", "0011", "0011", "0001", "0001")
    assert study.cluster_period_size == (10, 20, 30, 40, 50, 60)
    assert "plan.csv" in " ".join(swkit.power(study).notes)
    assert swkit.loads(swkit.dumps(study)) == study


def with_labelled_files(folder, sizes):
    (folder / "plan.csv").write_text("cluster,p1,p2,p3\nA,0,1,1\nB,0,1,1\nC,0,0,1\n")
    (folder / "sizes.csv").write_text(sizes)
    changes = {"design.kind": "matrix", "design.file": "plan.csv", "clusters": None}
    return swkit.loads(swkit.init(), changes | {"cluster_period_size": "sizes.csv"}, folder=folder)


@pytest.mark.parametrize(
    ("sizes", "expected"),
    [
        ("cluster,size\nC,30\na,10\nB,20\n", (10, 20, 30)),
        ("cluster,p1,p2,p3\nB,4,5,6\nC,7,8,9\nA,1,2,3\n", ((1, 2, 3), (4, 5, 6), (7, 8, 9))),
        ("cluster,size\nX,30\nY,10\nZ,20\n", (30, 10, 20)),
    ],
)
def test_sizes_follow_the_designs_labels(sizes, expected, tmp_path):
    assert with_labelled_files(tmp_path, sizes).cluster_period_size == expected


def test_labels_that_only_partly_match_are_refused(tmp_path):
    with pytest.raises(swkit.InputError, match='no size for the design\'s cluster "B"'):
        with_labelled_files(tmp_path, "cluster,size\nC,30\nA,10\nD,20\n")


def test_text_with_no_folder_reads_no_files():
    changes = {"design.kind": "matrix", "design.file": str(SAMPLES / "plain.csv")}
    with pytest.raises(swkit.InputError, match="files aren't read here"):
        swkit.loads(swkit.init(), changes)


def test_a_change_replaces_its_alternatives():
    study = swkit.override(cath_tag(), {"hazard_ratio": 1.5, "margin.median": 0.3})
    assert (study.log_hazard_ratio, study.margin.survival, study.margin.at) == (None, None, None)


def test_a_ratio_follows_the_new_tau():
    study = cath_tag(copula__tau_ratio=0.25, copula__tau_within=0.2)
    assert study.copula.tau_between == pytest.approx(0.05)


def test_a_new_kind_says_which_keys_it_dropped():
    study = cath_tag(design__kind="extended-wedge", design__steps=4)
    assert "design.periods" in " ".join(study.notes)


def test_a_failed_save_leaves_nothing_behind(tmp_path):
    with pytest.raises(swkit.InputError, match="can't be written"):
        swkit.save(cath_tag(), tmp_path / "absent" / "study.toml")
    swkit.save(cath_tag(), tmp_path / "study.toml")
    assert [path.name for path in tmp_path.iterdir()] == ["study.toml"]


def test_a_key_finds_its_section():
    wedge, paper = (swkit.loads(swkit.init(name)) for name in ("wedge", "cath-tag"))
    whole = {"frailty.icc": 0.03, "censoring.lost": 0.1, "margin.risk": 0.2, "design.steps": 3}
    short = {key.partition(".")[2]: value for key, value in whole.items()}
    assert swkit.override(wedge, short) == swkit.override(wedge, whole)
    assert swkit.override(paper, {"icc": 0.03, "cac": 0.5}).copula.icc == 0.03
    with pytest.raises(swkit.InputError, match="could mean"):
        swkit.override(wedge, {"kind": "parallel"})
    with pytest.raises(swkit.InputError, match="set twice"):
        swkit.override(wedge, {"icc": 0.03, "frailty.icc": 0.04})
