"""Power over allocations, against the reference figures, brute force and simulation."""

import itertools

import numpy as np
import pytest

import swkit
from swkit.answers.allocation import ORDER_MATTERS
from tests.allocation.support import CASES, case, error, uneven_wedge, villages

CONSTRAINED = {"kind": "constrained", "covariates": 3, "explained": 0.5}
STRATA = {"kind": "stratified", "strata": 3, "explained": 0.5}
MATCHED = {"kind": "matched", "explained": 0.5}
CROSSOVER = {"design": {"kind": "crossover", "periods": 2}, "frailty.cac": 0.8, "clusters": 12}


@pytest.mark.parametrize("name", CASES)
def test_the_reference_formulas(name):
    result, expected = swkit.power(case(name, tests__only=["mixed"])).to_dict(), CASES[name]
    assert result["power"] == pytest.approx(expected["power"], abs=0.005)
    assert result["over_allocations"] == pytest.approx(expected["over_allocations"], abs=0.005)
    assert result["study"]["allocation"].items() >= expected["study"]["allocation"].items()


@pytest.mark.parametrize("name", CASES)
def test_the_reference_simulations(name):
    result = swkit.simulate(case(name, tests__only=["mixed"]), replicates=3000)
    for figure, expected in CASES[name]["simulated"].items():
        allowed = 3.5 * error(expected["mixed"], 1 / (1 / 3000 + 1 / 10_000))
        assert getattr(result, figure)["mixed"] == pytest.approx(expected["mixed"], abs=allowed)


@pytest.mark.parametrize("test", ["mixed", "wald", "binary"])
def test_the_mean_is_that_of_every_listing(test):
    sizes, design = [20, 30, 50, 80, 150, 300], {"periods": 3}
    study = uneven_wedge(clusters=6, cluster_period_size=sizes, design=design, tests__only=[test])

    def listed(first):
        order = [*first, *(size for size in sizes if size not in first)]
        changes = {"cluster_period_size": order, "allocation.kind": "as-listed"}
        return swkit.power(swkit.override(study, changes)).power[test]

    powers, result = list(map(listed, itertools.combinations(sizes, 3))), swkit.power(study)
    assert result.power[test] == pytest.approx(np.mean(powers), abs=0.003)
    ends = result.over_allocations.low, result.over_allocations.high
    assert ends == pytest.approx(np.quantile(powers, [0.05, 0.95]), abs=0.006)


@pytest.mark.parametrize(
    "changes",
    [
        {"allocation": CONSTRAINED},
        {"allocation": CONSTRAINED, "design": {"periods": 4}, "frailty.cac": 0.8, "clusters": 12},
        {"allocation": STRATA | {"by": "size"}, "cluster_size_cv": 0.8},
        {"allocation": MATCHED, **CROSSOVER},
        {"allocation": STRATA, "tests.mixed.variance": "jackknife"},
        {"allocation": MATCHED, "tests.mixed.variance": "jackknife"},
        {"allocation": MATCHED, "tests.only": ["binary"]},
    ],
    ids=["constrained", "in a wedge", "by size", "crossover", "jackknife", "of sets", "binary"],
)
def test_the_formula_is_within_2_points_of_simulation(changes):
    study = swkit.override(villages(tests__only=["mixed"]), changes)
    (kind,), simulated = (at.kind for at in study.tests), swkit.simulate(study, replicates=5000)
    assert simulated.power[kind] == pytest.approx(swkit.power(study).power[kind], abs=0.02)
    assert simulated.type_1_error[kind] < 0.0625


@pytest.mark.parametrize(
    "changes",
    [
        {"allocation": {"kind": "simple"}},
        {"allocation": STRATA | {"strata": [5, 4, 3], "by": "size", "explained": 0.8}},
        {"allocation": MATCHED | {"explained": 0.8}},
        {"allocation": CONSTRAINED | {"explained": 0.8}},
        {"design": {"steps": 2, "batches": 2, "batch_delay": 1}},
    ],
    ids=["simple", "stratified", "matched", "constrained", "batches"],
)
def test_the_permutation_test_holds_its_level(changes):
    study = uneven_wedge(**changes, tests__only=["permutation"], tests__permutation__draws=99)
    level = swkit.simulate(study, replicates=4000).type_1_error["permutation"]
    assert level == pytest.approx(0.05, abs=3 * error(0.05, 4000))


def test_the_permutation_test_objects_to_few_assignments():
    study = villages(allocation=MATCHED, clusters=10, tests__only=["permutation"])
    with pytest.raises(swkit.SwkitError, match=r"at least 40 assignments.* give 32"):
        swkit.power(study, simulate=True)
    size = swkit.size(swkit.override(study, {"treated_risk": 0.01}), simulate=True, replicates=200)
    assert size.answer.clusters == 12  # Six pairs have 64.


