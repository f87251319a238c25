"""The same trial, were its subjects randomized one by one and independent."""

import math
from typing import ClassVar

import attrs
from scipy.special import ndtri

from swkit.errors import SwkitError
from swkit.formulas.matching import default_family, restated
from swkit.formulas.planner import Planner, guiding_model
from swkit.model.chosen_tests import default_tests
from swkit.model.study import Study
from swkit.plugin.optional import offers
from swkit.plugin.protocols import Paradigm
from swkit.plugin.working_model import HasCells

_LARGE = 200  # clusters, and subjects in a cell


@attrs.frozen
class _TwoArms:
    kind: ClassVar[str] = "two-arms"
    periods: int

    def sequences(self) -> list[list[int]]:
        return [[0] * self.periods, [1] * self.periods]


def subjects_needed(study: Study, test: Paradigm, power: float) -> int | None:
    """In two equal arms, by a z test in the test's model. Risks and follow-up stay the same."""
    try:
        frailty = default_family("frailty")(variance=0, cac=1)
        alone = restated(
            study,
            frailty=frailty,
            design=_TwoArms(study.periods),
            clusters=_LARGE,
            cluster_period_size=_LARGE,
            cluster_size_cv=0,
            tests=default_tests(True),
            **dict.fromkeys(("allocation", "batches", "batch_delay", "person_time")),
        )
        point, model = Planner(alone).at(), guiding_model(study, test)
        limit, variance = point.converges_to(model), point.variance(model)
        null = point.plan.null_value(model) if offers(model, HasCells) else study.null_beta
    except SwkitError:
        return None
    z = point.plan.z + float(ndtri(power))
    if limit is None or variance is None or abs(limit - null) < 1e-9 or not 0 < z < math.inf:
        return None
    return 2 * math.ceil(point.layout.subjects * variance * (z / (limit - null)) ** 2 / 2)
