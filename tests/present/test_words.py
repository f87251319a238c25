"""A study's words fill slots, and change nothing else."""

import ast
import re
from typing import ClassVar

import attrs
import pytest

import swkit
from swkit.present.messages import MESSAGES
from swkit.present.nouns import Nouns
from swkit_extras import Score
from tests.support import ROOT, mortality


def test_slots_take_every_form():
    words = swkit.Words(cluster="ICU", subject="child/children", event="injury", time_unit="day")
    text = "{Clusters}: {a_cluster} has {subjects} and {events} by {time:1}, not {time:9}. {other}"
    said = "ICUs: an ICU has children and injuries by 1 day, not 9 days. {other}"
    assert Nouns(words).fill(text) == said


def test_a_plugins_name_and_finished_text_are_kept():
    @attrs.frozen
    class Named(Score):
        kind: ClassVar[str] = "cluster-event"
        label: ClassVar[str] = "Cluster event"

        def describe(self):
            return "the subject test of a cluster, over {clusters}"

    study = attrs.evolve(mortality(), tests=[Named()], notes=("Read cluster sizes {clusters}.",))
    result = swkit.power(study)
    assert "41 hospitals, the Cluster event test" in result.answer.sentence
    assert "the subject test of a cluster, over hospitals" in result.paragraph()
    assert "Read cluster sizes {clusters}." in result.notes


@pytest.mark.parametrize("word", ["{clusters}", "event site", "ward {0"])
def test_a_word_is_never_read_again(word):
    result = swkit.size(mortality(words__cluster=word, clusters=None), 0.9)
    assert f"needs 41 {word}s," in result.answer.sentence
    assert f"With 41 {word}s (" in result.paragraph()
    assert f"{word}s" in repr(swkit.power(mortality(words__cluster=word))).partition("Note:")[2]


def test_every_code_has_a_sentence_and_every_sentence_a_code():
    sources = [at for at in (ROOT / "swkit").rglob("*.py") if at.name != "messages.py"]
    nodes = [node for at in sources for node in ast.walk(ast.parse(at.read_text(encoding="utf-8")))]
    calls = [
        at
        for at in nodes
        if isinstance(at, ast.Call) and ast.unparse(at.func) in ("note", "warning")
    ]
    codes = {at.args[0].value for at in calls if isinstance(at.args[0], ast.Constant)}
    texts = {at.value for at in nodes if isinstance(at, ast.Constant)}
    assert codes <= MESSAGES.keys()
    assert {code for code in MESSAGES if code not in texts} == {
        "high-risk-frailty",
        "high-risk-copula",
    }


def test_no_sentence_has_a_noun_outside_its_slot():
    terms = r"{[^}]*}|`[^`]*`|md-cluster|(competing|both) events?"
    plain = {code: re.sub(terms, "", text) for code, text in MESSAGES.items()}
    assert [code for code, text in plain.items() if re.search("cluster|subject|event", text)] == []
