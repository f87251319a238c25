"""The size that a power needs, over two of a study's inputs."""

import contextlib
import itertools
from collections.abc import Mapping
from typing import Any

import attrs

from swkit.answers.effort import Check
from swkit.answers.sensitivity import Changes, scaled_dependence, scaled_effect
from swkit.answers.size import Sizes, find_size
from swkit.answers.unknowns import Unknown
from swkit.errors import InputError, SwkitError
from swkit.io.options import FileOptions
from swkit.io.scenarios import Scenarios
from swkit.io.study.changes import override
from swkit.model.effect_scales import EFFECT_KEYS
from swkit.model.study import Study
from swkit.simulation.backends import BackendError
from swkit.simulation.run import Run

MOST_CELLS = 400
_DEPENDENCES, _EFFECTS = (0.5, 1, 1.5, 2), (0.75, 1, 1.25)


@attrs.frozen(eq=False)
class SizeTable:
    study: Study
    target: float
    unknown: Unknown
    axes: list[list[Changes]]  # rows, then any columns. The first change of each names it.
    cells: list[Sizes | SwkitError]  # row by row


def find_sizes(
    study: Study, vary: Any, target: float, unknown: Unknown, run: Run, simulate: Check
) -> SizeTable:
    axes = _axes(study, vary, unknown) if vary else _usual_axes(study, unknown)
    combinations = list(itertools.product(*axes))
    if len(combinations) > MOST_CELLS:
        raise InputError("vary", f"makes {len(combinations):,} sizes. The limit is {MOST_CELLS}.")
    cells: list[Sizes | SwkitError] = []
    for parts in combinations:
        try:
            varied = override(study, {key: at for part in parts for key, at in part.items()})
            cells.append(find_size(varied, target, unknown, run, simulate))
        except BackendError:
            raise
        except SwkitError as error:
            cells.append(error)
    if all(isinstance(cell, SwkitError) for cell in cells):
        raise next(cell for cell in cells if isinstance(cell, SwkitError))
    return SizeTable(study, target, unknown, axes, cells)


def _axes(study: Study, vary: Any, unknown: Unknown) -> list[list[Changes]]:
    if not isinstance(vary, Mapping) or len(vary) > 2:
        raise InputError("vary", 'must map one or two keys to values, as {"icc": [0.01, 0.02]}.')
    axes = [Scenarios.of(study, {key: at}, None, FileOptions()) for key, at in vary.items()]
    solved = {"hazard_ratio": EFFECT_KEYS, "cluster_period_size": ("person_time",)}.get(unknown, ())
    for (key,) in (axis.keys for axis in axes):
        if key in (unknown, *solved):
            raise InputError(key, "is what the table solves for. Vary another key.")
    if len({axis.keys for axis in axes}) < len(axes):
        raise InputError(axes[0].keys[0], "is varied twice. Give it once.")
    return [list(axis.rows) for axis in axes]


def _usual_axes(study: Study, unknown: Unknown) -> list[list[Changes]]:
    dependences = [scaled_dependence(study, times) for times in _DEPENDENCES]
    effects = []
    for times in () if unknown == "hazard_ratio" else _EFFECTS:
        with contextlib.suppress(SwkitError):
            effects.append(scaled_effect(study, times))
    axes = [
        [each for place, each in enumerate(axis) if each and each not in axis[:place]]
        for axis in (dependences, effects)
    ]
    if not any(axes):
        raise InputError("vary", "is missing. Give one or two keys to vary.")
    return [axis for axis in axes if axis]
