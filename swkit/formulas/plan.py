"""What a test paradigm is given to work out its power."""

import functools

import attrs
from scipy.special import ndtri

from swkit.formulas.engine import Engine, Settled
from swkit.formulas.moments import MixedMoments, Moments, SandwichMoments, ScoreRule
from swkit.formulas.sandwich import sandwich_moments
from swkit.model.layout import Layout
from swkit.model.scenario import Scenario
from swkit.model.study import Study
from swkit.plugin.released import mixed_model
from swkit.plugin.working_model import WorkingModel


class Integrals:
    """The moments at one allocation, size and effect, each integrated once."""

    def __init__(
        self, study: Study, engine: Engine, layout: Layout, clusters: int, beta: float
    ) -> None:
        self._process, self._engine, self._beta = study.process, engine, beta
        self._layout = attrs.evolve(layout, counts=layout.counts * (clusters / layout.counts.sum()))
        self.scenario = engine.scenario(self._layout, beta)
        self.weights = engine.weights(layout)
        self.error = 0.0  # the largest so far
        self._by_model: dict[WorkingModel, MixedMoments] = {}

    @functools.cached_property
    def limit(self) -> float:
        return self._engine.limit(self.weights, self._beta)

    def at(self, at: float, truth: float, rule: ScoreRule | None = None) -> Settled:
        # Plugins know the study's own alternative by its limit.
        truth = self._beta if truth == self.limit else truth
        settled = self._engine.settle(self.weights, at, truth, rule)
        self.error = max(self.error, settled.error)
        return settled

    def by_cells(self, model: WorkingModel) -> MixedMoments:
        if model not in self._by_model:
            rows = self._engine.rows(model, self._layout, self._beta)
            fit = rows.fit(self._layout.counts[None], model.estimand.by_exposure)
            self._by_model[model] = fit.first(self._process.is_exchangeable)
        return self._by_model[model]

    def at_the_null(self, model: WorkingModel, null: float, equal_losses: bool) -> MixedMoments:
        engine = self._engine.with_equal_losses if equal_losses else self._engine
        rows = engine.rows(model, self._layout, null)
        fit = rows.fit(self._layout.counts[None], model.estimand.by_exposure)
        return fit.first(self._process.is_exchangeable)

    @property
    def arms_leave_alike(self) -> bool:
        process = self._process
        return len({*process.dropout_rates}) == len({*process.competing_rates}) == 1

    def sandwich(self, name: str, truth: float) -> SandwichMoments:
        settled = self.at(truth, truth)
        return sandwich_moments(self._layout, settled.moments.subject, settled.event_chance, name)


@attrs.define
class Remarks:
    """What one formula has said of its figure."""

    warnings: list[str] = attrs.Factory(list)
    notes: list[str] = attrs.Factory(list)
    set_aside: str | None = None  # why the figure misleads, if it does
    distrust: str | None = None  # why the test can't be the answer, whatever simulation finds


@attrs.frozen(eq=False)
class Plan:
    """A study at one size. Its moments are integrated on request, and kept.

    `scenario`, `side` (of the null that power is for: −1 or +1), `cell_formula(model)`,
    `null_value(model)` (the null on its scale), `null_bias(model)` (from unequal losses),
    `clusters`, `alpha`, `sides`, `z`, `beta`, `null_beta`, `gicc_given`, `variance`, `moments(at,
    truth, rule=None)`, `sandwich(name, truth)`, `warn(message)`, `note(message)`. `beta` is what
    the marginal model converges to. Also `reported_variance` (the sandwich's), `proportional`
    (whether `moments` takes a rule), `shift(beta)` (the signed distance from the null),
    `mixed(by_exposure=False)`, `set_aside(reason)`, which keeps a figure out of text and plots, and
    `distrust_level(reason)`, which rules the test out as the answer.
    """

    clusters: int
    alpha: float
    sides: int
    null_beta: float
    gicc_given: bool
    side: int  # of the null that power is for: −1 or +1
    proportional: bool  # whether `moments` takes a rule
    _integrals: Integrals
    _remarks: Remarks = attrs.Factory(Remarks)

    @property
    def scenario(self) -> Scenario:
        """The trial itself, for a formula of any model."""
        return self._integrals.scenario

    @property
    def beta(self) -> float:
        """What the marginal Cox model converges to: the truth, if hazards are proportional."""
        return self._integrals.limit

    @property
    def z(self) -> float:
        """The critical value of the normal distribution."""
        return float(-ndtri(self.alpha / self.sides))

    @property
    def variance(self) -> float:
        """Var(β̂)."""
        moments = self.moments(self.beta, self.beta)
        return moments.variance / (self.clusters * moments.information**2)

    @property
    def reported_variance(self) -> float:
        """What the sandwich converges to. It exceeds `variance` where clusters' means differ."""
        moments = self.moments(self.beta, self.beta)
        return self.variance * (1 + moments.variance_of_means / moments.variance)

    def shift(self, beta: float) -> float:
        """The distance of an estimate from the null, negative if it is on the wrong side."""
        return self.side * (beta - self.null_beta)

    def cell_formula(self, model: WorkingModel) -> MixedMoments:
        """For a model that has `cells(scenario)`."""
        return self._integrals.by_cells(model)

    def null_value(self, model: WorkingModel) -> float:
        """The null on the scale of a model that has `cells`.

        A margin is what the model converges to at the null hazard ratio, with equal losses.
        """
        if self.null_beta == 0 or model.estimand.is_hazard_ratio:
            return self.null_beta
        return self._integrals.at_the_null(model, self.null_beta, equal_losses=True).beta

    def null_bias(self, model: WorkingModel) -> float:
        """How far from `null_value` it converges to under the null, as the arms leave unequally."""
        if self._integrals.arms_leave_alike or model.estimand.is_hazard_ratio:
            return 0.0
        limit = self._integrals.at_the_null(model, self.null_beta, equal_losses=False).beta
        return limit - self.null_value(model)

    def mixed(self, by_exposure: bool = False) -> MixedMoments:
        """The mixed Cox model's, for one effect or the mean of one at each exposure time."""
        return self.cell_formula(mixed_model("by-exposure" if by_exposure else "constant"))

    def sandwich(self, name: str, truth: float) -> SandwichMoments:
        """How `robust`, `fg`, `kc`, `md` or `md-cluster` behaves with this many clusters.

        `truth` is `plan.beta` or `plan.null_beta`, as for `moments`.
        """
        return self._integrals.sandwich(name, truth)

    def moments(self, at: float, truth: float, rule: ScoreRule | None = None) -> Moments:
        """Moments of the score evaluated at `at`, with data generated at `truth`.

        `truth=plan.beta` is the study's own alternative, and `truth=plan.null_beta` its null.
        A `rule` puts another subject-level score in place of the Cox model's.
        """
        return self._integrals.at(at, truth, rule).first

    def warn(self, message: str) -> None:
        """Tell the user that a figure may mislead."""
        if message not in self._remarks.warnings:
            self._remarks.warnings.append(message)

    def note(self, message: str) -> None:
        """Tell the user how a figure was reached."""
        if message not in self._remarks.notes:
            self._remarks.notes.append(message)

    def set_aside(self, reason: str) -> None:
        """Keep this test's figure out of text and plots, where the reason stands in its place."""
        self._remarks.set_aside = self._remarks.set_aside or reason

    def distrust_level(self, reason: str) -> None:
        """Rule this test out as the answer, as its model leaves out a part of this trial."""
        self._remarks.distrust = reason
