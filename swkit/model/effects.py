"""The kinds of cell: control, and one for each way in which treatment acts."""

import attrs
import numpy as np

from swkit import limits
from swkit.arrays import Array, Integers
from swkit.errors import InputError
from swkit.plugin.contract import broken, call_for_array
from swkit.plugin.optional import EffectBreaks, offers
from swkit.plugin.parameters import parameters_of
from swkit.plugin.protocols import Effect
from swkit.wording import counted

_PROBES = 257


@attrs.frozen(eq=False)
class Kinds:
    """Kind 0 is control. Exposure times with the same shares throughout follow-up are one kind."""

    effect: Effect | None
    of_exposure: Integers  # the kind at each exposure time, from 0 for control
    breakpoints: tuple[float, ...]
    probed: Array  # kinds × some times: the share in force

    @classmethod
    def constant(cls, longest: int) -> "Kinds":
        return cls(None, np.minimum(np.arange(longest + 1), 1), (), np.array([[0.0], [1.0]]))

    @classmethod
    def of(cls, effect: Effect, longest: int, horizon: float, periods: int) -> "Kinds":
        """`longest` is the longest exposure time, and `horizon` the longest follow-up."""
        breaks: Array = np.empty(0)
        if offers(effect, EffectBreaks):
            breaks = call_for_array(effect, "breakpoints", shape=None).ravel()
        edges = np.unique([0.0, *breaks[breaks < horizon], horizon])
        spread = horizon * ((np.arange(_PROBES) + 0.5) / _PROBES) ** 2
        time = np.concatenate([spread, (edges[1:] + edges[:-1]) / 2])
        rows = [_share(effect, exposure, time) for exposure in range(1, longest + 1)]
        distinct = {row.tobytes(): row for row in rows}
        order = {key: kind for kind, key in enumerate(distinct, start=1)}
        probed = np.array([0 * time, *distinct.values()])
        if not probed.any():
            raise never_in_force(
                effect,
                f"in this trial, whose follow-up ends at time {horizon:g} and whose clusters have "
                f"at most {counted(longest, 'period')} on treatment",
            )
        if len(probed) * periods > limits.MAX_KINDS_OF_CELL:
            raise InputError(
                "effect",
                f"acts in {len(distinct)} ways over {periods} periods. With control, their product "
                f"may be at most {limits.MAX_KINDS_OF_CELL:,}.",
            )
        of_exposure = np.array([0, *(order[row.tobytes()] for row in rows)])
        return cls(effect, of_exposure, tuple(edges[1:-1].tolist()), probed)

    @property
    def count(self) -> int:
        return len(self.probed)

    @property
    def arm(self) -> Integers:
        """Of each kind."""
        return np.minimum(np.arange(self.count), 1)

    @property
    def are_steady(self) -> bool:
        """Whether each kind's share stays the same through follow-up."""
        return bool((self.probed == self.probed[:, :1]).all())

    @property
    def are_constant(self) -> bool:
        return bool((self.probed[1:] == 1).all())

    def shares(self, time: Array) -> Array:
        """Kinds × times. Steady shares have one column."""
        if self.effect is None or self.are_steady:
            return self.probed[:, :1]
        return np.array([self.share(kind, time) for kind in range(self.count)])

    def share(self, kind: int, time: Array) -> Array:
        if self.effect is None or kind == 0:
            return np.full(time.shape, self.probed[kind, 0])
        exposure = int(np.argmax(self.of_exposure == kind))
        return _share(self.effect, exposure, time.ravel()).reshape(time.shape)

    def in_full(self, time: Array) -> Array:
        """The shares that a treated risk refers to: 1, or the strongest course over time."""
        if self.are_steady:
            return np.ones(1)
        strongest: Array = self.shares(time)[np.argmax(self.probed.sum(axis=1))]
        return strongest


def never_in_force(effect: Effect, where: str) -> InputError:
    key = ".".join(["effect", *list(parameters_of(type(effect)))[:1]])
    return InputError(key, f"leaves the effect never in force {where}. Let it start earlier.")


def _share(effect: Effect, exposure: int, time: Array) -> Array:
    most = limits.MAX_EFFECT_SHARE
    share = call_for_array(effect, "share", exposure, time, shape=None, minimum=-most, maximum=most)
    if share.shape not in ((), time.shape):
        raise broken(effect, f"returned shape {share.shape} from share, not {time.shape}")
    return share + 0 * time
