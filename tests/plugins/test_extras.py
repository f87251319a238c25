import math

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from scipy import stats

import swkit
import swkit.testing
import swkit_extras as extras
import swkit_paper as paper
from swkit.testing.copula_laws import COPULA_LAWS
from swkit_extras.mixing_draws import log_tilted_stable
from tests.support import cath_tag

SHIPPED = [getattr(package, name) for package in (paper, extras) for name in package.__all__]
SHIPPED = [each for each in SHIPPED if hasattr(each, "kind")]  # The others are working models.
VARIANTS = [
    extras.Weibull(shape=0.3, median=200, trend=0.01),
    extras.Gompertz(shape=-2, rate=1),
    extras.Gaussian(tau_within=0.3, tau_between=0.15, decay=0.6),
    extras.Administrative(follow_up=28, dropout_rate=0.03),
    extras.Calendar(period_length=30, recruitment="fixed", until="study-end", dropout_rate=0.01),
    extras.Calendar(
        period_length=2, recruitment="continuous", until="study-end", extra_follow_up=1
    ),
    extras.ExtendedWedge(steps=3, step_length=2, transition_periods=1),
    extras.LogNormal(icc=0.02, cac=0.5, decay=0.6),
    extras.Delayed(delay=30),
    paper.Wald(degrees_of_freedom="normal"),
]


# Every other law must be tried.
REASONS_TO_SKIP = {
    "permutation": {"it has no power method", "it draws at random"},
    "cluster-summary": {"it has no power method"},
    "as-listed": {"it isn't random"},
    **{kind: {"it is a cohort"} for kind in ("closed-cohort", "open-cohort", "rolling")},
}


@pytest.mark.parametrize("plugin", SHIPPED + VARIANTS, ids=lambda plugin: plugin.kind)
def test_every_shipped_plugin_conforms(plugin):
    skipped = swkit.testing.check(plugin).skipped
    assert set(skipped.values()) == REASONS_TO_SKIP.get(plugin.kind, set())


@pytest.mark.parametrize("family", [paper.Gumbel, extras.Clayton, extras.Frank, extras.Gaussian])
@pytest.mark.parametrize(
    "taus",
    [(0, 0), (0.2, 0), (0.2, 0.2), (0.01, 1e-4), (0.05, 0.01), (0.5, 0.3), (0.9, 0.8)],
    ids=str,
)
def test_copulas_keep_their_laws_at_any_taus(family, taus):
    copula = family(tau_within=taus[0], tau_between=taus[1])
    study = attrs.evolve(cath_tag(design__periods=3), copula=copula)
    for law in COPULA_LAWS:
        law(copula, study)  # It raises if the law is broken, or skipped.


@pytest.mark.parametrize("index", [0.05, 0.5, 0.98])
@pytest.mark.parametrize("mass", [0.2, 1.5, 50, 1e5])
def test_tilted_stable_draws_have_their_laplace_transform(index, mass):
    rng, count = np.random.default_rng(0), 100_000
    draws = np.exp(log_tilted_stable(rng, index, np.full(count, math.log(mass))))
    for s in np.array([0.3, 1, 3]) / (mass * index):
        values = np.exp(-s * draws)
        expected = math.exp(-mass * ((1 + s) ** index - 1))
        assert values.mean() == pytest.approx(expected, abs=4.5 * values.std() / math.sqrt(count))


def test_the_gaussian_cdf_is_scipys():
    copula, points = extras.Gaussian(tau_within=0.4, tau_between=0.2, decay=0.5), (0.5, 0.83)
    rho = math.sin(math.pi / 2 * 0.2 * 0.5**2)
    expected = stats.multivariate_normal(cov=[[1, rho], [rho, 1]]).cdf(stats.norm.ppf(points))
    assert copula.cdf(*np.array(points), 1, 4) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("design", "rows"),
    [
        (extras.Parallel(periods=3, baseline_periods=1), "000 011"),
        (extras.Crossover(periods=3), "010 101"),
        (extras.Staircase(periods=4), "01.. .01. ..01"),
        (extras.ExtendedWedge(steps=2, step_length=2, transition_periods=1), "0.1111 000.11"),
    ],
)
def test_schedules(design, rows):
    study = attrs.evolve(cath_tag(clusters=12), design=design)
    assert swkit.design(study).rows == tuple(rows.split())


def test_each_matrix_row_is_a_cluster_unless_clusters_are_given():
    study = cath_tag(design__kind="matrix", design__rows=["011", "011", "001"], clusters=None)
    assert swkit.design(study).allocation == (1, 1, 1)
    assert swkit.design(swkit.override(study, {"clusters": 12})).allocation == (4, 4, 4)


@pytest.mark.parametrize(
    ("recruitment", "until", "equivalent"),
    [
        ("fixed", "period-end", extras.Administrative(follow_up=1)),
        ("continuous", "period-end", paper.Uniform(follow_up=1)),
    ],
)
def test_calendar_timings_that_have_a_simpler_form(recruitment, until, equivalent):
    calendar = extras.Calendar(period_length=1, recruitment=recruitment, until=until)
    results = [swkit.power(attrs.evolve(cath_tag(), censoring=c)) for c in (calendar, equivalent)]
    assert results[0].power == pytest.approx(results[1].power)


def test_period_hazard_ratios_can_stand_for_a_trend():
    ratios = [1 + 0.05 * period / -math.log(0.05) for period in range(6)]
    study = cath_tag(margin__trend=0, period_hazard_ratios=ratios)
    assert swkit.power(study).power["wald"] == pytest.approx(0.808369025, abs=1e-6)


@settings(max_examples=15)
@given(swkit.testing.studies(cluster_period_size=5))
def test_any_combination_simulates_the_events_it_expects(study):
    large = attrs.evolve(study, clusters=2000 * study.schedule.sequences)
    trial = swkit.simulate_trial(large)
    events = np.bincount(trial["cluster"], trial["event"])[1:]
    noise = events.std() * math.sqrt(len(events))
    assert events.sum() == pytest.approx(swkit.power(large).events, abs=4.5 * noise)
    # The estimate is near the truth, on the scale of the formula's standard error.
    error = swkit.as_trials(trial).fit.log_hazard_ratio[0] - study.beta
    assert abs(error) < 4.5 * math.sqrt(swkit.power(large).variance)
