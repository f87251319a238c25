"""The simulated check beside each formula."""

import attrs
import pytest

import swkit
import swkit_paper
from swkit.answers.evidence import Evidence
from swkit.answers.rule import Rate
from swkit.simulation.run import Run
from tests.answers.test_hard_cases import CASES as CASES_FOLDER
from tests.simulation.test_simulate import CASES
from tests.support import cath_tag, mortality, realistic


def rare_events():
    return swkit.from_dict(CASES["rare events"]["study"])


def test_cath_tag_raises_no_warning():
    result = swkit.power(cath_tag(), simulate=True, replicates=500)
    assert result.simulated.analysis_of["wald"] == "md"
    assert result.warnings == ()


def test_the_check_draws_what_simulate_draws_but_fits_only_what_was_asked_for():
    full = swkit.simulate(cath_tag(), replicates=60)
    check = swkit.power(cath_tag(), simulate=True, replicates=60).simulated
    assert set(full.analyses) - set(check.analyses) == {"mixed"}
    assert check.power.items() <= full.power.items()
    assert check.type_1_error.items() <= full.type_1_error.items()
    named = swkit.power(cath_tag(tests__only=["wald", "mixed"]), simulate=True, replicates=60)
    assert named.simulated.power["mixed"] == full.power["mixed"]


def test_further_trials_go_only_to_the_test_that_asks():
    wald, score = tests = cath_tag(tests__only=["wald", "score"]).tests
    evidence = Evidence(cath_tag(tests__only=["wald"]), (4,) * 5, Run(replicates=100))
    evidence.simulate(tests)
    before = evidence.level(wald), evidence.level(score)
    evidence.add([wald], "null", 300, part=1)
    rejected = 100 * before[0].share + evidence.further["null"].rejected["md"]
    assert evidence.level(wald) == Rate(pytest.approx(rejected / 400), 400)
    assert evidence.level(score) == before[1]


def test_gumbels_flattering_figure_is_not_quoted():
    # The reference simulation has 77% under Gumbel, and the other families give 46 to 56%.
    result = swkit.power(rare_events(), simulate=True, replicates=500)
    assert result.simulated.power["md"] == pytest.approx(0.773, abs=0.06)
    assert 0.42 < result.answer.power < 0.6
    assert "under the Gaussian copula" in result.answer.sentence
    assert "rests on the family" in result.warnings[0]


def test_nor_is_it_quoted_where_only_gumbel_reaches_its_giccs():
    copula = {"kind": "gumbel", "icc": 0.0144, "cac": 1}
    study = mortality(clusters=18, margin__risk=0.115, hazard_ratio=0.645, copula=copula)
    with pytest.raises(swkit.InputError):
        swkit.convert(swkit.convert(study, "gicc"), "gaussian")
    result = swkit.power(study, simulate=True, replicates=300)
    gaussian = swkit.simulate(swkit.convert(study, "gaussian"), replicates=300, seed=2)
    assert result.answer.power == pytest.approx(gaussian.power["md"], abs=0.1)
    assert result.answer.power < result.simulated.power["md"] - 0.15
    assert "Gaussian copula at the same ICCs" in result.warnings[0]


def test_a_formula_that_is_off_is_said_to_be():
    @attrs.frozen(kw_only=True)
    class Hopeful(swkit_paper.Wald):
        kind = "hopeful"

        def power(self, plan):
            return 0.99

    # The reference simulation has 73.5%.
    study = attrs.evolve(swkit.from_dict(CASES["nine clusters"]["study"]), tests=[Hopeful()])
    result = swkit.power(study, simulate=True, replicates=500)
    assert result.answer.power == pytest.approx(0.735, abs=0.06)
    assert "hopeful formula overstates power" in result.warnings[0]


def test_inflation_names_a_test_that_holds():
    result = swkit.simulate(cath_tag(clusters=6, design__periods=4, cluster_size_cv=0.5))
    (warning,) = (each for each in result.warnings if "inflated" in each)
    holding = warning.partition("The ")[2].split()[0]
    assert "robust (" in warning
    assert result.type_1_error[holding] <= 0.0625


def test_too_much_work_is_skipped_with_a_way_to_ask():
    study = cath_tag(clusters=5000, log_hazard_ratio=0.02)
    for result in swkit.power(study, simulate="auto"), swkit.size(study, simulate="auto"):
        assert result.simulated is None
        assert "simulate=True" in " ".join(result.notes)
        assert "minutes on one core" in " ".join(result.notes)


