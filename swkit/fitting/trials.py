"""The batch of trials that test plugins are given."""

import functools
from typing import Any, Protocol, cast, get_args, runtime_checkable

import attrs
import numpy as np

from swkit.arrays import Array, Flags, Integers, read_only
from swkit.errors import InputError
from swkit.fitting.cell_fit import CellFit
from swkit.fitting.fit import Fit, tail_area
from swkit.fitting.groups import Groups, sum_by
from swkit.fitting.risk_sets import RiskSets
from swkit.fitting.subjects import Listed, Subjects
from swkit.fitting.terms import Effect
from swkit.model.randomization import Allocated, Randomization
from swkit.model.scheme import Scheme
from swkit.plugin.contract import call
from swkit.plugin.released import marginal_model, mixed_model
from swkit.plugin.values import Bounds, convert
from swkit.plugin.working_model import WorkingModel


class Source(Protocol):
    """Simulated or observed trials. Each method is called at most once."""

    @property
    def groups(self) -> Groups: ...

    def risk_sets(self) -> RiskSets: ...

    def subjects(self, rng: np.random.Generator) -> Subjects:
        """`rng` draws whatever no fit needed, such as dates."""


@runtime_checkable
class HasTotals(Protocol):
    """A source with no subjects gives these itself, by group."""

    def time_at_risk(self) -> Array: ...

    def status(self, time: float, rng: np.random.Generator) -> tuple[Array, Array]: ...