def test_a_tight_constraint_is_warned_of():
    (warning,) = swkit.power(villages(allocation=CONSTRAINED, clusters=10)).warnings
    assert "only 26 assignments" in warning  # A tenth of 252, in mirror images.


def test_hayes_and_bennett_for_pairs():
    """Their formula, with 2 added and k² halved by the matching."""
    study = villages(allocation=MATCHED, tests__only=["hayes-bennett"])
    trial = swkit.scenario(study)
    rate, time = trial.events[0, 0] / trial.time_at_risk[0, 0], trial.time_at_risk[0, 0]
    rates = rate * np.array([1, np.exp(study.beta)])
    each = 2 + 2.801585**2 * (rates.sum() / time + 0.08 * rates @ rates) / np.diff(rates)[0] ** 2
    assert swkit.size(study).clusters_normal_unrounded["hayes-bennett"] == pytest.approx(2 * each)


def test_a_list_with_no_allocation_keeps_its_figure_and_is_warned_of():
    result, stated = (
        swkit.power(uneven_wedge(allocation=None)),
        swkit.power(case("uneven wedge, as listed")),
    )
    (warning,) = (at for at in result.warnings if at.key == "allocation")
    assert result.power == stated.power
    assert "60.8%" in warning
    assert swkit.override(result.study, warning.fix) == uneven_wedge()
    assert not [at for at in stated.warnings if at.key == "allocation"]


@pytest.mark.parametrize(("largest", "is_warned"), [(70, False), (120, True)])
def test_the_order_must_move_power_by_a_point(largest, is_warned):
    study = uneven_wedge(cluster_period_size=[60] * 9 + [largest] * 3, tests__only=["mixed"])
    spread, listed = (
        swkit.power(study).over_allocations,
        swkit.power(swkit.override(study, {"allocation": None})),
    )
    assert (spread.high - min(spread.low, listed.power["mixed"]) > 0.01) == is_warned
    assert any(at.key == "allocation" for at in listed.warnings) == is_warned
    assert ORDER_MATTERS == 0.01


def test_listed_sizes_need_not_divide_among_random_sequences():
    result = swkit.power(uneven_wedge(clusters=7, cluster_period_size=[20, 30, 40, 50, 60, 70, 90]))
    assert (sum(result.allocation), result.subjects) == (7, 5 * 360)


def test_size_steps_by_whole_sets():
    study = villages(allocation=MATCHED, design={"periods": 4}, frailty__cac=0.8, clusters=None)
    for simulate in False, True:
        assert swkit.size(study, 0.9, simulate=simulate, replicates=300).answer.clusters % 3 == 0
    found = swkit.size(study, 0.9).answer.clusters
    powers = [
        swkit.power(swkit.override(study, {"clusters": n})).power["mixed"]
        for n in (found - 3, found)
    ]
    assert powers[0] < 0.9 <= powers[1]


def test_listed_strata_fix_the_clusters():
    with pytest.raises(swkit.InputError, match="number of equal strata"):
        swkit.size(villages(allocation=STRATA | {"strata": [10, 14]}))


@pytest.mark.parametrize("scheme", [MATCHED, STRATA | {"by": "size"}], ids=lambda at: at["kind"])
def test_every_verb_honours_it(scheme):
    study = villages(
        allocation=scheme,
        cluster_size_cv=0.5,
        costs={"cluster": 2000, "subject": 10},
        tests__only=["mixed"],
    )
    power = swkit.power(study).power["mixed"]
    assert power > swkit.power(swkit.override(study, {"allocation": None})).power["mixed"] + 0.1
    assert swkit.compare(study, simulate=False).analyses["mixed"].power == power
    (row,) = swkit.sweep(study, {"allocation.explained": [0.5]}).rows
    assert row["over_allocations.low"] < row["power.mixed"] == power
    best = swkit.optimize(study, simulate=False)
    assert best.study.allocation == study.allocation
    assert 0.8 <= best.power == swkit.power(best.study).power["mixed"]
    assert best.cost <= best.original.cost
    paragraph = swkit.power(study).paragraph()
    for phrase in "explain 50% of the variance", "adjusted for the", "nine in ten":
        assert phrase in paragraph


def test_the_plot_has_the_figures_of_the_result():
    result = swkit.power(uneven_wedge(tests__only=["mixed"]))
    labels = [
        at.get_text()
        for at in swkit.plots.allocations(uneven_wedge(allocation=None)).legends[0].texts
    ]
    assert labels[1:] == [f"Mean: {result.power['mixed']:.1%}", "As listed: 60.8%"]
    with pytest.raises(swkit.InputError, match="one power"):
        swkit.plots.allocations(villages())


@pytest.mark.parametrize("template", ["wedge", "parallel", "crossover"])
def test_the_templates_randomize(template):
    assert swkit.loads(swkit.init(template)).allocation.kind == "simple"
