import csv
import json

import numpy as np
import pandas as pd
import pytest

import swkit
from tests.allocation.support import uneven_wedge, villages
from tests.support import run_here

NAMES = ["007", "=SUM(A1)", "Étoile, Nord", "St Mary's", *(f"H{number}" for number in range(8))]
TABLE = pd.DataFrame(
    {
        "hospital": NAMES,
        "region": list("NNNNNSSSSWWW"),
        "beds": [310, 95, 880, 420, 150, 610, 275, 505, 130, 745, 360, 220],
        "teaching": ["yes", "no", "no"] * 4,
    }
)
WEDGE = uneven_wedge(cluster_period_size=50)
HOW = {"strata": "region", "balance": ["beds", "teaching"]}


def test_it_rests_on_the_seed_and_the_clusters_alone():
    first = swkit.randomize(WEDGE, TABLE, 7, **HOW)
    again = swkit.randomize(
        WEDGE,
        TABLE.sample(frac=1, random_state=1),
        7,
        strata="region",
        balance=["teaching", "beds"],
    )
    assert (again.assignment, again.digest) == (first.assignment, first.digest)
    assert swkit.randomize(WEDGE, TABLE, 8, **HOW).assignment != first.assignment
    assert (
        swkit.randomize(WEDGE, TABLE.assign(beds=TABLE.beds + 1), 7, **HOW).digest != first.digest
    )


def test_strata_are_split_evenly_and_the_totals_hold():
    for seed in range(20):
        drawn = swkit.randomize(WEDGE, TABLE, seed, strata="region")
        table = pd.crosstab(TABLE.region, TABLE.hospital.map(drawn.assignment))
        assert table.sum().tolist() == [3, 3, 3, 3]
        assert (table.max(axis=1) - table.min(axis=1) <= 1).all()


def test_the_record_has_the_balance_that_was_reached():
    study = villages(clusters=12, allocation={"kind": "constrained", "covariates": 1})
    drawn = swkit.randomize(study, TABLE, 3, balance="beds")
    treated = TABLE.hospital.map(drawn.assignment) == 2
    beds = (TABLE.beds - TABLE.beds.mean()) / TABLE.beds.std()
    assert drawn.balance.score == pytest.approx(beds[treated].sum() ** 2)
    assert drawn.balance.means["beds"] == pytest.approx(TABLE.beds.groupby(treated).mean().tolist())
    assert drawn.balance.better_than > 0.87
    assert 92 <= drawn.possible_assignments <= 104  # a tenth of 924, with ties


def test_numbers_are_cut_into_the_study_s_sets():
    drawn = swkit.randomize(
        villages(clusters=12, allocation__kind="matched"), TABLE, 1, strata="beds"
    )
    arms = TABLE.sort_values("beds").hospital.map(drawn.assignment).to_numpy()
    assert (np.sort(arms.reshape(6, 2)) == [1, 2]).all()
    assert (drawn.possible_assignments, drawn.warnings) == (64, ())


def test_clusters_keep_their_batches():
    study = uneven_wedge(
        cluster_period_size=50, design={"steps": 2, "batches": 2, "batch_delay": 1}
    )
    drawn = swkit.randomize(study, TABLE.assign(batch=[2, 1] * 6), 1)
    assert [drawn.assignment[name] > 2 for name in NAMES] == [True, False] * 6
    assert drawn.to_frame().groupby("batch").sequence.max().tolist() == [2, 4]
    with pytest.raises(swkit.InputError, match="Number them"):
        swkit.randomize(study, TABLE.assign(batch=["pilot", "main"] * 6), 1)
    with pytest.raises(swkit.InputError, match='no column "batch"'):
        swkit.randomize(study, TABLE, 1)


