"""The diagram of the design that the CONSORT extension for stepped wedge trials asks for."""

from collections.abc import Sequence

import attrs
import numpy as np

from swkit.model.layout import Layout
from swkit.model.schedule import UNOBSERVED
from swkit.model.study import Study
from swkit.present.nouns import Nouns

_MOST_SEQUENCES = 30
_MOST_PERIODS = 12  # that fit a page's width
_CONDITIONS = {0: "control", 1: "treatment", UNOBSERVED: "unobserved"}


@attrs.frozen
class Cell:
    condition: str
    subjects: str


@attrs.frozen
class Row:
    clusters: str
    cells: Sequence[Cell]


@attrs.frozen
class Diagram:
    randomized: str
    rows: Sequence[Row]  # one a sequence
    totals: Sequence[str]  # of subjects, by period
    caption: str


def diagram(study: Study, allocation: Sequence[int]) -> Diagram | None:
    """None if the design is too large to write out."""
    arms, nouns = study.schedule.arms, Nouns(study.words)
    if len(arms) > _MOST_SEQUENCES or study.periods > _MOST_PERIODS:
        return None
    layout, subjects = Layout.of(study, allocation), np.zeros(arms.shape)
    sizes = study.process.schedule.to_calendar(layout.entering)
    np.add.at(subjects, layout.sequence, layout.counts[:, None] * sizes)
    rows = [
        Row(
            nouns.count(count, "cluster"),
            [Cell(_CONDITIONS[arm], f"{size:,.0f}") for arm, size in zip(row, sizes, strict=True)],
        )
        for count, row, sizes in zip(allocation, arms.tolist(), subjects, strict=True)
    ]
    control, treated = (subjects[arms == arm].sum() for arm in (0, 1))
    caption = (
        f"Each box has the {nouns.subjects} who are expected to enter: {control:,.0f} on control "
        f"and {treated:,.0f} on treatment in all."
    )
    if study.process.is_cohort:
        caption = (
            f"Each box has the new {nouns.subjects} who are expected to enter, {layout.subjects:,} "
            "in all. They are followed on into later periods."
        )
    return Diagram(
        f"{nouns.count(sum(allocation), 'cluster')} randomized to {len(arms)} sequences",
        rows,
        [f"{total:,.0f}" for total in subjects.sum(axis=0)],
        caption,
    )
