"""The steps of a trial that plugins supply, and the dates and starts that trials carry."""

from typing import ClassVar

import attrs
import numpy as np
import pytest

import swkit
from swkit_paper import SteppedWedge
from tests.support import cath_tag, mortality


def with_step(study=None, **steps):
    design = attrs.frozen(kw_only=True)(type("Own", (SteppedWedge,), {"kind": "own", **steps}))
    study = study or mortality(clusters=8)
    return attrs.evolve(study, design=design(periods=study.periods))


def unchanged(self, rng, value):
    return value


@pytest.mark.parametrize("step", ["allocate", "enrol", "outcomes"])
@pytest.mark.parametrize("study", [mortality(clusters=8, competing__risk=0.2), cath_tag()])
def test_a_step_that_changes_nothing_draws_the_formulas_events(step, study):
    events = swkit.simulate_trials(with_step(study, **{step: unchanged}), 150).events.sum(
        axis=(1, 2)
    )
    assert abs(events.mean() - swkit.power(study).events) < 4 * events.std() / 150**0.5


def test_a_cluster_takes_its_size_and_stratum_to_its_new_sequence():
    def reversed_order(self, rng, clusters):
        stratum = np.tile(np.arange(8), (len(clusters.size), 1))
        size = (10 + stratum)[..., None] + 0 * clusters.size
        return attrs.evolve(
            clusters, sequence=clusters.sequence[:, ::-1], stratum=stratum, size=size
        )

    trials = swkit.simulate_trials(with_step(allocate=reversed_order), 2)
    assert trials.size[1, :, 0].tolist() == [16, 17, 14, 15, 12, 13, 10, 11]
    assert trials.arm[1].sum(axis=1).tolist() == [4, 4, 3, 3, 2, 2, 1, 1]
    assert set(trials.subjects.stratum[trials.subjects.cluster == 0]) == {6}


def test_splitting_rows_changes_no_fit():
    def split(self, rng, rows):
        both = rows.take(np.tile(np.arange(len(rows)), 2))
        middle, first = (
            np.tile(rows.time * rng.random(len(rows)), 2),
            np.arange(len(both)) < len(rows),
        )
        start, time = np.where(first, 0, middle), np.where(first, middle, both.time)
        return attrs.evolve(both, start=start, time=time, event=both.event & ~first)

    whole, parts = (swkit.simulate_trials(with_step(outcomes=at), 5) for at in (unchanged, split))
    assert len(parts.subjects) == 2 * len(whole.subjects) == 2 * len(set(parts.subjects.id))
    for one, other in (whole, parts), (whole.cut(30), parts.cut(30)):
        assert other.follow_up == pytest.approx(one.follow_up)
        assert other.fit.se["md"] == pytest.approx(one.fit.se["md"])
        assert other.fit.null_scores == pytest.approx(one.fit.null_scores)
        assert other.mixed().estimate == pytest.approx(one.mixed().estimate)
        assert other.mixed().se == pytest.approx(one.mixed().se)


def test_a_cut_by_date_sees_only_what_had_happened():
    trials = swkit.simulate_trials(mortality(clusters=8, period_length=100), 20)
    rows, seen = trials.subjects, trials.cut(date=250)
    assert (rows.entry // 100 == rows.period).all()
    assert seen.size.mean(axis=(0, 1)) == pytest.approx([60, 60, 30, 0, 0], abs=1.5)
    assert seen.events.sum() == (rows.event & (rows.entry + rows.time <= 250)).sum()
    assert (seen.subjects.entry + seen.subjects.time).max() == pytest.approx(250)


@pytest.mark.parametrize("steps", [{}, {"enrol": unchanged}])
def test_dates_agree_with_follow_up_that_ends_on_a_date(steps):
    timing = {"period_length": 100, "recruitment": "continuous", "until": "study-end"}
    study = mortality(clusters=8, censoring={"kind": "calendar", "dropout_rate": 0.004, **timing})
    rows = swkit.simulate_trials(with_step(study, **steps), 30).subjects
    assert (rows.entry + rows.time).max() == pytest.approx(500)
    late = rows.entry[rows.period == 4] - 400
    assert np.histogram(late, 4, (0, 100))[0] / len(late) == pytest.approx([0.25] * 4, abs=0.015)
    with pytest.raises(swkit.InputError, match="Give one length"):
        attrs.evolve(study, period_length=90)


@pytest.mark.parametrize(
    ("step", "change", "words"),
    [
        ("allocate", lambda at: None, "must return swkit.Clusters"),
        ("allocate", lambda at: attrs.evolve(at, sequence=0 * at.sequence), "in each sequence"),
        ("allocate", lambda at: attrs.evolve(at, size=-at.size), "no size below 0"),
        ("allocate", lambda at: at.size.fill(1), "read-only"),
        (
            "enrol",
            lambda at: attrs.evolve(at, covariates={"age": [1.0]}),
            "covariates.age as finite",
        ),
        ("enrol", lambda at: attrs.evolve(at, treatment=~at.treatment), "leave treatment"),
        ("outcomes", lambda at: attrs.evolve(at, start=at.time + 1), "start after its time"),
        ("outcomes", lambda at: attrs.evolve(at, period=at.period + 1), "clusters and periods"),
    ],
)
def test_a_faulty_step_is_named(step, change, words):
    study = with_step(**{step: lambda self, rng, value: change(value)})
    with pytest.raises(swkit.PluginError, match=f'design plugin "own".*{words}'):
        swkit.simulate_trials(study)


def test_a_helper_called_allocate_is_no_step():
    @attrs.frozen(kw_only=True)
    class Helped(SteppedWedge):
        kind: ClassVar[str] = "helped"

        def allocate(self, clusters, sequences):
            raise NotImplementedError

    result = swkit.power(
        attrs.evolve(cath_tag(), design=Helped(periods=6)), simulate=True, replicates=20
    )
    assert result.answer.basis == "simulation"
    assert "the method allocate doesn't take (rng, clusters)" in " ".join(result.notes)
