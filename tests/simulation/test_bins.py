"""Trials drawn as counts in bins, against those drawn subject by subject."""

from typing import ClassVar

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import swkit
from swkit.simulation.bins import bins_for
from swkit_paper.gumbel import Gumbel
from tests.simulation.binning import exact_and_binned
from tests.support import MORTALITY, cath_tag, mortality, run_here

UNIFORM = {"censoring": {"kind": "uniform", "follow_up": 90}}
DELAYED = {"effect": {"kind": "delayed", "delay": 20}}
CALENDAR = {
    "kind": "calendar",
    "period_length": 40,
    "recruitment": "continuous",
    "until": "study-end",
    "dropout_rate": 0.002,
}


def wedge(risk, **changes):
    usual = {"clusters": 12, "hazard_ratio": 0.6, "frailty__variance": 0.2, "margin__risk": risk}
    return mortality(**usual | changes)


def mean_statistics(trials):
    marginal, mixed = trials.fit, trials.mixed()
    statistics = marginal.wald_statistic("md"), marginal.score_statistic()
    return np.nanmean([*statistics, mixed.estimate / mixed.se], axis=1)


@pytest.mark.parametrize("changes", [{}, UNIFORM, DELAYED], ids=["fixed", "uniform", "delayed"])
@pytest.mark.parametrize("risk", [0.02, 0.18, 0.5, 0.85, 0.97])
def test_binned_and_exact_fits_of_the_same_trials_agree(risk, changes):
    study = wedge(risk, cluster_period_size=200 if risk < 0.1 else 60, **changes)
    # Losses hide more of a trial from the bins, so the two fits differ more by chance.
    count = 600 if changes is UNIFORM else 150
    exact, binned = map(mean_statistics, exact_and_binned(study, count))
    assert binned == pytest.approx(exact, rel=0.005)


@pytest.mark.parametrize("kind", ["gumbel", "clayton", "frank", "gaussian"])
def test_they_agree_under_each_copula(kind):
    exact, binned = map(mean_statistics, exact_and_binned(cath_tag(copula__kind=kind), 300))
    assert binned == pytest.approx(exact, rel=0.005)


@attrs.frozen
class Events:
    kind: ClassVar[str] = "events"

    def analyze(self, trials):
        events = trials.events.sum(axis=(1, 2))
        return swkit.Findings(np.ones(len(trials)), extras={"mean": events, "square": events**2})


@pytest.mark.parametrize(
    "study",
    [
        cath_tag(),
        cath_tag(copula__kind="clayton"),
        cath_tag(copula__kind="frank"),
        cath_tag(copula__kind="gaussian"),
        wedge(0.97, **UNIFORM),
        wedge(0.3, frailty__kind="gamma", censoring=CALENDAR, cluster_size_cv=0.3),
        wedge(0.5, margin__kind="weibull", margin__shape=0.5, **UNIFORM, **DELAYED),
        wedge(0.3, competing={"risk": 0.4, "hazard_ratio": 1.5}, censoring__lost=0.3),
        wedge(0.6, effect={"kind": "build-up", "shares": [0.2, 0.6, 1]}),
    ],
)
def test_the_mean_events_are_the_formulas(study):
    result = swkit.simulate(attrs.evolve(study, tests=[Events()]), replicates=2000)
    found = result.extras["events"]
    error = np.sqrt((found["square"] - found["mean"] ** 2) / 2000)
    assert result.drawn_by == "bins"
    assert found["mean"] == pytest.approx(swkit.power(study).events, abs=3.5 * error)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(
    rate=st.floats(1e-6, 50),
    dropout=st.floats(0, 20),
    kind=st.sampled_from(["uniform", "administrative"]),
)
def test_a_cells_chance_of_an_event_is_the_closed_form(rate, dropout, kind):
    censoring = {"kind": kind, "follow_up": 1}
    censoring |= {"dropout_rate": dropout} if kind == "administrative" else {}
    study = mortality(
        margin={"rate": rate}, censoring=censoring, frailty__variance=0, hazard_ratio=1
    )
    bins = bins_for(study.process, 0.0).of_cells(np.zeros((1, 1), int), np.zeros(1, int))
    there, found = 1.0, 0.0
    for event, loss in bins.given(study.process.dependence, np.ones((1, 1, 1))):
        found += there * event.chance.item()
        there *= 1 - event.chance.item() - (loss.chance.item() if loss else 0)
    wanted = rate / (rate + dropout) * -np.expm1(-rate - dropout)
    if kind == "uniform":
        wanted = 1 + np.expm1(-rate) / rate
    assert found == pytest.approx(wanted, rel=1e-3)


