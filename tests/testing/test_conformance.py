"""The conformance suite, tried on plugins that are each broken in one way."""

import itertools

import attrs
import numpy as np
import pytest
from scipy.special import ndtr

import swkit
import swkit.testing
from swkit_extras import Administrative, Piecewise
from swkit_paper import Exponential, Gumbel, SteppedWedge, Uniform, Wald
from tests.support import cath_tag

FLIPS = itertools.cycle([1, -1])


def broken(parent, **methods):
    return attrs.frozen(kw_only=True)(type("Broken", (parent,), {"kind": "broken", **methods}))


def weaker_sample(self, rng, sizes):
    return Gumbel(tau_within=self.tau_within, tau_between=0).sample_hazards(rng, sizes)


def slightly_weaker_sample(self, rng, sizes):
    return Gumbel(tau_within=0.085, tau_between=0.05).sample_hazards(rng, sizes)


def one_big_cluster(self, rng, sizes):
    """Right within a cluster, but neighbouring clusters share their first subject."""
    draws = Gumbel.sample_hazards(self, rng, sizes)
    starts = np.cumsum(sizes) - sizes.ravel()
    if sizes.min() > 0:
        draws[starts[1::2]] = draws[starts[::2]][: len(starts[1::2])]
    return draws


def scale_in_place(self, time):
    time *= 2
    return time / 2


BROKEN = {
    "follows its protocol": broken(SteppedWedge, sequences=lambda self: [[0, 2], [0, 1]]),
    "same sequences": broken(
        SteppedWedge, sequences=lambda self: SteppedWedge.sequences(self)[:: next(FLIPS)]
    ),
    "starts at 0": broken(Exponential, cumulative_hazard=lambda self, t, period: 5 * t + 0.1),
    "inverse undoes": broken(Exponential, inverse_cumulative_hazard=lambda self, x, period: x / 9),
    "arguments unchanged": broken(Exponential, profile=scale_in_place),
    "bend is declared": broken(Piecewise, breakpoints=lambda self, period: []),
    "uniform margins": broken(Gumbel, cdf=lambda self, u, v, period, other: (u * v) ** 1.01),
    "negative chance": broken(
        Gumbel, cdf=lambda self, u, v, period, other: u * v * (1 + 1.5 * (1 - u) * (1 - v))
    ),
    "tau it claims": broken(Gumbel, cdf=lambda self, u, v, period, other: u * v),
    "sampler agrees with the cdf": broken(Gumbel, sample_hazards=weaker_sample),
    "clusters are independent": broken(Gumbel, sample_hazards=one_big_cluster),
    "only from its rng": broken(
        Gumbel,
        sample_hazards=lambda self, rng, sizes: Gumbel.sample_hazards(
            self, np.random.default_rng(), sizes
        ),
    ),
    "agrees with simulation": broken(
        Gumbel, sample_hazards=lambda self, rng, n: rng.exponential(1, n.sum())
    ),
    "never rises": broken(Administrative, survival=lambda self, t, period, periods: 0.5 + t / 4),
    "agrees with the survival": broken(Uniform, sample=lambda self, rng, n, *_: rng.random(n) ** 2),
    "power rises": broken(Wald, power=lambda self, plan: 0.05),
    "power is the test's level": broken(
        Wald, power=lambda self, plan: Wald.power(self, plan) ** 0.3
    ),
    "rises with the clusters": broken(
        Wald,
        power=lambda self, plan: ndtr((plan.beta - plan.null_beta) / plan.variance**0.5 - plan.z),
    ),
    "with no effect": broken(
        Wald,
        power=lambda self, plan: ndtr(abs(plan.beta - plan.null_beta) / plan.variance**0.5 - 1.96),
    ),
    "rank correlation": broken(Gumbel, sample_hazards=slightly_weaker_sample),
    "holds its level": broken(
        Wald,
        analysis="naive",
        p_value=lambda self, fit: fit.p_value(fit.wald_statistic("model")),
    ),
}


@pytest.mark.parametrize("law", BROKEN)
def test_it_names_the_broken_law(law):
    with pytest.raises(swkit.testing.ConformanceError, match=law) as failure:
        swkit.testing.check(BROKEN[law])
    assert any(law in name for name in failure.value.failures)


def test_a_plugin_can_be_tried_in_the_authors_own_study():
    study = cath_tag(clusters=120, cluster_period_size=3, design__periods=3)
    assert "Υ₀ = E[ν]" in swkit.testing.check(Uniform(follow_up=2), study=study)


def test_a_class_with_no_examples_asks_for_an_instance():
    @attrs.frozen
    class Plain:
        kind = "plain"
        rate: float

        def cumulative_hazard(self, time, period):
            return self.rate * time

    with pytest.raises(AssertionError, match="Pass an instance"):
        swkit.testing.check(Plain)
