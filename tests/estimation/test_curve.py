"""The controls' curve, against SciPy's estimators and against definitions."""

import numpy as np
import pytest
from scipy import optimize, stats

from swkit.estimation.curve import Controls
from swkit.estimation.sizes import cell_sizes
from swkit.fitting.trial_data import TrialData


def draw(periods=1, trend=1.0, shape=1.0, dropout=0.3, clusters=15, size=40, spread=0.5):
    rng = np.random.default_rng(1)
    cluster, period = np.divmod(np.repeat(np.arange(clusters * periods), size), periods)
    rate = 0.4 * trend**period * np.exp(rng.normal(0, spread, clusters))[cluster]
    time, end = rng.exponential(1 / rate) ** (1 / shape), rng.exponential(1 / dropout, len(rate))
    return TrialData(cluster, period, cluster < 0, np.minimum(time, end), time < end)


def controls(trial, at=1.0):
    return Controls.of(trial, at, np.unique(trial.period))


def without(trial, cluster):
    kept = trial.cluster != cluster
    columns = trial.cluster, trial.period, trial.treated, trial.time, trial.event
    return TrialData(*(column[kept] for column in columns))


def censored(found, exits):
    return stats.CensoredData.right_censored(found.time, ~exits)


def test_the_risk_and_the_losses_are_kaplan_and_meiers():
    found = controls(draw())
    lost = ~found.event & (found.time < 1)
    for value, exits in (found.risk().value, found.event), (found.lost().value, lost):
        assert value == pytest.approx(stats.ecdf(censored(found, exits)).cdf.evaluate(1))


def test_the_shape_is_the_weibulls_likeliest():
    found = controls(draw(shape=1.6))
    expected = stats.weibull_min.fit(censored(found, found.event), 1.5, floc=0)[0]
    assert found.shape().value == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("rounding", [np.ceil, np.round, np.floor])
def test_whole_days_do_not_pass_for_a_changing_hazard(rounding):
    trial = draw(size=1000, spread=0, dropout=1e-12)
    trial.time[:] = rounding(30 * trial.time)
    assert not controls(trial, at=30).shape().excludes(1)


def test_the_trend_maximises_the_partial_likelihood():
    found = controls(draw(periods=3, trend=1.3, size=10))
    at_risk = found.time >= found.time[found.event, None]

    def loss(slope):
        sums = at_risk @ np.exp(slope * found.period)
        return (np.log(sums) - slope * found.period[found.event]).sum()

    assert np.log(found.trend().value) == pytest.approx(optimize.minimize_scalar(loss).x, abs=1e-6)


@pytest.mark.parametrize(
    ("figure", "scale"),
    [
        (lambda found: found.risk(), lambda risk: np.log(-np.log1p(-risk))),
        (lambda found: found.risk(found.trend().value), lambda risk: np.log(-np.log1p(-risk))),
        (lambda found: found.trend(), np.log),
        (lambda found: found.shape(), np.log),
    ],
)
def test_the_intervals_are_those_of_leaving_out_each_cluster(figure, scale):
    trial = draw(periods=3, trend=1.3, size=100, spread=0.4)
    trial.time[:] **= 0.7 + trial.cluster / 20  # so that the clusters' shapes differ too
    left_out = [scale(figure(controls(without(trial, each))).value) for each in range(15)]
    half = stats.t.ppf(0.975, 14) * np.sqrt(14 * np.var(left_out))
    low, high = map(scale, figure(controls(trial)).ends)
    assert (high - low) / 2 == pytest.approx(half, rel=0.06)


def test_identical_clusters_get_the_interval_of_independent_subjects():
    one = draw(clusters=1, size=200)
    columns = (np.tile(column, 8) for column in (one.period, one.treated, one.time, one.event))
    found = controls(TrialData(np.repeat(np.arange(8), 200), *columns))
    greenwood = stats.ecdf(censored(found, found.event)).cdf.confidence_interval()
    expected = float(greenwood.low.evaluate(1)), float(greenwood.high.evaluate(1))
    assert found.risk().ends == pytest.approx(expected, abs=0.003)


def test_no_losses_get_the_exact_binomial_limit():
    found = controls(draw(dropout=1e-12))
    limit = stats.binomtest(0, int((~found.event).sum())).proportion_ci().high
    assert (found.lost().value, *found.lost().ends) == pytest.approx((0, 0, limit))


def test_losses_at_a_constant_rate_are_their_own_steady_loss():
    assert controls(draw(size=4000)).steady_loss() == pytest.approx(1 - np.exp(-0.3), abs=0.01)


def test_cell_sizes():
    sizes = np.array([10, 30, 25, 5, 60, 20])
    cluster = np.repeat(np.arange(6), sizes)
    mean, cv = cell_sizes(TrialData(cluster, 0 * cluster, cluster < 0, 1.0 + cluster, cluster > 0))
    half = stats.t.ppf(0.975, 5) * stats.sem(sizes) / 25
    assert (mean.value, *mean.ends) == pytest.approx(25 * np.exp([0, -half, half]))
    assert cv.value == pytest.approx(stats.variation(sizes, ddof=1))
