"""From a pilot's data to a study, and the clusters that it needs at the intervals' ends."""

import attrs

from swkit.answers import pilot_cautions as cautions
from swkit.answers.main_test import first_with_a_formula
from swkit.answers.pilot_study import (
    Transfer,
    completed,
    fitted_frailty,
    placeholder_study,
    transfer,
)
from swkit.answers.size import find_size
from swkit.arrays import Integers
from swkit.diagnostic import Diagnostic, note, verbatim, warning
from swkit.errors import InputError
from swkit.estimation.pilot import Pilot
from swkit.fitting.trial_data import TrialData
from swkit.io.study.changes import override
from swkit.io.study.document import Document
from swkit.model.study import Study
from swkit.plugin.protocols import Paradigm
from swkit.simulation.backends import Progress
from swkit.simulation.run import Run


@attrs.frozen(kw_only=True)
class Need:
    """The clusters for the target power, with one value moved. None if no number will do."""

    case: str
    value: float  # of the ICC, or of the variance where the study gives that
    cac: float | None
    clusters: int | None


@attrs.frozen(eq=False)
class Planning:
    trial: TrialData
    pilot: Pilot
    study: Study
    added: Document | None  # what the user's study lacked, or None if there was no study
    moved: Transfer
    test: Paradigm
    target: float
    needs: tuple[Need, ...]
    diagnostics: list[Diagnostic]


def plan_from(
    trial: TrialData,
    places: Integers | None,
    at: float,
    given: Study | None,
    target: float,
    progress: Progress | None,
) -> Planning:
    """`places` has each period's in time, if their labels tell them."""
    stages = _Stages(progress)
    pilot = Pilot.of(trial, at, fitted_frailty(), places, stages.between(20, 80))
    base, added = (placeholder_study(pilot), None) if given is None else completed(given, pilot)
    moved = transfer(pilot, base)
    study = override(base, moved.changes(moved.strength.value, moved.cac))
    test = first_with_a_formula(study) or study.tests[0]
    needs, diagnostics = _needs(
        attrs.evolve(study, tests=[test]), moved, target, stages.between(80, 100)
    )
    diagnostics += [*trial.diagnostics, *verbatim([trial.summary])]
    diagnostics += cautions.about_the_pilot(pilot, trial, is_ordered=places is not None)
    if pilot.adjusted and (pilot.adjusted.share or 0) <= 0:
        diagnostics.append(note("nothing-explained"))
    if given is None:
        study = override(study, {"clusters": needs[0].clusters})
        diagnostics += cautions.about_the_placeholders(pilot)
    else:
        diagnostics += cautions.about_the_users_study(pilot, given, moved)
    diagnostics += verbatim(study.notes)
    return Planning(trial, pilot, study, added, moved, test, target, needs, diagnostics)


def _needs(
    study: Study, moved: Transfer, target: float, report: Progress
) -> tuple[tuple[Need, ...], list[Diagnostic]]:
    """By formula, one value at a time, and a warning of what stood in the way of any."""
    strength, found, obstacles = moved.strength, [], []
    cases = {
        "estimate": (strength.value, moved.cac),
        f"low {moved.measure}": (strength.low, moved.cac),
        f"high {moved.measure}": (strength.high, moved.cac),
    }
    if moved.cac_ends and strength.value:
        low, high = moved.cac_ends
        cases |= {"low CAC": (strength.value, low), "high CAC": (strength.value, high)}
    for case, (value, cac) in cases.items():
        try:
            varied = override(study, moved.changes(value, cac))
            count = find_size(varied, target, "clusters", Run(), False).solved[0].value
        except InputError as error:  # The estimates stand, even for a study that can't be sized.
            count = None
            obstacles.append(warning("not-counted", case=case, error=error))
        found.append(Need(case=case, value=value, cac=cac, clusters=int(count) if count else None))
        report(len(found), len(cases))
    return tuple(found), obstacles[:1]


class _Stages:
    """One bar, in percent, for work that comes in stages."""

    def __init__(self, progress: Progress | None) -> None:
        self.progress, self.shown = progress, 0

    def between(self, start: int, end: int) -> Progress:
        def report(done: int, total: int) -> None:
            self.shown = max(self.shown, start + (end - start) * done // total)
            if self.progress:
                self.progress(self.shown, 100)

        report(0, 1)
        return report
