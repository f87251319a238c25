"""What a test paradigm is given to work out its power."""

from collections.abc import Callable
from typing import Protocol

import attrs
from scipy.special import ndtri

from swkit.formulas.moments import MixedMoments, Moments, SandwichMoments, ScoreRule


class MomentSource(Protocol):
    def __call__(self, at: float, truth: float, rule: ScoreRule | None) -> Moments: ...


@attrs.frozen(eq=False)
class Plan:
    """A study at one size. Its moments are integrated on request, and kept."""

    clusters: int
    alpha: float
    sides: int
    beta: float  # what the marginal Cox model converges to: the truth, if hazards are proportional
    null_beta: float
    gicc_given: bool
    _source: MomentSource
    _warnings: list[str]
    _notes: list[str]
    side: int = 0  # of the null that power is for: −1, +1, or 0 for the side of the estimate
    proportional: bool = True  # whether `moments` takes a rule
    _mixed: Callable[[bool], MixedMoments] | None = None
    _set_aside: list[str] = attrs.Factory(list)
    _sandwich: Callable[[str, float], SandwichMoments] | None = None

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
        return self.side * (beta - self.null_beta) if self.side else abs(beta - self.null_beta)

    def mixed(self, by_exposure: bool = False) -> MixedMoments:
        """For one effect, or for the mean of one effect at each exposure time."""
        if self._mixed is None:
            raise ValueError("This plan was made without the mixed model.")
        return self._mixed(by_exposure)

    def sandwich(self, name: str, truth: float) -> SandwichMoments:
        """How `robust`, `fg`, `kc`, `md` or `md-cluster` behaves with this many clusters.

        `truth` is `plan.beta` or `plan.null_beta`, as for `moments`.
        """
        if self._sandwich is None:
            raise ValueError("This plan was made without the sandwich's moments.")
        return self._sandwich(name, truth)

    def moments(self, at: float, truth: float, rule: ScoreRule | None = None) -> Moments:
        """Moments of the score evaluated at `at`, with data generated at `truth`.

        `truth=plan.beta` is the study's own alternative, and `truth=plan.null_beta` its null.
        A `rule` puts another subject-level score in place of the Cox model's.
        """
        return self._source(at, truth, rule)

    def warn(self, message: str) -> None:
        """Tell the user that a figure may mislead."""
        if message not in self._warnings:
            self._warnings.append(message)

    def note(self, message: str) -> None:
        """Tell the user how a figure was reached."""
        if message not in self._notes:
            self._notes.append(message)

    def set_aside(self, reason: str) -> None:
        """Keep this test's figure out of text and plots, where the reason stands in its place."""
        self._set_aside.append(reason)