@pytest.mark.parametrize("verb", [swkit.power, swkit.size, swkit.optimize, swkit.report])
def test_a_test_with_no_formula_has_that_limit_too(verb):
    changes = {"hazard_ratio": 0.985, "costs": {"cluster": 1, "subject": 1}}
    study = mortality(clusters=10_000, tests__only=["permutation"], **changes)
    with pytest.raises(
        swkit.InputError, match=r"would take about \d+ (minutes|hours).*simulate=True"
    ):
        verb(study, simulate="auto")


@pytest.mark.parametrize("simulate", [False, True])
@pytest.mark.parametrize("between", [0.016, 0.8])
def test_an_icc_typed_as_a_gicc_is_pointed_out(simulate, between):
    study = cath_tag(gicc__within=0.02, gicc__between=between)
    result = swkit.size(study, simulate=simulate)
    (warning,) = result.summary().warnings
    assert result.answer.basis == "formula"
    assert "`icc` and `cac`" in warning
    fixed = swkit.power(swkit.override(study, warning.fix)).icc
    assert (fixed.within, fixed.between) == pytest.approx((0.02, 0.016))


def test_the_simulated_size_for_cath_tag():
    # The reference simulation has 81.4% at 20 clusters, and a cluster is worth two points.
    found = swkit.size(cath_tag(), simulate=True).simulated
    low, high = found.interval["clusters"]
    assert 19 <= found.clusters <= 21
    assert low <= 20 <= high


def test_the_size_does_not_wander_with_the_seed():
    answers = [swkit.size(mortality(), 0.9, simulate=True, seed=n) for n in (2, 3)]
    assert {(each.answer.clusters, each.answer.basis) for each in answers} == {(41, "formula")}


def test_a_search_does_not_bet_on_gumbel():
    # The reference simulation has 77% at 24 clusters under Gumbel, where the formula gives 44%.
    result = swkit.size(rare_events(), 0.77, simulate=True, replicates=300)
    assert result.answer.clusters == result.simulated.clusters > 40
    assert result.answer.family == "Gaussian"


def test_the_search_leaves_a_formula_that_is_far_off():
    # A separate simulation gives this test 66% power at 12 clusters, and 84% at 17.
    study = swkit.load(CASES_FOLDER / "unequal-wald-size.toml", {"tests.only": ["score"]})
    result = swkit.size(study, 0.83, simulate=True, replicates=500)
    assert (result.answer.clusters, result.answer.basis) == (pytest.approx(17, abs=1), "simulation")
    assert result.clusters["score"] > 22


def test_a_test_with_no_formula_can_be_sized():
    case = realistic()["eight clusters"]
    study = swkit.from_dict(case["study"] | {"tests": {"only": ["permutation"]}})
    target = case["simulated"]["power"]["permutation"] - 0.03
    assert swkit.size(study, target, simulate="auto", replicates=200).answer.clusters == 8
    with pytest.raises(swkit.InputError, match="no formula here"):
        swkit.size(study, target)


def test_the_other_unknowns_by_simulation():
    study, options = cath_tag(), {"simulate": True, "replicates": 500}
    effect = swkit.size(study, 0.814, solve_for="hazard_ratio", **options).simulated
    assert 1.44 < effect.hazard_ratio_above < 1.55
    assert effect.hazard_ratio_below < 1
    size = swkit.size(study, 0.6, solve_for="cluster_period_size", **options)
    assert abs(size.simulated.cluster_period_size - size.cluster_period_size["wald"]) <= 3


def test_a_target_beyond_the_formulas_ceiling_is_still_tried():
    case = realistic()["eight clusters"]
    study = swkit.from_dict(case["study"] | {"tests": {"only": ["wald"]}})
    ceiling = swkit.size(study, 0.99, solve_for="cluster_period_size").ceiling["wald"]
    options = {"solve_for": "cluster_period_size", "simulate": True, "replicates": 300}
    result = swkit.size(study, ceiling + 0.01, **options)
    assert result.cluster_period_size["wald"] is None
    assert result.answer.cluster_period_size
    assert not any("ceiling" in warning for warning in result.warnings)


def test_an_invalid_tests_power_is_not_quoted():
    study = cath_tag(design__kind="parallel", design__periods=1, clusters=[1, 19])
    answer = swkit.power(study, simulate=True, replicates=300).answer
    assert (answer.planned_test, answer.power) == ("wald", None)
    assert answer.planned_type_1_error > 0.5


def test_chance_alone_raises_no_warning():
    study = cath_tag(tests__only=["wald"])
    results = [swkit.power(study, simulate=True, replicates=40, seed=n) for n in range(10)]
    far = [each for each in results if abs(each.simulated.power["md"] - 0.808) > 0.05]
    assert len(far) > 2
    assert sum("formula" in " ".join(each.warnings) for each in far) <= 1
