"""Edits keep the trial the same trial, and say what else they change."""

import math

import pytest

import swkit
from swkit.app import findings, starts
from swkit.app.address import address_of
from swkit.app.edits import edited
from swkit.app.form import form_for, read_form
from swkit.app.grid import rows_of
from swkit.app.sheet import Sheet
from swkit.app.switching import MEASURES
from tests.app.support import edit, power, problems, sent
from tests.support import CATH_TAG, ROOT, cath_tag, mortality

MORTALITY = form_for(mortality())
PILOT = (ROOT / "docs" / "examples" / "pilot.csv").read_bytes()


def refusal(form, *event):
    change = edited(address_of(form), [event])
    assert change.failed
    assert change.form == form
    return change.notice


@pytest.mark.parametrize(
    "event",
    [
        ["restate", "margin.median"],
        ["restate", "margin.survival"],
        ["restate", "margin.rate"],
        ["restate", "hazard_ratio"],
        ["restate", "design.periods"],
        ["measure", "cv"],
        ["measure", "variance"],
        ["design", "matrix"],
    ],
    ids="-".join,
)
def test_another_statement_has_the_same_power(event):
    form = edit(MORTALITY, event).form
    assert form != MORTALITY
    assert power(form, "mixed") == pytest.approx(power(MORTALITY, "mixed"), abs=1e-4)


@pytest.mark.parametrize(
    "event",
    [["measure", "tau"], ["family", "copula.clayton"], ["family", "frailty.gamma"]],
    ids="-".join,
)
def test_another_family_has_the_same_risks_and_iccs(event):
    model = read_form(edit(MORTALITY, event).form).study.process
    assert model.iccs == pytest.approx((0.02, 0.016), rel=1e-4)
    assert model.risks(model.beta) == pytest.approx((0.18, 0.14), rel=1e-4)


@pytest.mark.parametrize("event", [["measure", "tau"], ["family", "copula.gumbel"]], ids="-".join)
def test_another_family_keeps_the_analysis(event):
    there = edit(MORTALITY, event)
    assert read_form(there.form).study.tests[0].kind == "mixed"
    assert "Nested Gumbel" in Sheet.of(there.form).say(there.notice)
    assert "tests.only" not in edit(there.form, ["family", "frailty.lognormal"]).form


def test_there_and_back_gives_what_was_typed():
    there = edit(MORTALITY, ["restate", "margin.median"])
    assert "314.35" in there.notice  # 90 log 2 / −log 0.82
    assert edit(there.form, ["restate", "margin.risk"]).form == MORTALITY


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("start", [MORTALITY, form_for(cath_tag())], ids=["mortality", "cath-tag"])
def test_each_measure_converts_while_the_clusters_are_sought(start, measure):
    change = edit(start | {"question": "clusters"}, ["measure", measure])
    assert "Cleared" not in change.notice
    assert change.form["clusters"] == start["clusters"]
    assert Sheet.of(change.form).controls.first["Clustering"][0].picker.value == measure


def test_a_part_converts_before_the_form_is_whole():
    form = starts.blank() | {"margin.risk": "18%", "margin.at": "90"}
    form = edit(form, ["restate", "margin.rate"], ["restate", "design.periods"]).form
    assert float(form["margin.rate"]) == pytest.approx(-math.log(0.82) / 90, rel=1e-4)
    assert form["design.periods"] == "5"
    assert not [key for key in form if key.startswith("gicc") or key == "censoring.follow_up"]


def test_an_icc_converts_before_the_sizes_are_given():
    form = edit(MORTALITY | {"clusters": "", "cluster_period_size": ""}, ["measure", "cv"]).form
    assert float(form["frailty.cv"]) == pytest.approx(swkit.power(mortality()).cv, rel=1e-4)


@pytest.mark.parametrize("level", ["margin.risk", "margin.rate"])
def test_another_margin_keeps_the_risk_and_asks_for_its_shape(level):
    form = edit(MORTALITY, ["restate", level], ["kind", "margin", "weibull"]).form
    assert Sheet.of(form).missing == ["margin.shape"]
    assert power(form | {"margin.shape": "1"}) == pytest.approx(power(MORTALITY), abs=1e-4)


def test_what_cant_be_converted_is_cleared_and_said():
    change = edit(starts.blank() | {"frailty.icc": "0.02"}, ["measure", "tau"])
    assert "`frailty.icc=0.02`" in change.notice
    assert "copula.tau_within" in Sheet.of(change.form).missing


def test_each_design_keeps_the_periods():
    form = form_for(cath_tag(clusters=[4, 3, 4, 3, 4]))
    for kind in "staircase", "crossover", "parallel", "stepped-wedge":
        form = edit(form, ["design", kind]).form
        assert read_form(form).study.periods == 6
    assert form["clusters"] == "18"


def test_a_design_with_no_contrast_can_be_mended_in_the_grid():
    form = edit(form_for(mortality(design__steps=2)), ["cell", 1, 1]).form
    assert rows_of(form) == ["011", "011"]
    assert "no period with both arms" in problems(form)["design"]
    assert not problems(edit(form, ["cell", 1, 1], ["cell", 1, 1]).form)


