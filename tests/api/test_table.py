import json

import pytest

import swkit
from tests.support import MORTALITY, mortality, run_here


def test_each_size_is_that_of_size_in_its_place():
    result = swkit.table(mortality(), {"icc": [0.01, 0.05], "treated_risk": [0.15, 0.13]}, 0.9)
    (table,) = result.summary().tables
    assert table.header == ["ICC", "15%", "13%"]
    for icc, *cells in table.rows:
        for risk, cell in zip((0.15, 0.13), cells, strict=True):
            study = mortality(icc=float(icc), treated_risk=risk)
            assert int(cell) == swkit.size(study, 0.9).answer.clusters


def test_the_usual_table_has_the_study_itself():
    rows = json.loads(run_here("table", str(MORTALITY), "--power", "0.9", "--json")[1])["rows"]
    (own,) = (at for at in rows if (at["frailty.icc"], at["treated_risk"]) == (0.02, 0.14))
    assert (own["clusters"], len(rows)) == (41, 12)


def test_an_impossible_value_costs_only_its_own_size():
    result = swkit.table(mortality(), {"icc": [0.02, 2]})
    assert [row["clusters"] is None for row in result.rows] == [False, True]
    assert "frailty.icc" in result.notes[0]


@pytest.mark.parametrize(
    ("vary", "words"),
    [
        ({"clusters": [20]}, "solves for"),
        ({"icc": [0.1], "cac": [1], "lost": [0]}, "one or two keys"),
        ({"icc": [0.1], "frailty.icc": [0.2]}, "twice"),
        ({"icc": [0.1] * 21, "cac": [1] * 21}, "limit is 400"),
        ({"icc": [2]}, "below 1"),
    ],
)
def test_refusals(vary, words):
    with pytest.raises(swkit.InputError, match=words):
        swkit.table(mortality(), vary)
