"""The one answer, its warnings and its paragraph, by formula."""

import re

import pytest

import swkit
from swkit.diagnostic import Severity, gravest_first, warning
from tests.support import MORTALITY, cath_tag, mortality, realistic, run, run_json


def build_up(**changes):
    return swkit.override(swkit.from_dict(realistic()["build-up"]["study"]), changes)


def test_the_mortality_question():
    result = run_json("size", MORTALITY, "--power", 0.9, "--no-simulate")
    answer = result["answer"]
    assert (answer["test"], answer["clusters"], answer["basis"]) == ("mixed", 41, "formula")
    assert result["warnings"] == []
    assert {"sm", "tang"} <= set(result["clusters"])


def test_text_opens_with_the_answer_and_holds_detail_back():
    brief, whole = (
        run("power", MORTALITY, "--no-simulate", *more).stdout for more in ([], ["--all"])
    )
    assert brief.startswith("With 41 hospitals, the Mixed Cox test has 90.0% power")
    assert "Tang" not in whole
    assert "Design effect" in whole
    assert "Design effect" not in brief


def test_the_paragraph_has_what_a_protocol_needs():
    text = run("size", MORTALITY, "--power", 0.9, "--paragraph").stdout
    needed = [
        "18%",
        "14%",
        "90 days",
        "stepped wedge",
        "(ICC) of 0.02",
        "a cluster autocorrelation (CAC) of 0.8",
        "3% lost",
    ]
    needed += ["mixed Cox", "two-sided 5%", "41 hospitals", "12,300 patients", "simulated trials"]
    assert [each for each in [*needed, "Ripatti"] if each not in text] == []
    assert text.count("power is") == 1


def test_words_change_no_key():
    plain = mortality(words__cluster="cluster", words__subject="subject")
    assert swkit.power(plain).to_dict().keys() == swkit.power(mortality()).to_dict().keys()
    with pytest.raises(swkit.InputError) as error:
        mortality(clusters=0)
    assert error.value.key == "clusters"


def test_an_analysis_of_another_effect_is_pointed_out():
    result = swkit.power(build_up())
    (warning,) = result.warnings
    assert result.estimated_hazard_ratio["mixed"] == pytest.approx(0.87, abs=0.005)
    assert swkit.power(build_up(**warning.fix)).answer.power == pytest.approx(0.76, abs=0.01)


def test_an_analysis_that_points_the_wrong_way_gets_no_size():
    result = swkit.size(build_up(**{"effect.shares": [0, 0, 1]}))
    assert result.answer.sentence.startswith("The Mixed Cox test estimates a hazard ratio of 1.07")
    assert result.answer.clusters is result.clusters["mixed"] is None
    assert "no answer" in result.paragraph()


def test_a_fixed_direction_is_not_turned_round():
    along, against = (swkit.power(cath_tag(sides=1, direction=at)) for at in ("above", "below"))
    assert along.answer.power == swkit.power(cath_tag(sides=1)).answer.power
    assert against.answer.power < 0.001
    assert "looks for a hazard ratio below 1" in against.answer.sentence


def test_controls_followed_past_the_switch_are_counted():
    # With no events or losses, sequence s has 1 + 2 + ... + s periods of control follow-up before
    # its switch, in s cells that are followed to the end of the sixth period.
    timing = {"period_length": 1, "recruitment": "fixed", "until": "study-end"}
    changes = {f"censoring__{key}": value for key, value in timing.items()}
    crossing = cath_tag(
        censoring__kind="calendar", margin__survival=0.999999, margin__trend=0, **changes
    )
    cells = [(s, j) for s in range(1, 6) for j in range(s)]
    share = sum(6 - s for s, _ in cells) / sum(6 - j for _, j in cells)
    assert f"{share:.1%} of control follow-up" in " ".join(swkit.power(crossing).warnings)
    within = swkit.override(crossing, {"censoring.until": "period-end"})
    assert "control follow-up" not in " ".join(swkit.power(within).warnings)


def test_warnings_are_ranked_and_advise_one_analysis():
    doubt = warning("doubt", Severity.DOUBTFUL_FIGURE, None, {"tests.mixed.variance": "jackknife"})
    grave = warning("grave", Severity.INVALID_TEST, None, {"tests.only": ["permutation"]})
    other = warning("other")
    assert gravest_first([other, doubt, grave]) == [grave, other]
    assert gravest_first([other, doubt]) == [doubt, other]


def test_advice_is_in_the_terms_of_the_command_line():
    changes = ["--set", "effect.kind=build-up", "--set", "effect.shares=[0.3,0.6,1]"]
    done = run("power", MORTALITY, "--no-simulate", *changes)
    assert "--set tests.mixed.effect=by-exposure" in done.stderr


def test_the_mixed_formula_is_not_trusted_under_a_copula():
    aside = swkit.power(cath_tag())
    assert "mixed" in aside.power
    assert "Mixed" not in repr(aside)
    assert aside.warnings == ()
    chosen, passed = swkit.compare(cath_tag(), simulate=False).sentence.split("passes over")
    assert ("Mixed" in chosen, "Mixed" in passed) == (False, True)
    planned = cath_tag(tests__only=["mixed"])
    assert "may mislead" in swkit.power(planned).warnings[0]
    assert "may mislead" not in " ".join(
        swkit.power(planned, simulate=True, replicates=50).warnings
    )


def test_the_paragraph_describes_unobserved_cells():
    text = swkit.power(mortality(design__kind="matrix", design__rows=["01.", ".01"])).paragraph()
    assert "control in period 1, then treatment in period 2;" in text
    assert "in which it is observed" in text


def test_a_diluted_margin_is_pointed_out_without_simulation():
    margin = {"null_hazard_ratio": 1.3, "hazard_ratio": 1, "sides": 1, "tests.only": ["mixed"]}
    assert swkit.power(swkit.override(mortality(), margin)).warnings == ()
    study = swkit.override(build_up(), margin)
    stated = re.search(r"rejects in about (\d+)%", swkit.power(study).warnings[0])
    checked = swkit.power(study, simulate=True, replicates=200)
    assert int(stated[1]) / 100 == pytest.approx(checked.answer.type_1_error, abs=0.11)
    assert "plan more" not in " ".join(checked.warnings)


@pytest.mark.parametrize(("ratio", "warns"), [(2.5, True), (0.8, False)])
def test_a_fall_in_risk_that_the_competing_event_causes_is_pointed_out(ratio, warns):
    result = swkit.power(mortality(competing__risk=0.4, competing__hazard_ratio=ratio))
    assert (result.hazard_ratio > 1) == warns
    assert ("through the competing event" in " ".join(result.warnings)) == warns


def test_no_detectable_effect_is_put_down_to_its_cause():
    result = swkit.size(build_up(**{"effect.shares": [0, 0, 1]}), solve_for="hazard_ratio")
    assert "on the wrong side" in result.answer.sentence
    assert "More clusters" not in " ".join(result.warnings)
    assert "limit of 1,000,000" in swkit.size(mortality(treated_risk=0.1799)).answer.sentence


def test_advice_gives_no_power_at_the_limit_of_a_search():
    study = mortality(clusters=None, effect={"kind": "build-up", "shares": [0, 0, 1]})
    advice = swkit.size(study).warnings[0]
    assert advice.fix == {"tests.mixed.effect": "by-exposure"}
    assert "1,000,000" not in advice
