"""Each threshold in docs/answers.md, from just either side of it."""

from typing import ClassVar

import attrs
import pytest
from scipy.stats import norm

import swkit
from swkit.answers import rule
from swkit.answers.quote import Quote
from swkit.answers.rule import Rate
from swkit.formulas.planner import Planner
from tests.support import cath_tag, mortality

MANY = 10**8  # trials, which leave no Monte Carlo error


def either_side(line, step):
    return pytest.mark.parametrize(("value", "past"), [(line - step, False), (line + step, True)])


@either_side(1.25 * 0.05, 0.0002)
def test_inflation_is_a_quarter_above_alpha(value, past):
    assert rule.is_inflated(Rate(value, MANY), 0.05) is past


@either_side(0.05 + 3 * (0.05 * 0.95 / 400) ** 0.5 + 0.5 / 400, 0.0002)
def test_and_three_standard_errors_above_it(value, past):
    assert rule.is_inflated(Rate(value, 400), 0.05) is past


@pytest.mark.parametrize(
    ("line", "errors", "doubted"),
    [(0.0625, -1.02, False), (0.0625, -0.98, True), (0.075, 2.56, True), (0.075, 2.6, False)],
)
def test_a_level_near_either_line_is_in_doubt(line, errors, doubted):
    level = Rate(line + errors * (line * 0.95 / 2000) ** 0.5, 2000)
    assert rule.is_level_in_doubt(level, 0.05, 2000) is doubted


@either_side(1.5 * 0.05, 0.0002)
def test_a_test_is_invalid_at_half_above_alpha(value, past):
    point = Planner(mortality()).at()
    assert Quote(point, point.study.tests[0], None, level=Rate(value, MANY)).is_invalid is past


@either_side(0.01, 0.0003)
def test_a_size_may_be_a_point_short(value, past):
    assert rule.falls_short(Rate(0.8 - value, MANY), 0.8, 2000) == (past, False)


@either_side(2.58 * (0.8 * 0.2 / 2000) ** 0.5, 0.0002)
def test_a_shortfall_in_doubt_gets_up_to_eight_times_the_trials(value, past):
    assert rule.falls_short(Rate(0.79 + value, 2000), 0.8, 2000) == (False, not past)
    assert [rule.falls_short(Rate(0.79, n), 0.8, 2000)[1] for n in (15_999, 16_000)] == [
        True,
        False,
    ]


@either_side(4 * 2000 - 0.5, 0.5)
def test_but_gets_at_most_four_times_the_trials(value, past):
    assert rule.is_level_in_doubt(Rate(0.0625, value), 0.05, 2000) is not past


@either_side(0.05, 0.001)
def test_five_points_from_the_formula_is_far(value, past):
    assert rule.may_rest_on_the_family(0.7 + value, 0.7) is past
    assert not rule.may_rest_on_the_family(0.7 - value, 0.7)
    assert rule.is_formula_off(0.7, Rate(0.7 - value, MANY)) is past
    assert not rule.is_formula_off(0.7, Rate(0.7 - value, 100))


@either_side(2.58 * (0.8 * 0.2 / 2000) ** 0.5, 0.0001)
def test_a_formula_stands_within_monte_carlo_error(value, past):
    assert rule.confirms(0.8, Rate(0.8 + value, 2000), 2000) == (not past, True)
    assert rule.differ(0.8, 0.8 + value, 2000) is past


@pytest.mark.parametrize(
    ("errors", "doubted"), [(-1.32, False), (-1.28, True), (2.56, True), (2.6, False)]
)
def test_a_gap_near_that_line_gets_more_trials(errors, doubted):
    gap = (2.58 + errors) * (0.8 * 0.2 / 2000) ** 0.5
    assert rule.confirms(0.8, Rate(0.8 + gap, 2000), 2000)[1] is doubted


@either_side(8 * 2000 - 0.5, 0.5)
def test_up_to_eight_times_the_replicates(value, past):
    assert rule.confirms(0.8, Rate(0.823, value), 2000)[1] is not past


@attrs.frozen
class Shrinking:
    """A test whose model converges to a share of the true log hazard ratio."""

    kind: ClassVar[str] = "shrinking"
    estimand = swkit.Estimand("hazard ratio", ratio=True)
    model = property(lambda self: self)
    share: float

    def fit(self, trials):
        raise NotImplementedError

    def limit(self, plan):
        return self.share * plan.scenario.log_hazard_ratio

    def variance(self, plan):
        return 0.01

    def power(self, plan):
        return 0.8


def codes(study, test, **options):
    return [
        each.code for each in swkit.power(attrs.evolve(study, tests=[test]), **options).warnings
    ]


@either_side(0.15, 0.002)
def test_an_estimate_15_percent_from_the_effect_is_another_effect(value, past):
    assert any("other-effect" in code for code in codes(mortality(), Shrinking(1 - value))) is past


@either_side(1.5 * 0.025, 0.0003)
def test_a_margin_is_diluted_at_one_and_a_half_times_the_level(value, past):
    study = mortality(null_hazard_ratio=1.5, hazard_ratio=1, sides=1, alpha=0.025)
    bias = 0.1 * (norm.ppf(value) - norm.ppf(0.025))
    assert ("inflated-alone" in codes(study, Shrinking(1 - bias / study.null_beta))) is past


@attrs.frozen
class Liberal:
    kind: ClassVar[str] = "liberal"
    level: float

    def power(self, plan):
        return 0.8

    def type_1_error(self, plan):
        return self.level


@either_side(2 * 0.05, 0.001)
def test_a_tests_own_approximation_rules_it_out_at_twice_alpha(value, past):
    answer = swkit.power(attrs.evolve(mortality(), tests=[Liberal(value)])).answer
    assert (answer.power is None) is past


@either_side(5.5, 0.5)
def test_formulas_are_trusted_from_six_clusters(value, past):
    assert swkit.power(mortality(clusters=int(value))).answer.formula_is_rough is not past


@either_side((1 / 0.7 - 1) ** 0.5, 0.005)
def test_sizes_are_blamed_when_they_waste_30_percent_of_the_clusters(value, past):
    study = attrs.evolve(mortality(cluster_size_cv=value), tests=[Liberal(0.2)])
    assert ("effective number" in swkit.power(study).warnings[0]) is past


@either_side(0.35, 0.002)
def test_other_families_are_tried_above_a_risk_of_35_percent(value, past, monkeypatch):
    monkeypatch.setattr("swkit.answers.family_range.FORMULA_GAP", 0)
    study = mortality(margin__risk=value, hazard_ratio=0.8)
    assert ("family-matters" in codes(study, study.tests[0])) is past


@either_side(3, 0.02)
def test_a_trend_is_steep_at_threefold(value, past):
    study = cath_tag(margin__rate=1, margin__trend=(value - 1) / 5)
    assert ("steep-trend" in codes(study, Shrinking(1))) is past


@either_side(0.9, 0.002)
def test_an_icc_is_doubted_above_a_risk_of_90_percent(value, past):
    study = mortality(margin__risk=value, hazard_ratio=0.8)
    assert ("high-risk-frailty" in codes(study, Shrinking(1))) is past
