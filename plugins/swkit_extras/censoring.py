from typing import Any, ClassVar, Literal

import attrs
import numpy as np

import swkit
from swkit import Array


def _dropout_rate() -> Any:
    return swkit.parameter("The constant hazard of loss to follow-up.", default=0.0, minimum=0)


def _with_dropout(rng: np.random.Generator, planned: Array, rate: float) -> Array:
    return np.minimum(planned, rng.standard_exponential(len(planned)) / rate) if rate else planned


def _dropout_text(rate: float) -> str:
    return f", with dropout at a rate of {rate:.3g}" if rate else ""


@attrs.frozen(kw_only=True)
class Administrative:
    """The same follow-up for every subject, with optional dropout."""

    kind: ClassVar[str] = "administrative"

    follow_up: float = swkit.parameter(
        "How long each subject is followed, in the margin's unit of time.",
        label="Longest follow-up",
        example=1.0,
        above=0,
    )
    dropout_rate: float = _dropout_rate()

    def horizon(self, period: int, periods: int) -> float:
        return self.follow_up

    def survival(self, time: Array, period: int, periods: int) -> Array:
        return np.exp(-self.dropout_rate * time)

    def sample(self, rng: np.random.Generator, count: int, period: int, periods: int) -> Array:
        return _with_dropout(rng, np.full(count, self.follow_up), self.dropout_rate)

    def describe(self) -> str:
        return f"follow-up to {{time:{self.follow_up:g}}}{_dropout_text(self.dropout_rate)}"


@attrs.frozen(kw_only=True)
class Calendar:
    """Follow-up that stops on a date: the end of the subject's period, or of the study."""

    kind: ClassVar[str] = "calendar"

    period_length: float = swkit.parameter(
        "The length of a period, in the margin's unit of time.", example=1.0, above=0
    )
    recruitment: Literal["fixed", "continuous"] = swkit.parameter(
        "Subjects enter all at the start of their period, or evenly through it.",
        example="continuous",
    )
    until: Literal["period-end", "study-end"] = swkit.parameter(
        "When follow-up stops.", label="Followed until", example="period-end"
    )
    extra_follow_up: float = swkit.parameter(
        "Follow-up that goes on past that date.", label="Extra follow-up", default=0.0, minimum=0
    )
    dropout_rate: float = _dropout_rate()

    def horizon(self, period: int, periods: int) -> float:
        remaining = periods - period if self.until == "study-end" else 1
        return remaining * self.period_length + self.extra_follow_up

    def breakpoints(self, period: int, periods: int) -> list[float]:
        shortest = self.horizon(period, periods) - self.period_length
        return [shortest] if self.recruitment == "continuous" else []

    def survival(self, time: Array, period: int, periods: int) -> Array:
        staying = np.exp(-self.dropout_rate * time)
        if self.recruitment == "fixed":
            return staying
        return staying * np.clip((self.horizon(period, periods) - time) / self.period_length, 0, 1)

    def sample(self, rng: np.random.Generator, count: int, period: int, periods: int) -> Array:
        entry = rng.random(count) if self.recruitment == "continuous" else np.zeros(count)
        planned = self.horizon(period, periods) - self.period_length * entry
        return _with_dropout(rng, planned, self.dropout_rate)

    def entry_times(
        self, rng: np.random.Generator, censored_at: Array, period: int, periods: int
    ) -> Array:
        if self.recruitment == "fixed":
            return np.zeros(len(censored_at))
        # One who reached the closing date entered just so long before it, and a dropout earlier.
        latest = self.horizon(period, periods) - censored_at
        reached = rng.random(len(latest)) * (1 + self.dropout_rate * latest) < 1
        earlier = rng.random(len(latest)) * np.minimum(latest, self.period_length)
        return np.where(reached & (latest <= self.period_length), latest, earlier)

    def followed_into(self, time: Array, period: int, periods: int, later: int) -> Array:
        overrun = time / self.period_length - (later - period)  # for one who enters first
        if self.recruitment == "fixed":
            return self.survival(time, period, periods) * (overrun >= 0)
        followed = np.clip((self.horizon(period, periods) - time) / self.period_length, 0, 1)
        too_early = np.clip(-overrun, 0, followed)
        share: Array = np.exp(-self.dropout_rate * time) * (followed - too_early)
        return share

    def describe(self) -> str:
        entry = "at the start of" if self.recruitment == "fixed" else "evenly through"
        extra = f"{{duration:{self.extra_follow_up:g}}} after " if self.extra_follow_up else ""
        return (
            f"recruitment {entry} periods of {{duration:{self.period_length:g}}}, and follow-up "
            f"until {extra}the end of the {self.until.removesuffix('-end')}"
            f"{_dropout_text(self.dropout_rate)}"
        )
