"""What was understood of a trial's data, by arm."""

from collections.abc import Mapping
from typing import Self

import attrs
import numpy as np

from swkit.fitting.trial_data import TrialData
from swkit.present.summary import Table
from swkit.wording import figure


@attrs.frozen(kw_only=True)
class Arm:
    """A cluster or a subject that is seen in both arms counts in each."""

    clusters: int
    subjects: int
    events: int
    follow_up: float  # the total time at risk
    longest: float  # time from entry

    @classmethod
    def of(cls, rows: TrialData) -> Self:
        return cls(
            clusters=len(np.unique(rows.cluster)),
            subjects=rows.subjects,
            events=int(rows.event.sum()),
            follow_up=float((rows.time - rows.start).sum()),
            longest=float(rows.time.max()),
        )


def by_arm(trial: TrialData) -> dict[str, Arm]:
    arms = {"control": ~trial.treated, "intervention": trial.treated}
    return {name: Arm.of(trial.take(rows)) for name, rows in arms.items() if rows.any()}


def arms_table(arms: Mapping[str, Arm]) -> Table:
    rows = [
        [
            name.capitalize(),
            *(f"{count:,}" for count in (arm.clusters, arm.subjects, arm.events)),
            figure(arm.follow_up / arm.subjects),
            figure(arm.longest),
        ]
        for name, arm in arms.items()
    ]
    header = "", "Clusters", "Subjects", "Events", "Mean follow-up", "Longest"
    return Table("The data as read", rows, header)
