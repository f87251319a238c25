import attrs
import numpy as np
import pytest

import swkit
import swkit_extras
from swkit.formulas.planner import Planner
from swkit.model.layout import Layout
from swkit.simulation.spell_bins import SpellCounter, spell_bins_for
from swkit.simulation.spells import SpellGenerator
from tests.allocation.support import error
from tests.cohorts.support import CASES, case, closed, malaria, rolling

_TESTS = [swkit_extras.Mixed(), swkit_extras.Mixed(variance="jackknife")]
# With a frailty that lasts, the formula's events are exact.
LASTING = {
    "delayed": lambda: rolling(effect__kind="delayed", effect__delay=70, frailty__cac=1),
    "competing": lambda: case(
        "open wedge", competing={"risk": 0.3, "hazard_ratio": 2}, frailty__cac=1
    ),
    "transition": lambda: closed(
        design={"kind": "extended-wedge", "steps": 3, "transition_periods": 1},
        effect={"kind": "build-up", "shares": [0.3, 0.7]},
        frailty={"kind": "gamma", "cv": 0.6, "cac": 1},
    ),
    "censored": lambda: rolling(population__at_switch="censored", frailty__cac=1),
    "keeps-label": lambda: rolling(
        population__at_switch="keeps-label", censoring__kind="uniform", frailty__cac=1
    ),
    "batches": lambda: case(
        "falls, open", design={"steps": 4, "batches": 2, "batch_delay": 1}, margin__trend=0.3
    ),
    "calendar": lambda: malaria(
        design={"kind": "crossover", "periods": 2},
        frailty__cac=0.5,
        period_length=1,
        censoring={"kind": "calendar", "recruitment": "continuous", "until": "study-end"},
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_the_simulated_reference(name):
    study, wanted, trials = case(name), CASES[name]["simulated"], 2000
    for test, key in zip(_TESTS, wanted["power"], strict=True):
        found = swkit.simulate(attrs.evolve(study, tests=[test]), replicates=trials)
        for rate in "power", "type_1_error":
            target = wanted[rate][key]
            noise = np.hypot(error(target, trials), error(target, 5000))
            assert getattr(found, rate)["mixed"] == pytest.approx(target, abs=3.5 * noise)


@pytest.mark.parametrize("by_subject", [False, True], ids=["counts", "subjects"])
@pytest.mark.parametrize("name", LASTING)
def test_each_cell_has_the_formulas_events_and_time(name, by_subject):
    study, count = LASTING[name](), 150 if by_subject else 1500
    process, layout = study.process, Layout.of(study, Planner(study).split().counts)
    generator = SpellCounter(process, layout, spell_bins_for(process, study.beta))
    generator = SpellGenerator(process, layout, study.beta) if by_subject else generator
    source = generator.draw(np.random.default_rng(1), count)
    trials, trial = swkit.Trials(source, 0, 0, np.random.SeedSequence(0)), swkit.scenario(study)
    for drawn, expected in (trials.events, trial.events), (trials.follow_up, trial.time_at_risk):
        by_row = drawn.reshape(count, len(expected), -1, trial.periods).mean(axis=2)
        allowed = 4.5 * by_row.std(axis=0) / count**0.5 + 0.005 * expected + 1e-9
        assert (np.abs(by_row.mean(axis=0) - expected) <= allowed).all()


@pytest.mark.parametrize("dispersion", [0, 0.6, 2])
def test_counts_have_the_mean_and_dispersion_that_were_typed(dispersion):
    study = malaria(recurrent__dispersion=dispersion, frailty__cv=0, censoring__lost=0)
    rows = swkit.simulate_trials(study, 200).subjects
    counts, treated = np.bincount(rows.id, rows.event), np.bincount(rows.id, rows.treatment) > 0
    for own, mean in (counts[~treated], 1.2), (counts[treated], 0.78):
        assert own.mean() == pytest.approx(mean, rel=0.015)
        assert (own.var() - own.mean()) / own.mean() ** 2 == pytest.approx(dispersion, abs=0.06)


def test_counts_in_bins_have_the_formulas_covariance():
    study = case("falls, open", frailty__cv=0, hazard_ratio=1)
    layout, trial = Layout.of(study, [2] * 8), swkit.scenario(study)
    counter = SpellCounter(study.process, layout, spell_bins_for(study.process, 0.0))
    drawn = counter.draw(np.random.default_rng(1), 1500)
    events = (drawn.events.sum(axis=0) - 1.5 * drawn.time).reshape(9, -1)  # less those expected
    mean = trial.events[0]
    wanted = np.diag(mean) + np.outer(mean, mean) * trial.subject_covariance[0] / 30
    assert np.cov(events) == pytest.approx(wanted, abs=0.04 * wanted.max())


def test_a_trials_rows_follow_the_calendar():
    trial = swkit.simulate_trials(rolling(), 3)
    rows = trial.subjects
    begins, ends = rows.entry + rows.start, rows.entry + rows.time
    assert (begins >= 120 * rows.period - 1e-9).all()
    assert (ends <= 120 * (rows.period + 1) + 1e-9).all()
    assert rows.time.max() == 365
    assert np.bincount(rows.id, rows.event).max() == 1
    assert trial.size[..., 0].tolist() == [[36] * 20] * 3


def test_a_subject_counts_once_in_a_cell():
    assert (swkit.simulate_trials(malaria(), 2).size == 50).all()


def test_a_population_may_have_its_own_steps():
    @attrs.frozen
    class Frail(swkit_extras.ClosedCohort):
        kind = "frail"

        def enrol(self, rng, enrolled):
            return attrs.evolve(enrolled, hazard_ratio=0 * enrolled.hazard_ratio + 1e9)

    rows = swkit.simulate_trials(attrs.evolve(closed(), population=Frail())).subjects
    assert (len(rows), rows.event.all()) == (24 * 120, True)


def test_the_cost_of_counts_doesnt_grow_with_the_cohort():
    found = swkit.power(closed(cluster_period_size=1_000_000), simulate=True, replicates=50)
    assert found.answer.drawn_by == "bins"
