"""Every verb, plot and page quotes one figure for a study, and says what it rests on."""

import pytest

import swkit
from tests.simulation.test_check import rare_events
from tests.support import cath_tag, mortality

RUN = {"simulate": True, "replicates": 150}
STUDIES = {
    "three clusters": mortality(clusters=3, design__steps=3, cluster_period_size=200),
    "a test that skips periods": cath_tag(cluster_period_size=10, tests__only=["wald"]),
    "a flattering family": swkit.override(rare_events(), {"tests.only": ["wald"]}),
}


@pytest.mark.parametrize("study", STUDIES.values(), ids=STUDIES)
def test_they_agree(study):
    answer = swkit.power(study, **RUN).answer
    row = swkit.compare(study, **RUN).analyses[answer.test]
    assert (row.power, row.type_1_error) == (answer.power, answer.type_1_error)
    (swept,) = swkit.sweep(study, {"alpha": [study.alpha]}, **RUN).rows
    assert (swept["answer.power"], swept["answer.basis"]) == (answer.power, "simulation")
    axes = swkit.plots.power(study, values=[answer.clusters, answer.clusters + 1], **RUN).axes[0]
    assert axes.containers[0][0].get_ydata()[0] == answer.power
    assert axes.get_ylabel() == "Power: lines by formula, points by simulation"
