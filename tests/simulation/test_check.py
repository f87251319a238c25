"""The simulated check beside each formula."""

import swkit
from tests.simulation.test_simulate import CASES
from tests.support import cath_tag


def test_cath_tag_raises_no_warning():
    result = swkit.power(cath_tag(), simulate=True)
    assert result.simulated.analysis_of["wald"] == "md"
    assert result.warnings == ()


def test_rare_events_warn_that_the_formula_is_off():
    result = swkit.power(swkit.from_dict(CASES["rare events"]["study"]), simulate=True)
    assert "wald formula understates power" in result.warnings[0]


def test_inflation_names_a_test_that_holds():
    result = swkit.power(cath_tag(clusters=6, design__periods=4), simulate=True)
    (warning,) = (each for each in result.warnings if "inflated" in each)
    holding = warning.partition("The ")[2].split()[0]
    assert "robust (" in warning
    assert result.simulated.type_1_error[holding] <= 0.055


def test_too_much_work_is_skipped_with_a_way_to_ask():
    study = cath_tag(clusters=5000, log_hazard_ratio=0.02)
    for result in swkit.power(study, simulate="auto"), swkit.size(study, simulate="auto"):
        assert result.simulated is None
        assert "--simulate" in " ".join(result.notes)


def test_giccs_that_no_copula_gives_keep_their_formulas():
    result = swkit.power(cath_tag(gicc__within=0.05, gicc__between=0.05), simulate=True)
    assert result.simulated is None
    assert "no Kendall's tau gives" in result.warnings[0]


def test_the_simulated_size_for_cath_tag():
    # The reference simulation has 81.4% at 20 clusters, and a cluster is worth two points.
    found = swkit.size(cath_tag(), simulate=True).simulated
    low, high = found.interval["clusters"]
    assert 19 <= found.clusters <= 21
    assert low <= 20 <= high


def test_the_search_leaves_a_formula_that_is_far_off():
    # The reference simulation has 77% at 24 clusters, where the formula gives 44%.
    study = swkit.from_dict(CASES["rare events"]["study"])
    result = swkit.size(study, 0.77, simulate=True, replicates=500)
    assert result.clusters["wald"] > 45
    assert 20 <= result.simulated.clusters <= 29
    assert "Trust the simulation" in " ".join(result.warnings)


def test_the_other_unknowns_by_simulation():
    study, options = cath_tag(), {"simulate": True, "replicates": 500}
    effect = swkit.size(study, 0.814, solve_for="hazard_ratio", **options).simulated
    assert 1.44 < effect.hazard_ratio_above < 1.55
    assert effect.hazard_ratio_below < 1
    size = swkit.size(study, 0.6, solve_for="cluster_period_size", **options)
    assert abs(size.simulated.cluster_period_size - size.cluster_period_size["wald"]) <= 3


def test_a_target_beyond_the_formulas_ceiling_is_still_tried():
    # The reference simulation has 77% at a size of 100.
    study = swkit.from_dict(CASES["rare events"]["study"])
    result = swkit.size(study, 0.7, solve_for="cluster_period_size", simulate=True, replicates=300)
    assert result.cluster_period_size["wald"] is None
    assert result.simulated.cluster_period_size < 100


def test_an_invalid_tests_power_is_not_recommended():
    study = cath_tag(design__kind="parallel", design__periods=1, clusters=[1, 19])
    assert "Trust neither" in swkit.power(study, simulate=True, replicates=300).warnings[0]


def test_chance_alone_raises_no_warning():
    results = [swkit.power(cath_tag(), simulate=True, replicates=40, seed=n) for n in range(10)]
    far = [each for each in results if abs(each.simulated.power["md"] - 0.808) > 0.05]
    assert len(far) > 2
    assert sum("formula" in " ".join(each.warnings) for each in far) <= 1
