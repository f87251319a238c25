"""`optimize` as a user meets it."""

import attrs
import pytest

import swkit
from tests.support import MORTALITY, cath_tag, mortality, run, run_json

ONE_PERIOD = {"design__kind": "parallel", "design__periods": 1}


def formula(study, **changes):
    changed = swkit.override(study, {key.replace("__", "."): at for key, at in changes.items()})
    return swkit.power(changed).answer.power


@pytest.fixture
def _short_curve(monkeypatch):
    """Half of a search's time goes to the other powers."""
    monkeypatch.setattr("swkit.answers.design_space._CURVE", (0.8,))


quickly = pytest.mark.usefixtures("_short_curve")


@pytest.fixture(scope="module")
def sparse():
    return swkit.optimize(mortality(), 0.9, drop_cells=True)


# The reference costs come from an exhaustive search of symmetric designs.
def test_dropping_cells_beats_the_reference(sparse):
    assert sparse.cost <= 921_000
    assert sparse.rows == (".1...", ".01..", "..01.", "...0.")
    assert sparse.power == pytest.approx(formula(sparse.study))
    assert sparse.power >= 0.9
    assert (sparse.original.clusters, sparse.original.cost) == (41, 41 * (5000 + 5 * 7000))
    assert "44% less than the study's own design with 41" in sparse.answer.sentence


def test_the_command_beats_the_reference_and_saves_the_winner(tmp_path):
    saved = tmp_path / "best.toml"
    result = run_json("optimize", MORTALITY, "--power=90%", "--no-simulate", "-o", saved)
    study = swkit.load(saved)
    assert study == swkit.from_dict(result["study"])
    assert study.design == mortality().design
    each = 5000 + 5 * (1000 + 100 * study.cluster_period_size)
    assert result["cost"] == sum(study.clusters) * each <= 1_584_000
    assert result["power"] == pytest.approx(formula(study))
    assert result["power"] >= 0.9


def test_the_winner_is_simulated(sparse):
    assert sparse.answer.basis == "simulation"
    assert sparse.answer.power == pytest.approx(0.9, abs=0.05)  # three standard errors
    assert f"With {sparse.clusters} hospitals" in sparse.paragraph()


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("lower_cac", {"frailty__cac": 0.4}),
        ("decay", {"frailty__decay": 0.8}),
        ("build_up", {"effect__kind": "build-up", "effect__shares": [0.5, 1]}),
    ],
)
def test_each_scenario_is_the_study_that_a_user_would_write(sparse, name, changes):
    scenario = sparse.scenarios[name]
    assert scenario.power == pytest.approx(formula(sparse.study, **changes))
    assert scenario.original_power == pytest.approx(formula(mortality(), **changes))


def test_a_staircase_is_said_to_lean_on_an_immediate_effect(sparse):
    (warning,) = sparse.warnings
    assert "half the effect" in warning
    assert "CAC" not in warning


def test_the_curve_and_its_plot(sparse):
    for point in sparse.curve:
        clusters = swkit.size(mortality(), point.power).answer.clusters
        assert point.cost < point.original_cost == 40_000 * clusters
    own, cheapest, chosen = swkit.plots.cost(sparse).axes[0].lines
    assert chosen.get_xydata().tolist() == [[0.9, sparse.cost]]
    assert [0.9, sparse.cost] in cheapest.get_xydata().tolist()
    assert [0.9, 1_640_000] in own.get_xydata().tolist()
    assert "The saving is 722,000 (44.0%)" in repr(sparse)


@quickly
def test_a_budget_and_a_cap_on_giccs():
    study = swkit.convert(
        cath_tag(design__periods=4, costs__cluster=500, costs__subject=10), "gicc"
    )
    result = swkit.optimize(study, budget=20_000, max_clusters=16, simulate=False)
    assert result.cost <= 20_000
    assert result.clusters <= 16
    assert result.study.gicc is None  # They would not hold for another design.
    assert result.power == pytest.approx(formula(result.study))
    assert result.power >= formula(result.original.study, clusters=9)  # which costs 17,100
    halved = formula(result.study, copula__tau_between=result.study.copula.tau_between / 2)
    assert result.scenarios["lower_cac"].power == pytest.approx(halved)


@quickly
def test_a_vast_budget_is_not_spent():
    result = swkit.optimize(mortality(**ONE_PERIOD), budget=1e12, simulate=False)
    assert result.power == pytest.approx(0.9999, abs=1e-5)
    assert list(result.scenarios) == ["build_up"]


@quickly
def test_a_test_without_a_formula_gets_a_design_that_it_can_analyse():
    study = mortality(tests__only=["permutation"], design__steps=2, hazard_ratio=0.4)
    result = swkit.optimize(study, drop_cells=True, replicates=100)
    assert len({row.replace("1", "0") for row in result.rows}) == 1
    assert result.power == result.answer.simulated_power > 0.7
    assert result.cost <= result.original.cost


@quickly
def test_simulation_adds_clusters_where_the_formula_is_far_too_hopeful():
    study = mortality(**ONE_PERIOD, hazard_ratio=0.03, tests__only=["mixed", "cluster-summary"])
    result = swkit.optimize(study, replicates=200)
    assert "the search went on" in result.notes[0]
    assert result.answer.power >= 0.79
    assert result.study.tests == study.tests


def test_progress_rises_and_can_cancel():
    class CancelledError(Exception):
        pass

    calls = []

    def progress(done, total):
        calls.append(done / total)
        if len(calls) == 5:
            raise CancelledError

    with pytest.raises(CancelledError):
        swkit.optimize(mortality(), progress=progress)
    assert calls == sorted(set(calls))


@pytest.mark.parametrize(
    ("changes", "options", "key"),
    [
        ({"costs": None}, {}, "costs"),
        ({"costs": swkit.Costs()}, {}, "costs"),
        ({"cluster_period_size": None}, {}, "cluster_period_size"),
        ({"clusters": 4, "cluster_period_size": (5, 6, 7, 8)}, {}, "cluster_period_size"),
        ({"treated_risk": 0.18}, {}, "treated_risk"),
        ({"sides": 1, "direction": "above"}, {}, "treated_risk"),
        ({"design": mortality(design__steps=31).design}, {"drop_cells": True}, "design"),
        ({"tests": mortality(tests__only=["permutation"]).tests}, {"simulate": False}, "simulate"),
        ({}, {"power": 0.9, "budget": 1e6}, "budget"),
        ({}, {"power": 90}, "power"),
        ({}, {"budget": float("nan")}, "budget"),
        ({}, {"max_clusters": 2}, "max_clusters"),
    ],
)
def test_bad_questions_are_refused(changes, options, key):
    with pytest.raises(swkit.InputError) as caught:
        swkit.optimize(attrs.evolve(mortality(), **changes), **options)
    assert caught.value.key == key


@quickly
def test_a_goal_out_of_reach_says_what_can_be_had():
    study = mortality(**ONE_PERIOD)
    with pytest.raises(swkit.InputError, match=f"max_clusters.*{formula(study, clusters=4):.1%}"):
        swkit.optimize(study, max_clusters=4)
    with pytest.raises(swkit.InputError, match="budget: is 100, which buys no design"):
        swkit.optimize(study, budget=100)


@pytest.mark.parametrize(("budget", "said"), [("1,500,000", "conflicts"), ("1,5", "not an amount")])
def test_a_budget_may_have_commas_only_between_thousands(budget, said):
    done = run("optimize", MORTALITY, "--budget", budget, "--power", 0.9, status=2)
    assert said in done.stderr