@pytest.mark.parametrize(
    ("scheme", "how", "words", "kind"),
    [
        ({"kind": "simple"}, {"strata": "region"}, "strata differ", "stratified"),
        (
            {"kind": "stratified", "strata": 2},
            {"strata": "region"},
            "[5, 4, 3] clusters, and the study [6, 6]",
            "stratified",
        ),
        ({"kind": "stratified", "strata": 3}, {}, "this list has none", "simple"),
        ({"kind": "stratified", "strata": [4, 4, 4]}, {"strata": "region"}, "differ", "stratified"),
        ({"kind": "matched"}, {"strata": "region"}, "strata differ", "stratified"),
        ({"kind": "simple"}, {"balance": "beds"}, "covariates differ", "constrained"),
        ({"kind": "constrained", "covariates": 1}, {}, "this list doesn't", "simple"),
    ],
)
def test_it_says_where_it_departs_from_the_study(scheme, how, words, kind):
    drawn = swkit.randomize(swkit.override(WEDGE, {"allocation": scheme}), TABLE, 1, **how)
    assert words in drawn.warnings[0]
    assert drawn.scheme["kind"] == kind


def test_a_constraint_that_ties_two_clusters_is_warned_of():
    table = {"name": list("ABCDEFGHIJ"), "size": [1, 2, 3, 4, 5, 6, 7, 8, 500, 500]}
    drawn = swkit.randomize(villages(clusters=10), table, 1, balance="size")
    assert any('never gives "I" and "J" one sequence' in at for at in drawn.warnings)


@pytest.mark.parametrize(
    ("table", "how", "words"),
    [
        (TABLE[:11], {}, "is 12 in the study, and the table has 11"),
        (TABLE.replace("H1", "h0"), {}, "row 6.*twice"),
        (TABLE.replace("H1", ""), {}, "row 6.*missing"),
        (TABLE.replace(95, np.nan), {"balance": "beds"}, "row 2.*missing"),
        (TABLE.assign(cots=TABLE.beds / 2), {"balance": ["beds", "cots"]}, "collinear"),
        (TABLE, {"strata": "beds"}, "alone in their stratum"),
        (TABLE, {"strata": "area"}, 'no column "area"'),
        ({"H1": [f"H{number}" for number in range(2, 14)]}, {}, "not a heading"),
    ],
)
def test_a_bad_table_is_refused(table, how, words):
    with pytest.raises(swkit.InputError, match=words):
        swkit.randomize(WEDGE, table, 1, **how)


def test_the_command_writes_a_list_and_a_record_and_keeps_them(tmp_path):
    swkit.save(WEDGE, tmp_path / "study.toml")
    TABLE.to_csv(tmp_path / "clusters.csv")  # with row numbers first, as R writes it too
    listed, record = tmp_path / "list.csv", tmp_path / "list-record.json"
    command = (
        "randomize",
        tmp_path / "study.toml",
        "--clusters",
        tmp_path / "clusters.csv",
        "-o",
        listed,
    )
    assert run_here(*command)[0] == 2  # There is no default seed.
    status, text, _ = run_here(*command, "--seed", 7, "--json")
    assert (status, json.loads(text)["assignment"]) == (
        0,
        swkit.randomize(WEDGE, TABLE, 7).assignment,
    )
    saved, first = json.loads(record.read_text("utf-8")), listed.read_bytes()
    assert (saved["seed"], saved["version"], saved["scheme"]) == (
        7,
        swkit.__version__,
        {"kind": "simple"},
    )
    assert saved["possible_assignments"] == 369_600  # 12! / 3!⁴
    rows = list(csv.DictReader(listed.read_text("utf-8-sig").splitlines()))
    assert [row["cluster"] for row in rows[:2]] == ["007", "'=SUM(A1)"]

    status, _, message = run_here(*command, "--seed", 8)
    assert (status, listed.read_bytes()) == (2, first)
    assert "--overwrite" in message
    assert run_here(*command, "--seed", 8, "--overwrite")[0] == 0
    assert listed.read_bytes() != first
