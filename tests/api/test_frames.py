import pytest

import swkit
from tests.support import mortality

TRIAL = swkit.simulate_trial(mortality(clusters=12))


def test_an_answer_is_one_row():
    result = swkit.power(mortality())
    (row,) = result.to_frame().to_dict("records")
    assert (row["power"], row["clusters"], row["subjects"]) == (result.answer.power, 41, 12_300)


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_an_analysis_has_each_estimate_inside_its_interval(library):
    frame = swkit.analyze(TRIAL, tests={"binary": {"at": 90}}).to_frame(library)
    assert {"mixed", "binary", "md"} <= set(frame["analysis"])
    assert ((frame["low"] < frame["estimate"]) & (frame["estimate"] < frame["high"])).all()


@pytest.mark.parametrize(
    ("make", "column", "member"),
    [
        (lambda: swkit.estimate(TRIAL, 90), "name", "icc_between"),
        (lambda: swkit.compare(mortality(), simulate=False), "analysis", "mixed"),
        (lambda: swkit.simulate(mortality(), replicates=100), "analysis", "md"),
        (lambda: swkit.design(mortality()), "row", "00111"),
        (lambda: swkit.optimize(mortality(), 0.8, simulate=False), "sequence", 2),
        (swkit.plugins, "kind", "matched"),
    ],
)
def test_every_other_result(make, column, member):
    assert member in make().to_frame()[column].tolist()
