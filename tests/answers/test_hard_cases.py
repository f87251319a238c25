"""Studies whose plain answer would mislead. The figures quoted are from 3,000 or more trials."""

import json
import re
from pathlib import Path

import attrs
import pytest

import swkit
from tests.support import cath_tag, mortality, run_here

CASES = Path(__file__).parent / "cases"


def case(name, **changes):
    return swkit.load(CASES / f"{name}.toml", changes)


def codes(result):
    return [warning.code for warning in result.warnings]


@pytest.mark.parametrize("simulate", [False, True])
def test_a_diluted_margin_has_no_size(simulate):
    study = case("non-inferiority-build-up")
    result = swkit.size(study, simulate=simulate, replicates=500)
    answer, warning = result.answer, result.warnings[0]
    assert (answer.clusters, answer.power, answer.planned_test) == (None, None, "mixed")
    assert answer.planned_type_1_error == pytest.approx(0.246, abs=0.05)
    assert "invalid" in answer.sentence
    assert "28" not in repr(result)
    assert "no paragraph" in result.paragraph()
    restated = swkit.size(swkit.override(study, warning.fix), simulate=simulate, replicates=300)
    assert restated.answer.clusters > 28
    assert restated.answer.settings == {}


def test_nor_a_power_in_any_command():
    study = case("non-inferiority-build-up", clusters=28)
    assert swkit.power(study).answer.power is None
    assert swkit.compare(study, simulate=False).answer.power is None
    assert swkit.sweep(study, {"clusters": [28]}).rows[0]["answer.power"] is None
    assert "there is no power to quote" in swkit.report(study, simulate=False)
    with pytest.raises(swkit.InputError, match="no valid test"):
        swkit.optimize(
            swkit.override(study, {"costs.cluster": 1, "costs.subject": 1}), simulate=False
        )


def test_large_cells_are_checked_and_the_answer_is_for_a_valid_test():
    study = case("large-cells-wald")
    answer = swkit.power(study, simulate="auto").answer
    assert (answer.test, answer.planned_test) == ("score", "wald")
    assert answer.power == pytest.approx(0.816, abs=0.03)
    assert answer.planned_type_1_error == pytest.approx(0.1197, abs=0.025)
    assert "Score test has" in answer.sentence
    assert "planned Wald test is invalid" in answer.sentence
    again = swkit.power(swkit.override(study, answer.settings), simulate="auto").answer
    assert (again.power, again.type_1_error, again.settings) == (
        answer.power,
        answer.type_1_error,
        {},
    )
    assert "robust score test" in swkit.power(study).paragraph()
    assert "few-effective-clusters" in codes(swkit.power(study))


def test_an_invalid_test_does_not_buy_a_smaller_trial():
    # At 12 clusters Wald has 80% and a type I error of 10.7%. Score has 66% there, and 84% at 17.
    answer = swkit.size(case("unequal-wald-size"), simulate=True, replicates=1000).answer
    assert (answer.test, answer.planned_test) == ("score", "wald")
    assert 15 <= answer.clusters <= 17


def test_nor_does_an_inflated_one(monkeypatch):
    monkeypatch.setattr("swkit.answers.quote.INVALID", 10)
    result = swkit.size(case("unequal-wald-size"), simulate=True, replicates=1000)
    assert (result.answer.test, result.answer.clusters) == ("wald", 17)
    assert result.answer.simulated_power == pytest.approx(0.893, abs=0.03)
    assert "but its type I error is" in result.answer.sentence
    assert result.answer.alternative.settings == {"tests.only": ["score"]}


@pytest.mark.parametrize(("simulate", "seed"), [(False, 1), (True, 1), (True, 2), (True, 3)])
def test_decay_gets_the_jackknife_whatever_the_seed(simulate, seed):
    result = swkit.size(case("typical-decay"), simulate=simulate, replicates=300, seed=seed)
    assert result.answer.settings == {"tests.mixed.variance": "jackknife"}
    assert result.answer.clusters > result.clusters["mixed"] == 17
    assert result.main_test.variance == "jackknife"
    assert "jackknife" in result.paragraph()


def test_a_size_that_is_short_is_raised():
    answer = swkit.size(case("twelve-hospitals-wedge"), simulate=True).answer  # 78.8% at 12
    assert (answer.clusters, answer.basis) == (13, "simulation")


@pytest.mark.parametrize("simulate", [False, True])
def test_dominant_clusters_are_named(simulate):
    result = swkit.power(case("two-large-hospitals"), simulate=simulate, replicates=500)
    effective = 1000**2 / (2 * 400**2 + 10 * 20**2)
    assert "the largest 2 of 12 have 80%" in result.warnings[0]
    assert f"effective number of clusters is only {effective:.1f}" in result.warnings[0]
    assert result.answer.power < 0.15


def test_the_cheapest_design_passes_the_check():
    # The cheapest by formula costs 235,900, and has 76.8%.
    result = swkit.optimize(case("cheapest-wedge"), drop_cells=True, replicates=1000)
    fresh = swkit.simulate(
        attrs.evolve(result.study, tests=result.study.tests[:1]), seed=9, replicates=6000
    )
    assert fresh.power["mixed"] > 0.78
    assert result.answer.power >= 0.79
    assert 235_900 < result.cost < 1.15 * 235_900


