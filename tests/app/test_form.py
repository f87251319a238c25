"""The form, its address and its words, with no browser."""

import re
from typing import ClassVar

import attrs
import pytest
from hypothesis import given

import swkit
import swkit_extras
from swkit.app import findings, starts
from swkit.app.address import address_of, form_at
from swkit.app.edits import edited
from swkit.app.form import form_for, read_form
from swkit.app.sheet import Sheet
from swkit.app.uploads import option_controls
from swkit.io.options import DesignOptions, TrialOptions
from swkit.testing import studies
from tests.app.support import edit, problems, sent
from tests.support import cath_tag, mortality, realistic


def through_the_address(study):
    return read_form(form_at(address_of(form_for(study)))).study


@given(studies())
def test_any_study_survives_the_form_and_the_address(study):
    assert through_the_address(study) == study


@pytest.mark.parametrize("name", realistic())
def test_studies_in_a_protocols_words_survive(name):
    study = swkit.from_dict(realistic()[name]["study"])
    assert through_the_address(study) == study


@pytest.mark.parametrize(
    "changes",
    [
        {"gicc__within": 0.1, "gicc__between": 1e-7, "margin__median": 3},
        {"clusters": [1] * 5, "cluster_period_size": [[n] * 6 for n in range(1, 6)]},
        {"tests__only": ["score", "wald"], "tests__wald__degrees_of_freedom": "n-1", "sides": 1},
        {"period_hazard_ratios": [1, 1.1, 1.2, 1.3, 1.4, 1.5], "margin__survival": 1 / 3},
        {"words__cluster": "a&b=c #1%", "words__time_unit": "7", "costs__subject": 1e11},
        {"design__kind": "matrix", "design__rows": ["01", "00", ".1"], "clusters": None},
    ],
)
def test_every_kind_of_value_survives(changes):
    assert through_the_address(cath_tag(**changes)) == cath_tag(**changes)


@pytest.mark.parametrize("name", starts.DESIGNS)
def test_a_blank_start_assumes_nothing_unseen(name):
    sheet = Sheet.of(starts.blank(name))
    assert not sheet.errors
    assert not [control for control in sheet.controls.under_more if control.is_changed]
    needed = ["cluster_period_size", "margin.risk", "treated_risk", "margin.at", "frailty.icc"]
    assert sheet.missing == needed + ["frailty.cac"] * (name != "parallel")
    assert Sheet.of(edit(sheet.form, ["examples"]).form).request


def test_every_setting_under_more_that_is_changed_is_marked():
    study = mortality(alpha=0.01, margin__trend=1e-4, effect__kind="delayed", effect__delay=7)
    controls = Sheet.of(form_for(study) | {"censoring.follow_up": "120"}).controls
    changed = {control.key for control in controls.under_more if control.is_changed}
    assert {key for key in changed if not key.startswith("words.")} == {
        "period_length",
        "alpha",
        "margin.trend",
        "effect.kind",
        "effect.delay",
        "censoring.follow_up",
    }


def test_a_strangers_frailty_and_effect_appear(scratch_registry):
    @attrs.frozen(kw_only=True)
    class Tilted(swkit_extras.LogNormal):
        """A frailty with a field of its own."""

        kind: ClassVar[str] = "tilted"
        label: ClassVar[str] = "tilted"
        tilt: float = swkit.parameter("How far it leans.", minimum=0)

    @attrs.frozen(kw_only=True)
    class Late(swkit_extras.Delayed):
        """An effect from elsewhere."""

        kind: ClassVar[str] = "late"

    swkit.register(Tilted)
    swkit.register(Late)
    form = edit(
        form_for(mortality()), ["family", "frailty.tilted"], ["kind", "effect", "late"]
    ).form
    assert Sheet.of(form).missing == ["effect.delay", "frailty.tilt"]
    study = read_form(form | {"frailty.tilt": "2", "effect.delay": "7"}).study
    assert (study.frailty, study.effect) == (Tilted(tilt=2, icc=0.02, cac=0.8), Late(delay=7))


