"""The manual's commands and code run, and its links and lists are whole."""

import importlib
import os
import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import swkit
import swkit.testing
from tests.support import CATH_TAG, MORTALITY, ROOT, mortality, run, run_json

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(DOCS.glob("*.md"))]


def read(page):
    return page.read_text(encoding="utf-8")


def built(name):
    """With what the site generates."""
    return runpy.run_path(str(DOCS / "site" / "reference.py"))["on_page_markdown"](
        read(DOCS / name)
    )


def blocks(page, language):
    return re.findall(f"^```{language}\n(.*?)^```", read(page), re.DOTALL | re.MULTILINE)


def formula_figures(text):
    """Simulated ones may move with NumPy's random numbers."""
    return set(re.findall(r"^  (Wald|S&M|Tang|Score) +(\S+)", text, re.MULTILINE))


def test_the_tutorial(tmp_path):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    page = DOCS / "tutorial.md"
    (tmp_path / "study.toml").write_text(*blocks(page, "toml"))
    script = "".join(blocks(page, "sh")).replace("docs/", shlex.quote(f"{DOCS}/"))
    script = re.sub(r"swkit (?!estimate).*", r"\g<0> --no-simulate", script)
    done = subprocess.run(
        ["sh", "-ec", script],
        cwd=tmp_path,
        env={**os.environ, "PATH": path},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    shown = "".join(blocks(page, "text"))
    for figure in "0.0076 to 0.041", "90.2%", "36 to 57", "69.6%", "1,174,600", "55.5%", "1,256":
        assert figure in shown
        assert figure in " ".join(done.stdout.split())
    pictures = set(re.findall(r"images/(\w+\.png)", read(page)))
    assert {*pictures, "best.html"} <= {made.name for made in tmp_path.iterdir()}


def test_the_readmes_figures():
    (shown,) = blocks(ROOT / "README.md", "text")
    assert run("size", MORTALITY, "--power", 0.9).stdout.startswith(shown.removesuffix("  ...\n"))
    powers = run_json("power", CATH_TAG, "--no-simulate")["power"]
    for kind, label in ("wald", "Wald"), ("sm", "S&M"), ("tang", "Tang"):
        assert f"{powers[kind]:.1%} ({label})" in read(ROOT / "README.md")


@pytest.mark.parametrize("name", ["parallel", "crossover"])
def test_the_example_studies_agree_with_their_simulation(name):
    result = run_json("power", DOCS / "examples" / f"{name}.toml", "--replicates", 1000)
    assert result["power"]["wald"] == pytest.approx(result["simulated"]["power"]["md"], abs=0.05)


def test_the_plugin_guide(scratch_registry, capsys, monkeypatch):
    monkeypatch.syspath_prepend(DOCS / "examples")
    exec("".join(blocks(DOCS / "writing-plugins.md", "python")), {"__name__": "__main__"})
    printed = capsys.readouterr().out
    assert "wald-z" in printed
    assert "shared-frailty: variance 0.2" in printed


@pytest.mark.parametrize(
    "name", re.findall(r"example (\w+) -->", read(DOCS / "writing-plugins.md"))
)
def test_an_example_plugin_conforms(name, monkeypatch):
    monkeypatch.syspath_prepend(DOCS / "examples")
    assert swkit.testing.check(getattr(importlib.import_module("own_plugins"), name))


def test_the_advice_on_the_cac():
    designs = {"Wedge": {"steps": 4}, "Crossover": {"kind": "crossover", "periods": 2}}
    for name, design in (designs | {"Parallel": {"kind": "parallel", "periods": 5}}).items():
        rows = swkit.table(mortality(design=design), {"cac": [0.2, 0.5, 0.8, 1]}, 0.9).rows
        sizes = " \\| ".join(str(row["clusters"]) for row in rows)
        assert re.search(f"{name}, .* {sizes} ", read(DOCS / "choosing.md"))


def test_the_paper_can_be_rerun(tmp_path):
    script = DOCS / "validation" / "rerun_paper.py"
    subprocess.run([sys.executable, script, tmp_path, "--replicates=2", "--jobs=1"], check=True)
    assert len(swkit.load_sweep(tmp_path / "paper.json").rows) == 231
    assert len(list(tmp_path.glob("*.png"))) == 2


def test_the_reference_lists_every_public_name_and_plugin():
    for module in swkit, swkit.kit, swkit.plots, swkit.testing:
        for name in module.__all__:
            assert re.search(f"`{name}[`(]", read(DOCS / "api.md")), name
            assert getattr(module, name)
    assert "`--drop-cells`" in built("commands.md")
    page = built("plugins.md")
    for plugin in swkit.plugins().plugins:
        if plugin.origin.endswith("(swkit)"):
            for name in plugin.kind, *(field.name for field in plugin.parameters):
                assert f"`{name}`" in page


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", read(page)):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", read(linked), re.MULTILINE)
            assert anchor in [
                heading.lower().replace(" ", "-").replace("'", "") for heading in headings
            ]
