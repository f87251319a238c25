import numpy as np
import pytest
from hypothesis import given, settings
from scipy import stats

import swkit
import swkit.testing
from swkit_loglogistic import LogLogistic


def test_keeps_the_laws_of_a_margin():
    swkit.testing.check(LogLogistic)


def test_survival_is_scipys():
    time = np.array([0.1, 2.0, 30.0])
    hazard = LogLogistic(median=2, shape=1.5).cumulative_hazard(time, 0)
    assert np.exp(-hazard) == pytest.approx(stats.fisk(1.5, scale=2).sf(time))


def test_study_files_find_it():
    changes = {"margin.kind": "log-logistic", "margin.median": 0.3, "margin.shape": 2}
    assert swkit.loads(swkit.init(), changes).margin == LogLogistic(median=0.3, shape=2)


@settings(max_examples=20, deadline=None, derandomize=True)
@given(swkit.testing.studies(margin=LogLogistic))
def test_information_identity_holds_in_any_study(study):
    moments = swkit.moments(study)
    assert moments.upsilon0 == pytest.approx(moments.nu)