def test_each_bad_field_gets_its_own_message():
    found = problems(
        form_for(mortality()) | {"clusters": "12.7", "margin.risk": "18", "alpha": "x"}
    )
    assert set(found) == {"clusters", "margin.risk", "alpha"}
    assert found["margin.risk"].startswith("“Risk under control” must be")
    assert '0.18 or "18%"' in found["margin.risk"]


@pytest.mark.parametrize(
    ("key", "text", "words"),
    [
        ("clusters", "100,120", "one number or a list"),
        ("clusters", "30 10", "needs commas"),
        ("period_hazard_ratios", "1, , 1, 1, 1", "empty place"),
        ("frailty.icc", "0,05", "decimal point"),
        ("power", "3%", "above 0.05"),
        ("cluster_period_size", "sizes.csv", "must be a number"),
        ("words.event", "x" * 100_001, "past the limit"),
    ],
    ids=lambda value: value[:20],
)
def test_typing_that_could_mislead_is_refused(key, text, words):
    assert words in problems(form_for(mortality()) | {key: text})[key]


def test_counts_that_are_half_typed_are_no_mistake():
    sheet = Sheet.of(edit(form_for(mortality()), ["count", 0, [""] * 4, "5"]).form)
    assert (sheet.errors, sheet.missing) == ([], ["clusters"])


def test_a_competing_risk_can_be_reset():
    form = form_for(mortality(competing__risk=0.1))
    risk = Sheet.of(form).controls.more["Competing event"][0]
    assert read_form(edit(form, risk.reset).form).study == mortality()


def test_no_help_names_a_flag():
    controls = [*option_controls(TrialOptions), *option_controls(DesignOptions)]
    assert not [control.help for control in controls if "--" in control.help]


def test_a_search_with_no_costs_asks_for_one():
    request = read_form(form_for(cath_tag()))
    with pytest.raises(swkit.SwkitError, match="one of the three costs"):
        findings.optimize(request.study, request, print)


def test_a_fraction_is_echoed_as_a_percentage():
    outcome = Sheet.of(form_for(mortality()) | {"censoring.lost": "0.5"}).controls.first["Outcome"]
    assert [control.echo for control in outcome if control.echo] == ["That is 50%."]


@pytest.mark.parametrize(
    ("address", "words"),
    [
        ("design.kind=matrix&design.file=plan.csv", '"design.file", which has no place'),
        ("hazard_ratio=2&treated_risk=0.1", "has no place"),
        ("frailty.icc=0.1&gicc.within=0.1", "has no place"),
        ("clusters=2&clusters=3", "twice"),
        ("margin.kind=weibul", "weibull"),
        ("question=why", 'no question "why"'),
        ("results", "has no place"),
        ("clusters=" + "1" * 1_000_000, "limit of 1 MB"),
        ("&".join(f"k{at}=1" for at in range(600)), "more than 500 keys"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_address_is_refused_whole(address, words):
    change = edited(address, [])
    assert (change.form, change.failed) == ({}, True)
    assert words in change.notice


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ('Set `tests.only=["mixed"]`.', "Set “Analysis: Mixed Cox”."),
        ("Give margin.risk or `icc`.", "Give “Risk under control” or “ICC”."),
        ("It needs [competing].", "It needs the competing event."),
        ("Give a [design] section.", "Give a [design] section."),
        ('Use `tests.mixed.effect="by-exposure"`.', "Use “Effect (Mixed Cox): by-exposure”."),
        ("It needs `simulate=True`.", "It needs a simulation."),
        ("Take care. `swkit.compare` shows it.", "Take care. The Compare tab shows it."),
        ('The column "margin.risk" is odd.', 'The column "margin.risk" is odd.'),
    ],
)
def test_messages_use_the_forms_words(message, shown):
    assert Sheet.of(form_for(mortality())).say(message) == shown


def test_a_readers_question_names_the_pages_own_field():
    form, file = starts.blank(), sent(b"ward,time,event\nA,1,1\nB,2,0\n", at="1")
    with pytest.raises(swkit.InputError) as error:
        findings.estimate(form, None, file, print)
    text = Sheet.of(form).problem(error.value).text
    assert "“Cluster" in text
    assert not re.search(r"--|Python|`", text)
