import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import swkit
from tests.cohorts.support import case, closed, malaria, rolling
from tests.support import REFERENCE, reference, run_here

FILE = REFERENCE / "trial-cohort.csv"
COHORT = pd.read_csv(FILE)
SPELLS = {"start": "start", "stop": "stop", "subject": "subject"}
DAY = pd.Timestamp("2024-01-01")


def figures(result):
    tests = [at for each in result.tests.values() for at in (each.estimate, each.se, each.p_value)]
    return [
        result.log_hazard_ratio,
        *result.se.values(),
        *result.p_value.values(),
        *filter(None, tests),
    ]


def test_the_reference_fit():
    found, (wanted, *_) = swkit.analyze(FILE, **SPELLS), reference("more-fits.json")
    marginal, mixed = wanted["marginal"], wanted["mixed"]
    assert found.log_hazard_ratio == pytest.approx(marginal["estimate"], abs=1e-6)
    assert found.se["robust"] == pytest.approx(marginal["se"], abs=1e-6)
    assert found.mixed.estimate == pytest.approx(mixed["estimate"], abs=0.08 * mixed["se"])
    assert found.mixed.se == pytest.approx(mixed["se"], rel=0.04)
    assert (found.subjects, found.events) == (COHORT["subject"].nunique(), COHORT["event"].sum())


@settings(max_examples=8, derandomize=True, deadline=None)
@given(st.integers(0, 2**32))
def test_splitting_a_row_within_its_period_changes_no_fit(seed):
    rng, tests = np.random.default_rng(seed), ["poisson", "permutation"]
    chosen = COHORT.sample(frac=0.3, random_state=seed)
    middle = chosen["start"] + (chosen["stop"] - chosen["start"]) * rng.uniform(
        0.1, 0.9, len(chosen)
    )
    parts = (
        COHORT.drop(chosen.index),
        chosen.assign(stop=middle, event=0),
        chosen.assign(start=middle),
    )
    whole, split = (swkit.analyze(at, tests=tests) for at in (COHORT, pd.concat(parts)))
    assert figures(split) == pytest.approx(figures(whole), rel=1e-6)
    assert split.subjects == whole.subjects


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (
            {"start": 80.0},
            'row 3, column E (start): this spell of subject "1" overlaps the one in row 2',
        ),
        ({"stop": 50.0}, 'row 3, column F (stop): the stop, "50.0", is before its start'),
        ({"stop": 90.0, "event": 1}, "row 3, column F (stop): the spell stops where it starts"),
    ],
)
def test_a_faulty_spell_is_refused_by_row(tmp_path, change, words):
    data = COHORT.copy()
    data.loc[1, list(change)] = list(change.values())
    data.to_csv(path := tmp_path / "trial.csv", index=False)
    status, _, message = run_here("analyze", path, *(f"--{key}={at}" for key, at in SPELLS.items()))
    assert status == 2
    assert words in " ".join(message.split())


def test_an_id_may_be_used_again_in_another_cluster():
    within = COHORT["subject"] - COHORT.groupby("cluster")["subject"].transform("min")
    assert swkit.analyze(COHORT.assign(subject=within)).subjects == 812


def test_a_binary_model_refuses_spells():
    with pytest.raises(swkit.InputError, match="one outcome for each subject"):
        swkit.analyze(COHORT, tests={"binary": {"at": 90}})


@pytest.fixture(scope="module")
def dated():
    """A rolling cohort split by the simulator, the same with a row a subject, and the switches."""
    rows = swkit.simulate_trials(rolling()).subjects
    names = "cluster", "period", "treatment", "start", "time", "event", "id", "entry"
    split = pd.DataFrame({name: getattr(rows, name) for name in names})
    split = split.rename(columns={"time": "stop", "id": "subject"})
    people = split.sort_values("stop").groupby("subject", as_index=False).last()
    people = people[["subject", "cluster", "event", "entry"]].assign(
        left=people["entry"] + people["stop"]
    )
    switches = split[split["treatment"]].groupby("cluster")["period"].min() * 120
    return swkit.analyze(split), people, switches


def as_dates(days):
    return (DAY + pd.to_timedelta(days, "D")).dt.round("us")


def test_dates_are_split_by_a_table_of_switches(dated, tmp_path):
    wanted, people, switches = dated
    as_dates(switches).rename("switch").to_csv(schedule := tmp_path / "switches.csv")
    people = people.assign(entry=as_dates(people["entry"]), left=as_dates(people["left"]))
    for columns in {"entry": "entry", "exit": "left"}, {"start": "entry", "stop": "left"}:
        found = swkit.analyze(people, **columns, schedule=schedule)
        assert figures(found) == pytest.approx(figures(wanted), rel=1e-5)
        assert (found.subjects, found.periods) == (3600, 5)


def test_days_are_split_by_a_design(dated, tmp_path):
    wanted, people, switches = dated
    arms = {f"period {at + 1}": (switches <= 120 * at).astype(int) for at in range(5)}
    pd.DataFrame(arms)[::-1].to_csv(schedule := tmp_path / "design.csv")
    how = {"entry": "entry", "exit": "left", "schedule": schedule, "period_length": 120}
    assert figures(swkit.analyze(people, **how, first_day=0)) == pytest.approx(
        figures(wanted), 1e-5
    )
    later = swkit.analyze(people, **how, first_day=60)
    assert "is in no observed period and is left out" in " ".join(later.notes)
    with pytest.raises(swkit.InputError, match='"99" is not in'):
        swkit.analyze(people.replace({"cluster": {3: 99}}), **how)


def test_a_cohorts_risk_and_losses_are_those_of_its_people():
    split = pd.DataFrame(swkit.simulate_trial(closed(hazard_ratio=1))).drop(columns="treatment")
    people = split.groupby("subject", as_index=False).last().drop(columns=["start", "period"])
    whole = swkit.estimate(people.rename(columns={"stop": "time"}), 300)
    found = swkit.estimate(split, 300)
    assert (found.risk, found.lost) == pytest.approx((whole.risk, whole.lost))
    assert found.interval["risk"] == pytest.approx(whole.interval["risk"])
    assert (found.subjects, found.trend, found.dispersion) == (2880, None, None)
    assert found.study.population.kind == "closed-cohort"
    with pytest.raises(swkit.InputError, match="whose each is"):
        swkit.estimate(split.drop(columns="subject"), 300)


def test_a_shape_is_found_from_spells():
    trial = swkit.simulate_trial(rolling(clusters=60, hazard_ratio=1, frailty__variance=0.01))
    assert swkit.estimate(trial, 300).shape == pytest.approx(0.7, abs=0.04)


@pytest.mark.parametrize(
    ("study", "at"),
    [
        (lambda: malaria(clusters=600, cluster_period_size=12, recurrent__dispersion=1.5), 1.5),
        (lambda: case("falls", clusters=300, cluster_period_size=15, hazard_ratio=1), 1),
    ],
    ids=["parallel", "cohort"],
)
def test_estimate_tells_the_dispersion_from_the_frailty(study, at):
    study = study()
    found = swkit.estimate(swkit.simulate_trial(study), at)
    typed = {"dispersion": study.recurrent.dispersion, "cv": study.frailty.cv}
    for name, value in (typed | {"rate": study.margin.rate}).items():
        low, high = found.interval[name]
        assert value * 0.7 < low < value < high < value * 1.3
    assert (found.risk, found.icc) == (None, None)
    assert swkit.loads(found.study_file()).recurrent.dispersion == pytest.approx(
        found.dispersion, 1e-3
    )
    assert swkit.plots.pilot(found).axes[0].get_ylabel() == "Mean number of events"
