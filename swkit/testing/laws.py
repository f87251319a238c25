"""What a law is."""

from collections.abc import Callable
from typing import Any

import numpy as np

from swkit.arrays import Array
from swkit.model.study import Study
from swkit.plugin.optional import method_of, offers

# A law takes a plugin and a study that uses it. Its docstring is its name.
Law = Callable[[Any, Study], None]

STANDARD_ERRORS = 5.0  # With hundreds of comparisons, chance alone should never fail one.


class BrokenLawError(Exception):
    """The evidence against one law."""


class SkippedLawError(Exception):
    """Why one law can't be tried."""


def skip_without(plugin: object, protocol: type) -> None:
    if not offers(plugin, protocol):
        raise SkippedLawError(f"it has no {method_of(protocol)} method")


def require(holds: object, evidence: str) -> None:
    if not holds:
        raise BrokenLawError(evidence)


def require_close(
    got: Array | float, wanted: Array | float, within: Array | float, at: str
) -> None:
    got, wanted, within = (each.ravel() for each in np.broadcast_arrays(got, wanted, within))
    worst = np.argmax(np.abs(got - wanted) - within)
    require(
        abs(got[worst] - wanted[worst]) <= within[worst],
        f"{at} is {got[worst]:.6g}, not {wanted[worst]:.6g}",
    )


def require_share(hits: Array | float, chance: Array | float, draws: int, at: str) -> None:
    """That shares of independent draws agree with their chances."""
    noise = np.sqrt(np.maximum(chance * (1 - chance), 0) / draws)
    require_close(hits, chance, STANDARD_ERRORS * noise + 3 / draws, at)
