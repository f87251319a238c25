"""The laws of curves over time: a margin, a censoring model and an effect."""

from typing import Any

import numpy as np

from swkit.arrays import Array
from swkit.model.periods import JUST_SHORT, Period
from swkit.model.study import Study
from swkit.plugin.contract import call
from swkit.testing.laws import Law, require, require_close, require_share

_DRAWS = 40_000


def _times(period: Period, count: int = 2000) -> Array:
    return np.linspace(0, period.horizon * JUST_SHORT, count)


def _hazard_rises_from_zero(margin: Any, study: Study) -> None:
    """the cumulative hazard starts at 0 and never falls"""
    for period in study.process.periods:
        hazard = period.baseline(_times(period))
        require_close(hazard[0], 0, 1e-12, f"its start in period {period.index}")
        require(np.diff(hazard).min() > -1e-10, f"it falls in period {period.index}")


def _inverse_undoes(margin: Any, study: Study) -> None:
    """the inverse undoes the cumulative hazard"""
    for period in study.process.periods:
        hazard = period.baseline(_times(period, 50))
        again = period.baseline(period.time_at(hazard))
        require_close(again, hazard, 1e-7 * (1 + hazard), f"Λ(Λ⁻¹(x)) in period {period.index}")


def _arguments_are_kept(plugin: Any, study: Study) -> None:
    """a plugin leaves its arguments unchanged"""
    period = study.process.periods[0]
    time = _times(period, 5)
    period.baseline(time), period.uncensored(time)
    require(np.array_equal(time, _times(period, 5)), "it wrote into the array of times")


def _survival_falls_from_one(censoring: Any, study: Study) -> None:
    """the censoring survival starts at 1 and never rises"""
    for period in study.process.periods:
        survival = period.uncensored(_times(period))
        require_close(survival[0], 1, 1e-9, f"its start in period {period.index}")
        require(np.diff(survival).max() < 1e-10, f"it rises in period {period.index}")


def _sampler_matches_survival(censoring: Any, study: Study) -> None:
    """the sampler agrees with the survival function"""
    rng = np.random.default_rng(0)
    for period in study.process.periods[0], study.process.periods[-1]:
        time = period.horizon * np.linspace(0.013, 0.997, 20)  # off any round breakpoint
        shares = (period.draw_censoring(rng, _DRAWS) > time[:, None]).mean(axis=1)
        require_share(shares, period.uncensored(time), _DRAWS, "the share uncensored")


def _shares(effect: Any, study: Study, time: Array) -> Array:
    """Exposure times × times."""
    exposures = range(1, int(study.schedule.exposure.max()) + 1)
    return np.array([call(effect, "share", at, time) + 0 * time for at in exposures])


def _share_is_pointwise(effect: Any, study: Study) -> None:
    """a share depends on its own exposure and time alone"""
    time = _times(study.process.periods[0], 20)
    alone = np.hstack([_shares(effect, study, np.array([at])) for at in time])
    require_close(_shares(effect, study, time.copy()), alone, 1e-12, "among other times, one")


def _times_are_kept(effect: Any, study: Study) -> None:
    """a plugin leaves its arguments unchanged"""
    time = _times(study.process.periods[0], 5)
    _shares(effect, study, given := time.copy())
    require(np.array_equal(given, time), "it wrote into the array of times")


EFFECT_LAWS: list[Law] = [_share_is_pointwise, _times_are_kept]
MARGIN_LAWS: list[Law] = [_hazard_rises_from_zero, _inverse_undoes, _arguments_are_kept]
CENSORING_LAWS: list[Law] = [
    _survival_falls_from_one,
    _sampler_matches_survival,
    _arguments_are_kept,
]
