"""A seed gives a trial the same list in every release. `lists-1.2.json` is never edited."""

import json
from pathlib import Path

import pytest

import swkit

RELEASED = json.loads((Path(__file__).parent / "lists-1.2.json").read_text())


@pytest.mark.parametrize("case", RELEASED["cases"], ids=lambda case: case["name"])
def test_a_list(case):
    count = len(case["sequences"])
    table = {name: column[:count] for name, column in RELEASED["clusters"].items()}
    study = swkit.from_dict(RELEASED["study"] | case["study"] | {"clusters": count})
    drawn = swkit.randomize(study, table, case["seed"], **case["options"])
    assert [drawn.assignment[name] for name in table["name"]] == case["sequences"]
    assert (drawn.digest, drawn.possible_assignments) == (case["digest"], case["assignments"])
