"""The verb `estimate`."""

from typing import Any

from swkit.answers.pilot import plan_from
from swkit.answers.pilot_study import ALPHA
from swkit.api.reading import checked_trial
from swkit.io.options import TrialOptions, keywords_of
from swkit.io.readers.period_order import places_in_time
from swkit.model.study import Study, require_study
from swkit.plugin.values import Bounds, convert
from swkit.present.results.pilot import EstimateResult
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
    """Planning values with 95% intervals, from pilot or registry data.

    The data are read as `analyze` reads them, but need no treatment column. `at` is the time that
    the risk and the ICC refer to. The result gives the clusters for `power` at the intervals' ends:
    for `study` with its dependence replaced, or else for a placeholder design and effect.
    With `adjust`, it also gives the ICC after adjusting for those columns, and `explained`.
    Where events recur it gives their `rate` and `dispersion`, and k in place of the ICC.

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
    options = TrialOptions(**reading)
    if progress:
        progress(0, 100)
    trial = checked_trial(data, options, is_pilot=True)
    places = places_in_time(trial)
    return EstimateResult.of(plan_from(trial, places, at, given, power, progress))
