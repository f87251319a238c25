"""The guide's frailty, effect and test work wherever a shipped plugin does."""

import re
import types

import attrs
import numpy as np
import pytest
from scipy import integrate, stats

import swkit
from tests.support import ROOT, mortality


@pytest.fixture
def guide(scratch_registry):
    names = {"__name__": "__main__"}
    classes = (ROOT / "docs" / "examples" / "own_plugins.py").read_text(encoding="utf-8")
    exec(classes, names)
    assert not re.search(r"(import|from) swkit\.(?!testing)|\._[a-z]", classes)
    for name in "InverseGaussian", "Waning", "RateContrast":
        swkit.register(names[name])
    return types.SimpleNamespace(**names)


def fading(**changes):
    kinds = {"frailty__kind": "inverse-gaussian", "effect__kind": "waning", "effect__half_life": 60}
    sizes = {"clusters": 24, "cluster_period_size": 15, "treated_risk": 0.1}
    return mortality(**kinds | sizes | changes)


def test_the_frailty_is_scipys_inverse_gaussian(guide):
    study = fading(frailty__variance=0.5)
    expected = stats.invgauss(0.5, scale=2).expect(lambda w: np.exp(-3 * w))
    assert study.frailty.laplace(1.0, 2.0, 0.5, 0.4, 0) == pytest.approx(expected)
    assert swkit.power(study).cv == pytest.approx(0.5**0.5)


def test_the_waning_effect_gives_the_risk_of_its_integral(guide):
    result = swkit.power(fading(frailty__icc=0, hazard_ratio=0.5, treated_risk=None))
    hazard = -np.log(0.82) / 90 * integrate.quad(lambda t: 0.5**0.5 ** (t / 60), 0, 90)[0]
    assert result.risk.treated == pytest.approx(1 - np.exp(-hazard), rel=1e-5)


def test_the_formula_agrees_with_simulation(guide):
    result = swkit.power(fading(tests__only=["mixed"]), simulate=True, replicates=500)
    assert result.answer.formula_power == pytest.approx(result.answer.simulated_power, abs=0.06)


def test_size_searches_for_the_test_that_has_no_formula(guide):
    study = fading(tests__only=["rate-contrast"])
    answer = swkit.size(study, 0.6, simulate=True, replicates=60).answer
    afresh = swkit.simulate(answer.study, replicates=400, seed=9).power["rate-contrast"]
    assert afresh == pytest.approx(0.6, abs=0.1)


def test_analyze_runs_it_as_simulation_does(guide):
    found = swkit.analyze(swkit.simulate_trial(fading()), tests="rate-contrast")
    (expected,) = guide.RateContrast().analyze(swkit.simulate_trials(fading())).p_value
    assert found.tests["rate-contrast"].p_value == pytest.approx(expected)


def test_the_plots_draw_them(guide):
    study = fading(tests__only=["mixed", "rate-contrast"])
    treated = swkit.plots.survival(study).axes[0].lines[1].get_ydata()
    assert treated[-1] == pytest.approx(0.9, abs=1e-4)
    figure = swkit.plots.power(study, values=[12, 24], simulate=True, replicates=20)
    assert "Simulated (rate-contrast)" in [text.get_text() for text in figure.legends[0].texts]
    expected = swkit.power(attrs.evolve(study, clusters=12)).power["mixed"]
    assert figure.axes[0].lines[0].get_ydata()[0] == pytest.approx(expected)
