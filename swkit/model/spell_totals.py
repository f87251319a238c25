"""What each cell can expect where follow-up comes in spells: its events and time at risk."""

import functools

import attrs
import numpy as np

from swkit.arrays import Array
from swkit.model.process import Process
from swkit.model.schedule import UNOBSERVED
from swkit.model.spells import Arms
from swkit.model.stints import Entrants, middles, scale_of

_ENTRY_NODES = 4


@attrs.frozen(eq=False)
class SpellTotals:
    """Rows × periods, in a cluster whose `cluster_period_size` is 1."""

    events: Array
    time_at_risk: Array
    log_rate_ratio: Array
    # Rows × periods²: what subjects' own rates add to the covariance of the cells' log rates.
    subject_covariance: Array | None


def spell_totals(process: Process, arms: Arms, beta: float) -> SpellTotals:
    distinct, row = np.unique(arms, axis=0, return_inverse=True)
    found = _totals(process, distinct.tobytes(), beta)
    tables = attrs.astuple(found, recurse=False)
    return SpellTotals(*(None if at is None else at[row.ravel()] for at in tables))  # type: ignore[arg-type]


@functools.lru_cache(8)
def time_at_risk(process: Process) -> float:
    """In a first-period control cell, for each unit of `cluster_period_size`."""
    if process.spells:
        control = np.where(process.spells.batch == 0, 0, UNOBSERVED).astype(np.int8)
        return float(spell_totals(process, control[None], 0.0).time_at_risk[0, 0])
    line = process.timeline(0)
    time, survival = line.middles, line.survival(np.zeros(1))
    there = process.periods[0].uncensored(time) * np.exp(-process.leaving_rates[0] * time)
    return float(there * middles(survival) @ np.diff(line.time))


@functools.lru_cache(16)
def _totals(process: Process, rows: bytes, beta: float) -> SpellTotals:
    spells, periods = process.spells, len(process.periods)
    assert spells
    course = spells.course(np.frombuffer(rows, dtype=np.int8).reshape(-1, periods))
    entrants = Entrants.of(process, _ENTRY_NODES)
    weight = course.is_open[:, entrants.period] * entrants.weight
    # By the cell that each is counted in. A last one holds what the analysis leaves out.
    row, sums = np.arange(len(weight))[:, None], np.zeros((3, len(weight), periods + 1))
    earlier = np.zeros((*weight.shape, periods + 1))  # the mean count, were nobody lost
    pairs = np.zeros((len(weight), periods + 1, periods + 1))
    for stint in entrants.stints(course, beta):
        hazard, here, cell = scale_of(process).marginal(stint.latent), stint.entrants, stint.cell
        free = np.ones(hazard.shape) if spells.recur else np.exp(-hazard)
        steps = np.diff(hazard) if spells.recur else -np.diff(free)
        there = weight[:, here, None] * stint.there
        events = there * steps
        parts = events, there * middles(free) * np.diff(stint.time), events / stint.ratio
        for total, part in zip(sums, parts, strict=True):
            np.add.at(total, (row, cell), part.sum(axis=-1))
        if spells.dispersion:
            # Each pair of a subject's events, by the later one, which needs them still there.
            np.add.at(pairs, (row, cell), events.sum(axis=-1, keepdims=True) * earlier[:, here])
            within = events * (middles(hazard) - hazard[..., :1])
            np.add.at(pairs, (row, cell, cell), within.sum(axis=-1))
            earlier[row, here, cell] += steps.sum(axis=-1)
    events, time, untreated = sums[..., :-1]
    divisor, covariance = np.where(events > 0, events, np.inf), None
    if spells.dispersion:
        pairs = (pairs + pairs.swapaxes(1, 2))[:, :-1, :-1]
        covariance = spells.dispersion * pairs / divisor[:, :, None] / divisor[:, None]
    ratio = np.where(events > 0, untreated / divisor, 1)
    return SpellTotals(events, time, -np.log(ratio), covariance)