def test_rows_and_periods_come_and_go_with_their_counts():
    form = form_for(mortality(design__steps=2, clusters=[3, 5]))
    larger = edit(form, ["resize", "row", 1], ["resize", "period", 1]).form
    assert (rows_of(larger), larger["clusters"]) == (["0111", "0011", "0011"], "3, 5, 5")
    again = edit(larger, ["resize", "row", -1], ["resize", "period", -1]).form
    assert (rows_of(again), again["clusters"]) == (["011", "001"], "3, 5")


def test_a_count_typed_over_an_answer_asks_for_power():
    change = edit(MORTALITY | {"question": "clusters"}, ["count", 1, ["8", "8", "7", "8"], "12"])
    assert (change.form["question"], change.form["clusters"]) == ("power", "8, 12, 7, 8")
    assert "power" in change.notice


def test_counts_become_proportions_when_their_total_is_sought():
    study = mortality(design__kind="crossover", design__periods=2, clusters=[20, 10])
    request = read_form(edit(form_for(study), ["ask", {}, "clusters"]).form)
    assert (request.question, request.study) == ("clusters", study)


def test_an_answer_becomes_an_input_only_where_none_was_typed():
    blank = MORTALITY | {"question": "clusters", "clusters": ""}
    assert edit(blank, ["ask", {"clusters": "31"}, "power"]).form["clusters"] == "31"
    typed = blank | {"clusters": "41"}
    assert edit(typed, ["ask", {"clusters": "31"}, "power"]).form["clusters"] == "41"


def test_a_fix_keeps_the_rest_as_typed():
    form = edit(MORTALITY | {"frailty.icc": ".020"}, ["apply", {"tests.only": ["score"]}]).form
    assert form == MORTALITY | {"frailty.icc": ".020", "tests.only": "score"}
    assert edit(form, ["test", "mixed"]).form == MORTALITY | {"frailty.icc": ".020"}


def test_an_upload_says_when_it_replaces_a_count():
    file = sent(b"0,1,1\n0,1,1\n0,0,1\n")
    change = edit(MORTALITY, ["open-design", file])
    assert (rows_of(change.form), change.form["clusters"]) == (["011", "001"], "2, 1")
    assert "in place of the 41 that you gave" in change.notice
    assert edit(change.form, change.offer[1]).form["clusters"] == "41"
    assert edit(MORTALITY | {"clusters": "3"}, ["open-design", file]).offer is None


def test_uploads_are_limited_and_named_as_the_user_named_them():
    large, bad = sent(b"0,1\n" * 300_000), sent(b"0,1,1\n0,2,1\n0,0,1")
    assert "mine.csv: is larger than the limit of 1 MB" in refusal(MORTALITY, "open-design", large)
    assert refusal(MORTALITY, "open-design", bad).startswith("mine.csv, row 2")


def test_a_design_file_is_read_as_the_user_says():
    file = sent(
        b"ward,q1,q2\nA,usual,new\nB,usual,usual\n", treated_value="new", control_value="usual"
    )
    assert rows_of(edit(MORTALITY, ["open-design", file]).form) == ["01", "00"]


@pytest.mark.parametrize(
    "edit",
    [
        ('kind = "stepped-wedge"\nperiods = 6', 'kind = "matrix"\nfile = "{}"'),
        ("cluster_period_size = 35", 'cluster_period_size = "{}"'),
    ],
)
def test_an_uploaded_study_reads_no_files(edit, tmp_path):
    (tmp_path / "private.csv").write_text("0,1\n0,0\n")
    text = CATH_TAG.read_text().replace(edit[0], edit[1].format(tmp_path / "private.csv"))
    assert "files aren't read here" in refusal({}, "open-study", sent(text.encode()))


def test_a_pilot_gives_a_whole_study_only_its_dependence():
    found = findings.estimate(MORTALITY, read_form(MORTALITY), sent(PILOT, at="90"), print)
    changed = {key for key in found.form | MORTALITY if found.form.get(key) != MORTALITY.get(key)}
    assert changed == {"frailty.icc", "frailty.cac"}


def test_a_pilot_with_one_period_leaves_the_cac_to_the_user():
    header, *lines = [line for line in PILOT.decode().splitlines() if line[0] != "#"]
    at = header.split(",").index("period")
    first = [line for line in lines if line.split(",")[at] == lines[0].split(",")[at]]
    data = "\n".join([header.replace("cluster", "ward"), *first]).encode()
    found = findings.estimate(starts.blank(), None, sent(data, at="90", cluster="ward"), print)
    assert Sheet.of(found.form).missing == ["treated_risk", "frailty.cac"]
    with pytest.raises(swkit.InputError, match="is blank"):
        findings.estimate(starts.blank(), None, sent(data), print)


def test_a_population_can_be_stated_to_be_the_usual_one():
    unstated = edit(MORTALITY, ("kind", "population", "")).form
    stated = edit(unstated, ("kind", "population", "cross-sectional")).form
    warnings = [
        swkit.power(read_form(form).study).summary().warnings for form in (unstated, stated)
    ]
    assert list(map(len, warnings)) == [1, 0]
