import numpy as np
import pytest

import swkit
from tests.allocation.support import error
from tests.support import cath_tag, mortality


def in_batches(study, delay, batches=2, **more):
    return swkit.override(study, {"design.batches": batches, "design.batch_delay": delay, **more})


def test_they_are_drawn_on_the_calendar():
    result = swkit.design(in_batches(mortality(design={"steps": 2}, clusters=8), 2))
    assert result.rows == ("011..", "001..", "..011", "..001")
    assert (result.periods, result.allocation) == (5, (2, 2, 2, 2))


@pytest.mark.parametrize("delay", [0, 1, 9])
@pytest.mark.parametrize(
    "whole", [mortality(clusters=40), cath_tag(margin__trend=0)], ids=["frailty", "copula"]
)
def test_identical_batches_have_the_variance_of_one_wedge(whole, delay):
    one, two = swkit.power(whole), swkit.power(in_batches(whole, delay))
    assert two.variance == pytest.approx(one.variance, rel=1e-6)
    assert two.mixed_variance == pytest.approx(one.mixed_variance, rel=1e-6)
    assert two.subjects == one.subjects


def test_a_later_batch_has_the_hazard_of_its_dates():
    """Batches are independent trials, so their precisions add."""
    wedge, ratios = mortality(design={"steps": 2}, clusters=10), [1, 1, 1, 2, 2]
    both = swkit.power(in_batches(wedge, 2, clusters=20, period_hazard_ratios=ratios))
    alone = (swkit.override(wedge, {"period_hazard_ratios": at}) for at in (ratios[:3], ratios[2:]))
    precision = sum(1 / swkit.power(each).mixed_variance for each in alone)
    assert both.mixed_variance == pytest.approx(1 / precision)


def test_simulation_bears_the_formula_out():
    study = in_batches(mortality(clusters=40, tests__only=["mixed"]), 3)
    formula, simulated = swkit.power(study).power["mixed"], swkit.simulate(study, replicates=2000)
    assert simulated.power["mixed"] == pytest.approx(formula, abs=0.01 + 3 * error(formula, 2000))


@pytest.mark.parametrize(
    "scheme", [{"kind": "matched"}, {"kind": "stratified", "strata": 2}], ids=str
)
def test_every_fit_settles_with_strata_in_batches(scheme):
    sizes = [10, 10, 15, 20, 25, 30, 40, 60, 80, 120, 160, 200]
    study = mortality(
        design={"steps": 3}, clusters=12, cluster_period_size=sizes, allocation=scheme
    )
    assert np.isfinite(swkit.simulate_trials(in_batches(study, 2), 200).mixed().se).all()


def test_real_data_get_period_effects_by_batch():
    trial = swkit.simulate_trial(in_batches(mortality(design={"steps": 2}, clusters=12), 1))
    dated = trial | {"period": trial["period"] - 2 * (trial["batch"] - 1)}
    own, named, pooled = (
        swkit.analyze(trial),
        swkit.analyze(dated, batch="batch"),
        swkit.analyze(dated),
    )
    assert named.mixed.estimate == pytest.approx(own.mixed.estimate)
    assert named.log_hazard_ratio == pytest.approx(own.log_hazard_ratio)
    assert pooled.log_hazard_ratio != pytest.approx(own.log_hazard_ratio)


def test_clusters_stay_in_their_batches():
    study = mortality(design={"steps": 2}, allocation={"kind": "simple"}, clusters=8)
    sizes = swkit.simulate_trials(
        in_batches(study, 1, cluster_period_size=[*range(1, 9)]), 20
    ).size.max(axis=2)
    assert (np.sort(sizes[:, :4]) == [1, 2, 3, 4]).all()
    assert len(np.unique(sizes, axis=0)) > 10


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"design.batches": 2}, "design.batch_delay"),
        ({"design.batch_delay": 2}, "design.batch_delay"),
        ({"design.batches": 200, "design.batch_delay": 1}, "design.batches"),
        (
            {"design": {"steps": 2, "batches": 2, "batch_delay": 1}, "clusters": [5, 0, 0, 5]},
            "clusters",
        ),
    ],
)
def test_bad_batches(changes, key):
    with pytest.raises(swkit.InputError) as caught:
        swkit.override(mortality(), changes)
    assert caught.value.key == key


def test_closing_periods():
    design = {"kind": "extended-wedge", "steps": 2, "closing_periods": 2}
    assert swkit.design(mortality(design=design)).rows == ("01111", "00111")