def test_a_trial_too_large_to_list_is_simulated():
    study = mortality(cluster_period_size=100_000, hazard_ratio=0.9, tests__only=["mixed"])
    result = swkit.power(study, simulate="auto", replicates=1000)
    assert result.answer.drawn_by == "bins"
    assert result.answer.power == pytest.approx(result.answer.formula_power, abs=0.04)
    with pytest.raises(swkit.InputError, match="20,500,000 subjects"):
        swkit.simulate(study, by_subject=True)


def test_by_subject_gives_the_seeded_figures_of_release_1_1():
    wedge, cath = (
        swkit.simulate(at(), replicates=200, by_subject=True) for at in (mortality, cath_tag)
    )
    assert (wedge.drawn_by, wedge.power["mixed"], wedge.power["md"]) == ("subjects", 0.895, 0.74)
    assert (cath.power["md"], cath.bias) == (0.78, pytest.approx(-0.01524435))


@pytest.mark.parametrize(("flags", "said"), [([], "in bins"), (["--by-subject"], "by patient")])
def test_the_result_says_how_it_was_drawn(flags, said):
    for command in "power", "size", "simulate", "compare":
        _, output, _ = run_here(command, MORTALITY, "--replicates", 20, *flags)
        assert said in " ".join(output.split()), command


def test_small_cells_are_drawn_by_subject():
    assert swkit.simulate(wedge(0.3, cluster_period_size=2), replicates=5).drawn_by == "subjects"


@attrs.frozen
class Reads:
    """Asks for the subjects if a batch has at least so many trials, and hides any error."""

    kind: ClassVar[str] = "reads"
    trials: int = 1

    def analyze(self, trials):
        try:
            time = trials.subjects.time.mean() if len(trials) >= self.trials else 0
        except Exception:
            time = 0
        return swkit.Findings(np.ones(len(trials)), extras={"time": np.full(len(trials), time)})


@pytest.mark.parametrize("trials", [1, 2], ids=["always", "only sometimes"])
def test_a_test_that_reads_subjects_gets_them_and_so_do_the_others(trials):
    study = wedge(0.3)
    study = attrs.evolve(study, tests=[study.tests[0], Reads(trials)])
    found, exact = (swkit.simulate(study, replicates=40, by_subject=at) for at in (False, True))
    assert found.drawn_by == "subjects"
    assert found.extras["reads"]["time"] > 50
    assert found.to_dict() == exact.to_dict()


@attrs.frozen(kw_only=True)
class OwnSampler(Gumbel):
    kind: ClassVar[str] = "own-sampler"

    def sample_hazards(self, rng, sizes):
        return super().sample_hazards(rng, sizes)


@attrs.frozen(kw_only=True)
class WrongFactors(Gumbel):
    kind: ClassVar[str] = "wrong-factors"

    def hazard_given(self, hazard, factor):
        return np.exp(-super().hazard_given(hazard, factor)) / 9


def test_a_copula_without_its_own_factors_is_drawn_by_subject():
    study = attrs.evolve(cath_tag(), copula=OwnSampler(tau_within=0.1, tau_between=0.05))
    assert swkit.simulate(study, replicates=5).drawn_by == "subjects"


def test_factors_that_give_another_margin_are_refused():
    study = attrs.evolve(cath_tag(), copula=WrongFactors(tau_within=0.1, tau_between=0.05))
    with pytest.raises(swkit.PluginError, match="hazard_given"):
        swkit.simulate(study, replicates=5)


def test_a_test_that_keeps_its_trials_can_read_their_subjects_later():
    kept = []

    @attrs.frozen
    class Keeps:
        kind: ClassVar[str] = "keeps"

        def analyze(self, trials):
            kept.append(trials)
            return swkit.Findings(np.ones(len(trials)))

    swkit.simulate(attrs.evolve(wedge(0.3), tests=[Keeps()]), replicates=3)
    assert len(kept[-1].subjects) == 3 * 12 * 5 * 60
