import html
import re
import shlex

import attrs
import pytest

import swkit
from tests.simulation.test_simulate import CASES
from tests.support import cath_tag, run


def part(page, opening):
    return html.unescape(re.search(f"<{opening}>(.*?)</", page, re.DOTALL)[1])


@pytest.fixture(scope="module")
def page():
    return swkit.report(cath_tag(), replicates=100, seed=3)


def test_the_paragraph_has_the_figures(page):
    simulated = swkit.simulate(cath_tag(), replicates=100, seed=3).power["md"]
    text = part(page, 'p class="protocol"')
    for words in "20 clusters", "4,200 subjects", "power is 80.8%", f"was {simulated:.1%}", "0.104":
        assert words in text


def test_the_page_stands_alone(page):
    assert page.count("<img") == 3
    assert all(link.startswith("data:") for link in re.findall('(?:src|href)="([^"]*)', page))
    for words in "nested Clayton", "Esserman", swkit.__version__:
        assert words in page


def test_its_own_command_reproduces_it(page, tmp_path):
    (tmp_path / "study.toml").write_text(part(page, 'pre id="study"'))
    run(*shlex.split(part(page, "pre"))[1:], cwd=tmp_path)
    assert (tmp_path / "study.html").read_text(encoding="utf-8") == page


def test_a_formula_that_is_off_is_not_what_the_protocol_relies_on():
    study = swkit.override(swkit.from_dict(CASES["rare events"]["study"]), {"tests.only": "wald"})
    page = swkit.report(study, 0.6, replicates=60)
    assert "we rely on the simulation" in part(page, 'p class="protocol"')
    assert "understates power" in page


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"clusters": None}, "It has 20 clusters"),
        ({"cluster_period_size": list(range(10, 30))}, "from 10 to 29"),
        ({"gicc__within": 0.05, "gicc__between": 0.05}, "given by generalized"),
        (
            {"design__kind": "parallel", "design__periods": 1},
            "over 1 period, with a parallel design",
        ),
        ({"null_hazard_ratio": 0.9, "sides": 1}, "of 0.9, against one above it"),
    ],
)
def test_other_kinds_of_study(changes, words):
    text = part(swkit.report(cath_tag(**changes), simulate=False), 'p class="protocol"')
    assert words in text
    assert "not been checked by simulation" in text


def test_text_stays_text():
    study = attrs.evolve(cath_tag(), notes=("Read <script>alert(1)</script>.csv",))
    assert "&lt;script&gt;" in swkit.report(study, simulate=False)
