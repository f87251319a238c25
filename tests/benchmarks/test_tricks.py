"""Each trick of the simulator and the fits, beside the plain way. Drop any that stops paying."""

import subprocess
import sys

import numpy as np
import pytest

import swkit
from swkit.fitting.ordered import OrderedRiskSets
from swkit.fitting.subjects import Listed
from tests.benchmarks.test_simulation import MORTALITY, a_trial, cpu
from tests.benchmarks.timing import side_by_side
from tests.support import CATH_TAG, cath_tag


@pytest.fixture
def compare(record):
    def show(name, trick, plain):
        quick, slow = side_by_side(trick, plain, rounds=5)
        record(f"{name}: the plain way takes {slow / quick:.2f} times as long")

    return show


def test_sorting_times_with_their_cells_in_the_last_bits(compare):
    drawn = swkit.simulate_trials(cath_tag(), 80)._source
    groups = drawn.groups

    def by_argsort():
        cells, events = [], []
        for period, leavers in enumerate(drawn.leavers):
            times = leavers.latent.reshape(groups.trials, -1)
            order = (times.argsort() + times.shape[1] * np.arange(groups.trials)[:, None]).ravel()
            cells.append(leavers.cell.take(order) + period * groups.trials * groups.clusters)
            events.append(leavers.event.take(order))
        return OrderedRiskSets(groups, np.concatenate(cells), np.concatenate(events), np.zeros(0))

    assert (by_argsort().group == drawn.risk_sets().group).mean() > 0.9999
    compare("packed sort", lambda: cpu(drawn.risk_sets, 10), lambda: cpu(by_argsort, 10))


def test_sorting_listed_times_by_their_bits(compare):
    rows = swkit.simulate_trials(cath_tag(cluster_period_size=3000)).subjects
    listed = Listed(rows, (1, 20, 6))

    def by_lexsort():
        return rows.time[np.lexsort((~rows.event, rows.time, rows.period))]

    assert (by_lexsort() == listed.risk_sets().time).all()
    compare("sort by bits", lambda: cpu(listed.risk_sets), lambda: cpu(by_lexsort))


def test_two_running_sums_as_one_of_complex_numbers(compare):
    risk = swkit.simulate_trials(cath_tag(), 80).risk_sets
    control, treated = np.random.default_rng(0).random((2, len(risk.position)))

    def together():
        return risk.accrued_by_arm(control, treated)

    def in_turn():
        return np.where(risk.groups.treated, risk.accrued(treated), risk.accrued(control))

    assert together() == pytest.approx(in_turn(), abs=1e-6)
    compare("both arms at once", lambda: cpu(together, 20), lambda: cpu(in_turn, 20))


def test_drawing_only_those_who_leave(compare):
    def everyone():
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("swkit.simulation.generator.Generator._is_sparse", lambda *_: False)
            return a_trial(MORTALITY, 500, by_subject=True)()

    compare("leavers only", a_trial(MORTALITY, 500, by_subject=True), everyone)


def test_keeping_freed_memory(compare):
    def in_a_new_process(change):
        script = f"""if True:
            import time, swkit, swkit.simulation.tasks as tasks
            {change}
            study = swkit.load("{CATH_TAG}", {{"tests.only": ["wald"]}})
            start = time.process_time()
            swkit.simulate(study, replicates=1000)
            print(time.process_time() - start)
        """
        return lambda: float(subprocess.check_output([sys.executable, "-c", script]))

    without = "assert tasks._keep_freed_memory; tasks._keep_freed_memory = lambda: None"
    compare("freed memory kept", in_a_new_process(""), in_a_new_process(without))