def test_optimize_designs_for_the_test_that_is_quoted():
    study = case("unequal-wald-size", **{"costs.cluster": 5000, "costs.subject": 1})
    result = swkit.optimize(study, replicates=500)
    assert (result.answer.planned_test, result.answer.test) == ("wald", "score")
    assert result.study.tests[0].kind == "score"
    assert "planned Wald test is invalid" in result.answer.sentence


def test_three_clusters_get_one_answer_and_a_marked_formula():
    path, options = CASES / "three-regions.toml", ["--replicates", 500]
    power, compare = (
        json.loads(run_here(at, path, "--json", *options)[1]) for at in ("power", "compare")
    )
    assert power["answer"] == compare["answer"]
    assert power["answer"]["power"] == pytest.approx(0.393, abs=0.06)
    for command, *more in ["power"], ["compare"], ["sweep", "--vary", "clusters=3"]:
        text = run_here(command, path, "--no-simulate", *more)[1]
        rows = [line for line in text.splitlines() if line.startswith("  ") and "50.1%" in line]
        assert "unreliable" in rows[0]


def test_compare_has_the_answer_of_size_for_a_study_with_no_clusters():
    study, options = case("unequal-wald-size"), {"simulate": True, "replicates": 600}
    compared = swkit.compare(study, **options)
    assert compared.answer == swkit.size(study, **options).answer
    assert (compared.analyses["wald"].is_invalid, compared.analyses["wald"].clusters) == (
        True,
        None,
    )
    assert "What if the family is wrong? The Score test" in repr(compared)


def test_an_unstated_kind_of_censoring_is_pointed_out():
    study = case("no-censoring-kind")
    for each in study, swkit.override(study, {"frailty.icc": 0.02}):
        result = swkit.size(each, 0.9)
        (warning,) = result.warnings
        assert (result.answer.clusters, warning.key) == (69, "censoring.kind")
        assert "ends at time 45, not at time 90" in warning
    fixed = swkit.size(swkit.override(study, warning.fix), 0.9)
    assert (fixed.answer.clusters, fixed.warnings) == (41, ())
    assert swkit.size(swkit.override(study, {"censoring.kind": "uniform"})).warnings == ()


@pytest.mark.parametrize("simulate", [False, True])
def test_a_family_that_matters_is_given_with_the_range(simulate):
    changes = {"margin__risk": 0.8, "hazard_ratio": 0.72, "frailty__icc": 0.05, "clusters": 20}
    study = swkit.convert(mortality(**changes, tests__only=["score"]), "clayton")
    result = swkit.power(study, simulate=simulate, replicates=500)
    (warning,) = (each for each in result.warnings if each.code == "family-matters")
    low, family = re.search(r"from (\d+)% under the (?:nested )?(\w+)", warning).groups()
    other = swkit.convert(study, family.lower())
    wanted = swkit.simulate(other, seed=2) if simulate else swkit.power(other)
    assert int(low) == pytest.approx(100 * wanted.power["score"], abs=7 if simulate else 0.5)
    assert int(low) < 100 * result.answer.power - 5


def test_the_examples_are_short_and_say_what_a_check_would_cost():
    for study in mortality(), cath_tag():
        result = swkit.power(study)
        assert result.warnings == ()
        assert "left out" not in repr(result)
        assert "A simulated check would take about" in repr(result)
    asked = swkit.power(mortality(tests__only=["mixed", "tang"]))
    assert "The Tang formula is left out" in repr(asked)


def test_no_table_or_plot_shows_an_invalid_tests_figure_unmarked():
    study = case("non-inferiority-build-up")
    result = swkit.size(study)
    (table,) = result.summary().detail
    assert {cell for row in table.rows for cell in row[1:]} == {"invalid", "-"}
    compared = swkit.compare(study, simulate=False)
    assert "Mixed Cox test has the most power" not in compared.summary().headline
    assert "What if" not in repr(compared)
    for figure in swkit.plots.power(study), swkit.plots.contour(case("two-large-hospitals")):
        assert "is invalid in this study" in " ".join(figure.texts[-1].get_text().split())
    swept = swkit.sweep(case("typical-decay"), {"clusters": [16]})
    assert "mixed is invalid: the answer is for tests.mixed.variance" in repr(swept)


def test_a_stand_in_that_cannot_reach_the_target_is_still_named():
    study = case("two-large-hospitals")
    result = swkit.size(study, solve_for="hazard_ratio")
    assert result.answer.settings == swkit.power(study).answer.settings
    assert (result.answer.power, result.main_test.kind) == (None, "score")
    assert "the ceiling is" in result.answer.sentence


def test_more_clusters_are_never_advised_for_a_diluted_margin():
    study = case("non-inferiority-build-up", **{"clusters": 8, "frailty.cac": 0.5})
    unreached = swkit.size(study, solve_for="cluster_period_size")
    by_permutation = swkit.power(
        swkit.override(study, {"tests.only": ["permutation"], "clusters": 28}),
        simulate=True,
        replicates=200,
    )
    for result in unreached, by_permutation:
        assert "more clusters make that worse" in result.warnings[0]
        assert result.warnings[0].fix["effect.kind"] == "constant"


def test_optimize_is_not_misled_by_a_formula_that_is_too_low():
    costs = {"costs.cluster": 5000, "costs.cluster_period": 1000, "costs.subject": 100}
    study = case("unequal-wald-size", **costs, **{"tests.only": ["score"]})
    result = swkit.optimize(study, replicates=500)
    assert (
        result.original.clusters == swkit.size(study, simulate=True, replicates=500).answer.clusters
    )
    assert 0.79 <= result.answer.power < 0.85
