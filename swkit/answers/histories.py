"""What happens to a few subjects of one simulated trial, by date."""

import attrs
import numpy as np

from swkit.answers.evidence import drawable
from swkit.arrays import Array, Flags, Integers
from swkit.errors import InputError
from swkit.formulas.planner import Planner
from swkit.model.layout import Layout
from swkit.model.study import Study, require_study
from swkit.simulation.generator import check_can_draw, check_subjects
from swkit.simulation.run import Run
from swkit.simulation.tasks import Experiment

_MOST_SEQUENCES = 6
_LINES = 40  # in all


@attrs.frozen(eq=False)
class Histories:
    """Arrays have one entry a row of data. Each sequence has an equal run of lines."""

    sequences: list[int]
    lines: int
    period_length: float
    line: Integers  # one a subject, in order of entry
    start: Array  # dates
    stop: Array
    treated: Flags
    event: Flags


def histories(study: Study, seed: int) -> Histories:
    if (length := require_study(study).process.period_length) is None:
        raise InputError(
            "period_length",
            "is missing, and dates need it. Give it at the top of the study, in the margin's unit "
            "of time.",
        )
    counts = Planner(study).split().counts
    used = np.flatnonzero(counts)
    sequences = np.unique(used[np.linspace(0, len(used) - 1, _MOST_SEQUENCES).round().astype(int)])
    study = drawable(study, counts)
    check_can_draw(study, layout := Layout.of(study, counts))
    check_subjects(study, layout)
    experiment = Experiment(study, layout, "alternative", np.ones(layout.periods, dtype=bool))
    seeds = np.random.SeedSequence(Run(seed=seed).seed)
    rows, rng = next(experiment.batches(seeds, [1])).subjects, np.random.default_rng(seeds)
    assert rows.entry is not None
    entry, line = np.zeros(rows.id.max(initial=0) + 1), np.full(rows.id.max(initial=0) + 1, -1)
    entry[rows.id], each = rows.entry, _LINES // len(sequences)
    for place, cluster in enumerate((np.cumsum(counts) - 1)[sequences].tolist()):
        chosen = rng.permutation(np.unique(rows.id[rows.cluster == cluster]))[: each - 1]
        line[chosen[np.argsort(entry[chosen])]] = place * each + np.arange(len(chosen))
    rows = rows.take(line[rows.id] >= 0)
    dates = entry[rows.id] + rows.start, entry[rows.id] + rows.time
    lines = each * len(sequences)
    return Histories(
        sequences.tolist(), lines, length, line[rows.id], *dates, rows.treatment, rows.event
    )
