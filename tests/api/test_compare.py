from typing import ClassVar

import attrs
import numpy as np
import pytest

import swkit
from swkit.answers.comparison import compare_all
from swkit.simulation.run import Run
from tests.support import MORTALITY, cath_tag, mortality, realistic, run_json


def test_each_figure_is_that_of_the_study_so_changed():
    result = swkit.compare(mortality(), 0.9, simulate=False)
    assert result.best is None
    for row in result.analyses.values():
        changed = swkit.override(mortality(), row.settings)
        assert row.power == pytest.approx(swkit.power(changed).answer.power, abs=1e-3)
        assert row.clusters == swkit.size(changed, 0.9).answer.clusters
    for cell in result.strengths[::5]:
        changed = mortality(frailty__icc=cell.icc, frailty__cac=cell.cac, tests__only=["mixed"])
        assert cell.power == pytest.approx(swkit.power(changed).answer.power, abs=1e-3)
    gaussian = mortality(copula__kind="gaussian", copula__icc=0.02, copula__cac=0.8)
    assert result.families["gaussian"].power == pytest.approx(
        swkit.power(gaussian).power["mixed"], abs=1e-3
    )


def test_the_best_analysis_holds_its_level():
    case = realistic()["eight clusters"]
    result = swkit.compare(swkit.from_dict(case["study"]), replicates=300)
    valid = [row for row in result.analyses.values() if row.type_1_error <= 0.0625]
    most, best = max(row.power for row in valid), result.analyses[result.best]
    assert best is next(
        row for row in valid if most - row.power < 2.58 * (0.82 * 0.18 / 300) ** 0.5
    )
    expected = case["simulated"]["power"]["permutation"]
    assert result.analyses["permutation"].power == pytest.approx(expected, abs=0.09)
    for name, key in ("mixed", "mixed"), ("mixed (jackknife)", "mixed-jackknife"):
        expected = case["simulated"]["power"][key]
        assert result.analyses[name].power == pytest.approx(expected, abs=0.09)
    assert all(family.simulated_power for family in result.families.values())


def test_at_a_high_risk_the_families_share_their_giccs():
    result = swkit.compare(cath_tag(), simulate=False)
    assert result.matched == "gicc"
    for kind in "gumbel", "clayton", "gaussian":  # Wald's formula reads only the g-ICCs.
        assert result.families[kind].power == pytest.approx(0.808369, abs=1e-4)


def test_the_command_draws_it(tmp_path):
    result = run_json("compare", MORTALITY, "--no-simulate", "--plot", tmp_path / "compare.svg")
    assert result["analyses"]["mixed"]["formula_power"] == pytest.approx(0.9, abs=0.002)
    assert "Which analysis" in (tmp_path / "compare.svg").read_text()


def test_a_main_test_with_options_keeps_its_row():
    case = realistic()["build-up"]
    study = swkit.override(swkit.from_dict(case["study"]), {"tests.mixed.effect": "by-exposure"})
    rows = swkit.compare(study, simulate=False).analyses
    assert rows["mixed"].power == pytest.approx(0.76, abs=0.01)
    assert rows["mixed (default)"].power == pytest.approx(case["power"]["mixed"], abs=0.002)


def test_the_main_tests_doubtful_level_is_settled_though_it_is_not_the_best():
    seen = []

    @attrs.frozen
    class Unlucky:
        """It has no power, and rejects too often in its first trials alone."""

        kind: ClassVar[str] = "unlucky"

        def p_value(self, fit):
            seen.append(len(fit.log_hazard_ratio))
            return 1.0 * (np.arange(seen[-1]) >= (5 if sum(seen) <= 100 else 0))

    study = attrs.evolve(mortality(cluster_period_size=5, treated_risk=0.08), tests=[Unlucky()])
    result = compare_all(study, 0.8, Run(replicates=50), analyses=True, families=False)
    assert result.analyses["unlucky"].type_1_error <= 0.05