class Trials:
    """A batch of trials of one design, simulated or observed, for a test's `analyze(trials)`.

    Each value is worked out when it is first asked for, and is shared by all tests: don't change
    it. The cell totals are trials × clusters × periods, and 0 for a cell with no subjects.

    - `len(trials)`, `clusters`, `periods`: The batch's shape.
    - `size`, `events`, `follow_up`: Each cell's subjects, events and time at risk, as trials ×
      clusters × periods. An unobserved cell has 0.
    - `arm`: The share of each cell on treatment: 0 or 1, unless real data mix the arms in a cell.
    - `expected`: Each cell's share of its period's events, if the null holds and clusters don't
      differ.
    - `subjects`: A `Subjects`: arrays with one entry a row, in no set order. They are `trial`,
      `cluster`, `period`, `treatment`, `time`, `event`, `competing`, `id`, `stratum`, `start` (0
      unless a row joins the risk set late), `entry` (the date, or `None` with no `period_length`)
      and `covariates` (by name). `take(rows)` picks some.
    - `strata`, `balanced`, `assignments`: Of the randomization: each cluster's stratum, its
      covariates, and how many assignments there were.
    - `rerandomized(scores, count)`: Σ scores · arm over the cells, as count × trials, under fresh
      draws of it.
    - `time_at_risk`, `status(time)`: For each group of `risk_sets`: its time at risk; its events by
      then, and its subjects whose status is known.
    - `fitted(model)`: A working model's fit.
    - `fit`, `mixed(effect="constant")`: The marginal Cox model's `Fit`, and the mixed one's with
      one effect, `"by-exposure"` or `"none"`.
    - `cut(time)`, `cut(date=…)`: The same trials, with follow-up ended at that time after entry, or
      as they stood on that date. Dates run from the first period's start, and need the study's
      `period_length`, which is `trials.period_length`. Data from a file have none.
    - `null_beta`, `direction`: The null's log hazard ratio, and the side tested: 0 for both, −1 or
      +1.
    - `p_value(statistic, degrees_of_freedom=None)`: From t or the normal, on the study's sides.
    - `rng`: The only source of random numbers that keeps results seeded.

    >>> import swkit
    >>> trials = swkit.as_trials(swkit.simulate_trial(swkit.loads(swkit.init())))
    >>> len(trials), trials.events.shape
    (1, (1, 20, 6))
    """

    def __init__(
        self,
        source: Source,
        null_beta: float,
        direction: int,
        seed: np.random.SeedSequence,
        periods_in_order: bool = True,
        period_length: float | None = None,
    ) -> None:
        self._source, self._seed = source, seed
        self._fits: dict[WorkingModel, Any] = {}
        self.clusters: int = source.groups.clusters
        self.periods: int = source.groups.periods
        self.periods_in_order = periods_in_order  # False if data name them in no clear order
        self.period_length = period_length  # None if the periods have no dates
        self.null_beta = null_beta  # the log hazard ratio under the null
        self.direction = direction  # 0 if two-sided; −1 or +1 for the side that is looked to
        self.rng = np.random.default_rng(seed)

    def __len__(self) -> int:
        return self._source.groups.trials

    @functools.cached_property
    def subjects(self) -> Subjects:
        rng = np.random.default_rng(self._seed.generate_state(4))  # apart from the tests'
        return self._source.subjects(rng).with_each(read_only)

    @functools.cached_property
    def size(self) -> Array:
        """Each cell's subjects, however many rows each has in it."""
        if isinstance(self._source, Listed) and self._source.rows.start.any():
            return self._totals(self._source.people)
        return self._totals(self._source.groups.size)

    @functools.cached_property
    def arm(self) -> Array:
        """The share of each cell on treatment: 0 or 1, unless real data mix the arms in a cell.

        A simulated cell that happens to be empty keeps its planned arm.
        """
        groups = self._source.groups
        if groups.are_cells:
            return self._totals(groups.treated.astype(np.float64))
        rows = np.maximum(self._totals(groups.size), 1)
        return read_only(self._totals(groups.size * groups.treated) / rows)

    @functools.cached_property
    def events(self) -> Array:
        return self._totals(self.risk_sets.observed)

    @functools.cached_property
    def expected(self) -> Array:
        """Each cell's share of its period's events, if the null holds and clusters don't differ."""
        risk = self.risk_sets
        hazard = np.exp(self.null_beta * risk.groups.treated)
        expected = hazard * risk.accrued(1 / risk.at_risk(hazard))
        return self._totals(expected * (expected > 1e-10))

    @functools.cached_property
    def follow_up(self) -> Array:
        """Each cell's time at risk."""
        return self._totals(self.time_at_risk)

    @functools.cached_property
    def time_at_risk(self) -> Array:
        """Of each group of `risk_sets`."""
        if isinstance(self._source, HasTotals):
            return read_only(self._source.time_at_risk())
        return read_only(self._by_group(self.subjects.time - self.subjects.start))

    def status(self, time: float) -> tuple[Array, Array]:
        """For each group of `risk_sets`: its events by this time, and those whose status is known.

        That is, who had the event or a competing one by then, or were followed that far.
        """
        time = convert(time, float, Bounds(above=0), "time")
        if isinstance(self._source, HasTotals):
            return self._source.status(time, np.random.default_rng(self._seed.generate_state(4)))
        rows = self.subjects
        has_ended = rows.time <= time
        is_followed = (rows.time >= time) & (rows.start < time)
        is_known = is_followed | (has_ended & (rows.event | rows.competing))
        return self._by_group(rows.event & has_ended), self._by_group(is_known)

    @functools.cached_property
    def risk_sets(self) -> RiskSets:
        """The running sums that Cox models are built from."""
        return self._source.risk_sets()

    def fitted(self, model: WorkingModel) -> Any:
        """A model's fit, made once for all the tests that share it."""
        if model not in self._fits:
            if model.estimand.by_exposure and not self.periods_in_order:
                raise InputError(
                    "period",
                    "has labels with no clear order in time, and effects by exposure time need "
                    "one. Give `period_order`, or number the periods 1, 2, 3 and so on.",
                )
            self._fits[model] = call(model, "fit", self)
        return self._fits[model]

    @property
    def fit(self) -> Fit:
        """The marginal Cox model, stratified by period."""
        return cast(Fit, self.fitted(marginal_model()))

    def mixed(self, effect: Effect = "constant") -> CellFit:
        """The mixed Cox model, with one treatment effect, one for each exposure time, or none."""
        if effect not in get_args(Effect):
            raise ValueError(f"effect must be one of {get_args(Effect)}, not {effect!r}")
        return cast(CellFit, self.fitted(mixed_model(effect)))

    def cut(self, time: float | None = None, *, date: float | None = None) -> "Trials":
        """The same trials, with follow-up ended by a `time` after entry, or as seen on a `date`.

        Dates run from the start of the first period. Those who enter later are left out.
        """
        rows = self.subjects
        if time is None and date is None:
            raise InputError("time", "is missing. Give a time after entry, or a date.")
        if time is not None:
            rows = rows.cut(convert(time, float, Bounds(above=0), "time"))
        if date is not None:
            if rows.entry is None:
                raise InputError(
                    "period_length",
                    "is missing, and a cut by date needs it. Give it at the top of the study, in "
                    "the margin's unit of time. Data that are read from a file have no dates.",
                )
            rows = rows.cut(convert(date, float, Bounds(above=0), "date") - rows.entry)
        return self._of(rows, np.arange(len(self)))

    @property
    def strata(self) -> Integers:
        """Trials × clusters: each one's stratum of the randomization, which lies in one batch."""
        return read_only(self._allocated.stratum)

    @property
    def balanced(self) -> Array:
        """Trials × clusters × the covariates that the randomization balanced."""
        return self._allocated.covariates

    @property
    def assignments(self) -> int | None:
        """How many the randomization could have drawn, if its scheme can tell."""
        allocated = self._allocated
        return allocated.randomization.assignments(allocated.covariate_sets[0])

    def rerandomized(self, scores: Array, count: int) -> Array:
        """Count × trials: Σ scores · arm over the cells, as the clusters are randomized again.

        `scores` is trials × clusters × periods.
        """
        allocated, totals = self._allocated, np.empty((count, len(self)))
        randomization, listed = allocated.randomization, np.empty(scores.shape)
        listed[np.arange(len(self))[:, None], allocated.place] = scores
        treated = np.maximum(randomization.arms, 0)
        for number in np.unique(allocated.covariate_set):
            drawn = randomization.draw(self.rng, count, allocated.covariate_sets[number])
            these = allocated.covariate_set == number
            totals[:, these] = (
                treated[drawn].reshape(count, -1) @ listed[these].reshape(these.sum(), -1).T
            )
        return totals

    @functools.cached_property
    def _allocated(self) -> Allocated:
        if self._source.groups.allocated:
            return self._source.groups.allocated
        none = np.zeros(self.clusters, dtype=np.int64)
        arms, sequence = np.unique(self.arm[0], axis=0, return_inverse=True)
        simple = Randomization(Scheme(), arms, sequence.ravel(), none, none)
        return Allocated.as_listed(simple, len(self))

    def _alone(self, trial: int) -> "Trials":
        """One trial of the batch, as if its data had been read."""
        rows = self.subjects.take(self.subjects.trial == trial)
        return self._of(attrs.evolve(rows, trial=0 * rows.trial), np.array([trial]))

    def _of(self, rows: Subjects, kept: Integers) -> "Trials":
        count = len(kept)
        source, groups = self._source, self._source.groups
        shape, is_whole = (count, self.clusters, self.periods), count == len(self)
        planned = groups if is_whole and groups.are_cells and groups.kept is None else None
        allocated = groups.allocated and groups.allocated.only(kept)
        efron, adjusts = (
            (source.efron, source.adjusts) if isinstance(source, Listed) else (True, False)
        )
        source = Listed(rows, shape, efron, planned, allocated, adjusts)
        facts = self.null_beta, self.direction, self._seed, self.periods_in_order
        return Trials(source, *facts, self.period_length)

    def p_value(self, statistic: Array, degrees_of_freedom: Array | float | None = None) -> Array:
        """Of a t or normal statistic that rises with the hazard ratio, on the study's sides."""
        return tail_area(statistic, degrees_of_freedom, self.direction)

    def _restart(self) -> None:
        """Give the next test the same random numbers, whatever other tests have drawn."""
        self.rng = np.random.default_rng(self._seed)

    def _by_group(self, by_row: Array | Flags) -> Array:
        groups, rows = self._source.groups, self.subjects
        groups.require_tables()
        if isinstance(self._source, Listed):
            group = self._source.group
        else:
            group = (rows.period * groups.trials + rows.trial) * groups.clusters + rows.cluster
        return sum_by(group, by_row.astype(np.float64), len(groups.size))

    def _totals(self, by_group: Array | Integers) -> Array:
        self._source.groups.require_tables()
        table = self._source.groups.table(by_group.astype(np.float64))
        return read_only(np.ascontiguousarray(table.T))
