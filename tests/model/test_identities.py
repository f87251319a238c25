"""Two ways to state one trial give one answer."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

import swkit
from tests.support import cath_tag, mortality

RISKS = st.sampled_from([0.02, 0.18, 0.5, 0.85])
DESIGNS = st.sampled_from(
    [
        {},
        {"design__kind": "crossover", "design__periods": 2},
        {"design__kind": "parallel", "design__periods": 1},
        {"design__kind": "parallel", "design__periods": 3, "design__baseline_periods": 1},
    ]
)
AS_A_COPULA = {"copula__kind": "gaussian"}


def figures(study):
    result = swkit.power(study)
    return [
        result.variance,
        result.events,
        *(result.power[at] for at in ("wald", "score", "mixed")),
    ]


@given(theta=st.floats(0.02, 2), risk=RISKS, design=DESIGNS)
def test_one_shared_gamma_frailty_is_claytons_copula_under_the_null(theta, risk, design):
    common = {"hazard_ratio": 1, "margin__risk": risk, "clusters": 24, **design}
    tau = theta / (theta + 2)
    gamma = mortality(frailty__kind="gamma", frailty__variance=theta, frailty__cac=1, **common)
    clayton = mortality(
        copula__kind="clayton", copula__tau_within=tau, copula__tau_between=tau, **common
    )
    first, second = swkit.power(gamma), swkit.power(clayton)
    assert first.variance == pytest.approx(second.variance, rel=1e-6)
    assert first.icc.within == pytest.approx(second.icc.within, rel=1e-8)


@pytest.mark.parametrize("kind", ["lognormal", "gamma"])
@pytest.mark.parametrize("measure", ["icc", "cv", "variance"])
def test_a_frailty_of_0_is_independence(kind, measure):
    none = mortality(frailty__kind=kind, clusters=24, **{f"frailty__{measure}": 0})
    independent = mortality(copula__tau_within=0, copula__tau_between=0, clusters=24)
    assert figures(none) == pytest.approx(figures(independent), rel=1e-7)
    assert none.beta == pytest.approx(math.log(math.log(0.86) / math.log(0.82)))


@pytest.mark.parametrize("dependence", [{}, AS_A_COPULA])
@pytest.mark.parametrize(
    "nothing",
    [
        {"effect__kind": "constant"},
        {"effect__kind": "build-up", "effect__shares": [1, 1, 1]},
        {"effect__kind": "delayed", "effect__delay": 0},
        {"competing__risk": 0, "competing__hazard_ratio": 0.5},
        {"censoring__treated_lost": 0.03},
        {"design__periods": 5},
        {"margin__survival": 0.82},
        {"censoring__lost": None, "censoring__dropout_rate": -math.log(0.97) / 90},
    ],
    ids=lambda changes: next(iter(changes)),
)
def test_these_change_nothing(dependence, nothing):
    assert figures(mortality(**dependence, **nothing)) == pytest.approx(
        figures(mortality(**dependence)), rel=1e-7
    )


def test_a_steady_share_is_a_smaller_hazard_ratio():
    half = mortality(hazard_ratio=0.49, effect__kind="build-up", effect__shares=[0.5])
    assert figures(half) == pytest.approx(figures(mortality(hazard_ratio=0.7)), rel=1e-6)


@given(
    risk=RISKS,
    icc=st.floats(0.001, 0.04),
    cac=st.floats(0, 1),
    design=DESIGNS,
    to=st.sampled_from(
        ["gamma", "gumbel", "clayton", "frank", "gaussian", "variance", "cv", "tau"]
    ),
)
def test_conversions_keep_the_risks_and_iccs_and_round_trip(risk, icc, cac, design, to):
    study = mortality(
        hazard_ratio=0.7, margin__risk=risk, frailty__icc=icc, frailty__cac=cac, **design
    )
    there = swkit.loads(swkit.dumps(swkit.convert(study, to)))
    before, after = swkit.power(study), swkit.power(there)
    assert after.risk.treated == pytest.approx(before.risk.treated, rel=1e-8)
    assert after.icc.within == pytest.approx(icc, rel=1e-6)
    assert (after.icc.between or 0) == pytest.approx(before.icc.between or 0, abs=1e-8)
    back = swkit.convert(swkit.convert(there, "lognormal"), "icc")
    assert back.beta == pytest.approx(study.beta, rel=1e-6)
    assert back.frailty.icc == pytest.approx(icc, rel=1e-6)
    assert back.tests == study.tests


def test_a_frailty_round_trips_through_its_giccs():
    study = mortality(hazard_ratio=0.7, frailty__variance=0.2, clusters=24)
    back = swkit.convert(swkit.convert(study, "gicc"), "lognormal")
    assert (back.frailty.variance, back.frailty.cac) == pytest.approx((0.2, 0.8), rel=1e-4)
    assert back.hazard_ratio == pytest.approx(0.7, rel=1e-5)


def test_above_a_risk_of_nine_tenths_the_giccs_are_matched():
    converted = swkit.convert(cath_tag(), "gamma")
    assert swkit.power(converted).gicc.within == pytest.approx(0.104051, abs=1e-5)  # the paper's
    assert "g-ICCs were matched" in converted.notes[0]


def test_k_and_the_log_normal_variance():
    result = swkit.power(mortality(frailty__cv=0.5))
    assert result.frailty_variance.within == pytest.approx(math.log(1.25))
    assert result.frailty_variance.between == pytest.approx(math.log(1 + 0.8 * 0.25))


@pytest.mark.parametrize("variance", [0.1, 1.5, 5])
def test_the_icc_against_adaptive_quadrature(variance):
    from scipy.optimize import brentq

    def laplace(x):
        spread = math.sqrt(variance)
        inner = quad(lambda z: math.exp(-x * math.exp(spread * z) - z * z / 2), -12, 12)
        return inner[0] / math.sqrt(2 * math.pi)

    latent = brentq(lambda x: laplace(x) - 0.82, 1e-6, 10)
    expected = (laplace(2 * latent) - 0.82**2) / (0.82 * 0.18)
    assert swkit.power(mortality(frailty__variance=variance)).icc.within == pytest.approx(expected)


def test_cumulative_incidences_of_two_constant_hazards():
    study = mortality(
        competing__risk=0.3,
        competing__hazard_ratio=0.5,
        censoring__lost=0,
        clusters=24,
        **AS_A_COPULA,
    )
    # Two constant hazards share their sum's events in proportion.
    total = -math.log(1 - 0.18 - 0.3)
    own, other = total * 0.18 / 0.48 * math.exp(study.beta), total * 0.3 / 0.48 * 0.5
    assert own / (own + other) * -math.expm1(-own - other) == pytest.approx(0.14, rel=1e-5)
    result = swkit.power(study)
    assert result.events == pytest.approx(result.subjects * (0.18 + 0.14) / 2, rel=1e-5)


def test_a_mean_size_that_is_not_whole_lies_between_its_neighbours():
    low, middle, high = (swkit.power(mortality(cluster_period_size=m)) for m in (7, 7.5, 8))
    assert low.answer.power < middle.answer.power < high.answer.power
    assert middle.subjects == round(41 * 5 * 7.5)


def test_a_size_cv_is_like_sizes_listed_at_gamma_quantiles():
    from scipy.stats import gamma

    sizes = np.round(gamma.ppf((np.arange(200) + 0.5) / 200, 4, scale=150)).astype(int).tolist()
    listed = mortality(clusters=800, cluster_period_size=sizes * 4)
    by_cv = mortality(clusters=800, cluster_period_size=600, cluster_size_cv=0.5)
    assert swkit.power(by_cv).mixed_variance == pytest.approx(
        swkit.power(listed).mixed_variance, rel=2e-3
    )


@pytest.mark.parametrize("dependence", ["frailty", "copula"])
def test_one_period_needs_no_between_period_value(dependence):
    parallel = {"design__kind": "parallel", "design__periods": 1, f"{dependence}__icc": 0.02}
    without, given = (mortality(**parallel, **{f"{dependence}__cac": cac}) for cac in (None, 0.3))
    assert figures(without) == pytest.approx(figures(given))
    assert swkit.power(without).icc.between is None
