"""What each cell of a design adds to the precision of the estimate."""

import attrs
import numpy as np

from swkit.arrays import Array
from swkit.errors import InputError
from swkit.formulas.matching import with_taus
from swkit.formulas.planner import Planner
from swkit.model.layout import Layout
from swkit.model.schedule import UNOBSERVED
from swkit.model.study import Study

MAX_CELLS = 1000


def precision_lost(study: Study) -> Array:
    """Sequences × periods: 1 − Var(β̂) / Var(β̂ without that cell), and NaN where unobserved.

    The variance is that of the model which the main test fits.
    """
    if study.gicc:
        study = with_taus(study)  # g-ICCs would change with the design.
    planner = Planner(study)
    schedule = study.process.schedule
    counts, arms = planner.split().counts, schedule.arms
    observed = (arms != UNOBSERVED) & (np.array(counts) > 0)[:, None]
    if observed.sum() > MAX_CELLS:
        raise InputError(
            "design", f"has {observed.sum():,} cells. This plot takes at most {MAX_CELLS:,}."
        )
    whole = Layout.of(study, counts)

    def precision(layout: Layout) -> float:
        return 1 / planner.variance(layout) if layout.informative.any() else 0.0

    lost, full = np.full(study.schedule.arms.shape, np.nan), precision(whole)
    for sequence, period in np.argwhere(observed):
        cell = (whole.sequence == sequence)[:, None] & (np.arange(schedule.periods) == period)
        # A cohort's cell keeps its arm, which those who pass through it still get.
        arms = np.where(cell & (not study.process.is_cohort), np.int8(UNOBSERVED), whole.arms)
        without = attrs.evolve(whole, arms=arms, sizes=whole.sizes * ~cell)
        lost[sequence, schedule.calendar[period]] = 1 - precision(without) / full
    return lost
