"""Files as R, SAS, Stata, Excel and people write them, through the command line.

Each expected figure in cases.json is that of the same made-up data in a clean file.
"""

import json
import shutil
from pathlib import Path

import pytest

from tests.support import run_here

FAULTS = Path(__file__).with_name("faults")
CASES = {
    case["run"]: (folder, case)
    for folder in (FAULTS, FAULTS.with_name("meanings"))
    for case in json.loads((folder / "cases.json").read_text(encoding="utf-8"))
}


@pytest.mark.parametrize(("folder", "case"), CASES.values(), ids=CASES)
def test_case(folder, case, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(folder, tmp_path / "files"))
    status, output, message = run_here(*case["run"].split(), "--json")
    if words := case.get("refuses_naming") or (status and case.get("or_refuses_naming")):
        assert status == 2
        assert any(word in message.partition(": ")[2] for word in words)
    elif words := case.get("warns_naming"):
        assert all(word in message for word in words)
    else:
        assert status == 0, message
        result = json.loads(output)
        for key, expected in case["gives"].items():
            is_figure = isinstance(expected, float)
            assert result[key] == (pytest.approx(expected, rel=1e-6) if is_figure else expected)
    assert Path("design.csv").read_bytes() == (folder / "design.csv").read_bytes()
