"""The verb `estimate`."""

from typing import Any

import numpy as np

from swkit.answers import pilot_cautions as cautions
from swkit.answers.pilot import counted_test, needs
from swkit.answers.pilot_study import ALPHA, completed, fitted_frailty, placeholder_study, transfer
from swkit.arrays import Integers
from swkit.errors import InputError
from swkit.estimation.pilot import Pilot
from swkit.fitting.trial_data import TrialData
from swkit.io.options import GridOptions, TrialOptions, keywords_of
from swkit.io.readers.periods import rank_periods
from swkit.io.readers.trials import read_trial
from swkit.io.study.changes import override
from swkit.io.tables.cells import counted
from swkit.model.study import Study, require_study
from swkit.plugin.values import Bounds, convert
from swkit.present.pilot_file import study_text
from swkit.present.results.pilot import EstimateResult
from swkit.present.results.planned import Pair
from swkit.simulation.backends import Progress


@keywords_of(TrialOptions)
def estimate(
    data: Any,
    at: float,
    *,
    study: Study | None = None,
    power: float = 0.8,
    progress: Progress | None = None,
    **reading: Any,
) -> EstimateResult:
    """Planning values with 95% intervals, from pilot or registry data with one row a subject.

    The data are read as `analyze` reads them, but need no treatment column. `at` is the time that
    the risk and the ICC refer to. The result gives the clusters for `power` at the intervals' ends:
    for `study` with its dependence replaced, or else for a placeholder design and effect.

    >>> import swkit
    >>> pilot = swkit.simulate_trial(swkit.loads(swkit.init("wedge")))
    >>> result = swkit.estimate(pilot, at=90)
    >>> low, high = result.interval["icc"]
    >>> low < result.icc.within < high, swkit.loads(result.study_file()) == result.study
    (True, True)
    """
    at = float(convert(at, float, Bounds(above=0), "at"))
    given = None if study is None else require_study(study)
    power = float(
        convert(power, float, Bounds(above=given.alpha if given else ALPHA, below=1), "power")
    )
    options, stages = TrialOptions(**reading), _Stages(progress)
    trial = read_trial(data, options, needs_treatment=False)
    places = _places_in_time(trial, options)
    pilot = Pilot.of(trial, at, fitted_frailty(), places, stages.between(20, 80))

    base, added = (placeholder_study(pilot), None) if given is None else completed(given, pilot)
    moved = transfer(pilot, base)
    planned = override(base, moved.changes(moved.strength.value, moved.cac))
    needed, obstacles = needs(planned, moved, power, stages.between(80, 100))
    if given is None:
        planned = override(planned, {"clusters": needed[0].clusters})

    clusters, periods = int(trial.cluster.max()) + 1, int(trial.period.max()) + 1
    source = (
        f"{len(trial.time):,} subjects in {clusters:,} clusters and {counted(periods, 'period')}"
    )
    notes = [trial.summary, *cautions.notes_on(pilot, trial, is_ordered=places is not None)]
    notes += (
        cautions.notes_on_placeholders(pilot)
        if given is None
        else cautions.notes_on_study(pilot, given, moved)
    )
    return EstimateResult(
        **_figures(pilot),
        at=at,
        risk_is_first_period=pilot.trend_is_clear,
        clusters=clusters,
        periods=periods,
        subjects=len(trial.time),
        events=int(trial.event.sum()),
        target=power,
        test=counted_test(planned).kind,
        measure=moved.measure,
        needs=needed,
        placeholders=given is None,
        warnings=(*obstacles, *cautions.warnings_on(pilot, trial)),
        notes=(*notes, *planned.notes),
        study=planned,
        text=study_text(planned, pilot, moved, source, added, power),
        pilot=pilot,
    )


def _figures(pilot: Pilot) -> dict[str, Any]:
    """The result's estimates, and their `interval`."""
    clustering, paired = pilot.clustering, pilot.clustering.paired
    found = {
        "risk": pilot.risk,
        "shape": pilot.shape,
        "trend": pilot.trend,
        "lost": pilot.lost,
        "cluster_period_size": pilot.size,
        "cluster_size_cv": pilot.size_cv,
        "cv": clustering.k(),
        "icc": pilot.icc,
        "icc_between": clustering.icc(pilot.risk, 1) if paired else None,
        "frailty_variance": clustering.variance(0),
        "frailty_variance_between": clustering.variance(1) if paired else None,
    }
    values: dict[str, Any] = {name: each and each.value for name, each in found.items()}
    for name in "icc", "frailty_variance":
        values[name] = Pair(values[name], values.pop(f"{name}_between"))
    interval = {name: each and each.ends for name, each in found.items()}
    return values | {"cac": pilot.cac, "interval": interval | {"cac": pilot.cac_ends}}


def _places_in_time(trial: TrialData, options: TrialOptions) -> Integers | None:
    """Of each period. None if their labels tell no one order."""
    labels = list(trial.period_labels)
    try:
        ranks = rank_periods(labels, "period", GridOptions(date_order=options.date_order))
    except InputError:
        return None
    counts = [int(label) for label in labels if label.isdecimal() and len(label) < 10]
    # A few whole numbers left out are periods with no data, but 202312 to 202401 is one step.
    if len(counts) == len(labels) and max(counts) - min(counts) < 2 * len(counts):
        return np.array([count - min(counts) for count in counts])
    return np.array(ranks)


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
