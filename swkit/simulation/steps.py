"""The steps of a simulated trial that plugins may supply: allocate, enrol and outcomes.

Each gets what swkit drew, or what the plugin before it returned, and returns it changed.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import attrs
import numpy as np

from swkit.arrays import Array, Flags, Integers, read_only
from swkit.fitting.subjects import Subjects
from swkit.plugin.contract import broken, call
from swkit.plugin.optional import Allocates, DrawsOutcomes, Enrols, method_of, offers

T = TypeVar("T", "Clusters", "Enrolled", Subjects)


@attrs.frozen(eq=False)
class Clusters:
    """A batch's clusters, for a plugin's `allocate(rng, clusters)`. Sequences count from 0."""

    sequence: Integers  # trials × clusters. Each sequence keeps its number of clusters.
    stratum: Integers  # trials × clusters
    size: Array  # trials × clusters × periods, were every cell observed. Fractions are rounded.
    frailty: Array | None  # trials × clusters × periods. A copula has none.


@attrs.frozen(eq=False)
class Enrolled:
    """A batch's subjects before their outcomes, for a plugin's `enrol(rng, enrolled)`.

    Arrays have one entry a subject. A step may change the last three.
    """

    trial: Integers
    cluster: Integers
    period: Integers
    treatment: Flags
    stratum: Integers
    entry: Array | None  # the date, if periods have a length
    hazard_ratio: Array  # multiplies the subject's hazard
    covariates: Mapping[str, Array]

    def __len__(self) -> int:
        return len(self.trial)


def allocate(plugins: Sequence[object], rng: np.random.Generator, clusters: Clusters) -> Clusters:
    def fault(new: Clusters) -> str | None:
        if not np.array_equal(np.sort(new.sequence), np.sort(clusters.sequence)):
            return "keep the number of clusters in each sequence"
        return None

    return _run(plugins, Allocates, rng, clusters, fault)


def enrol(
    plugins: Sequence[object], rng: np.random.Generator, enrolled: Enrolled, fixed: Sequence[str]
) -> Enrolled:
    """`fixed` names any more fields that must stay."""

    def fault(new: Enrolled) -> str | None:
        names = ("trial", "cluster", "period", "treatment", "stratum", *fixed)
        changed = [
            at for at in names if not np.array_equal(getattr(new, at), getattr(enrolled, at))
        ]
        return f"leave {changed[0]} as it is here" if changed else None

    return _run(plugins, Enrols, rng, enrolled, fault)


def outcomes(
    plugins: Sequence[object], rng: np.random.Generator, rows: Subjects, shape: tuple[int, ...]
) -> Subjects:
    """`shape` counts the trials, clusters and periods."""

    def fault(new: Subjects) -> str | None:
        places = zip((new.trial, new.cluster, new.period), shape, strict=True)
        if any((place >= count).any() for place, count in places):
            return "keep each row in one of the batch's trials, clusters and periods"
        return "give no row a start after its time" if (new.start > new.time).any() else None

    return _run(plugins, DrawsOutcomes, rng, rows, fault)


def _run(
    plugins: Sequence[object],
    step: type,
    rng: np.random.Generator,
    value: T,
    fault_in: Callable[[T], str | None],
) -> T:
    method = method_of(step)
    for plugin in (each for each in plugins if offers(each, step)):
        new = call(plugin, method, rng, _with_columns(value, lambda _, at: read_only(at)))
        if not isinstance(new, type(value)):
            raise broken(plugin, f"must return swkit.{type(value).__name__} from {method}")
        try:
            value = _like(value, new)
        except (TypeError, ValueError) as error:
            raise broken(plugin, f"must, in {method}, {error}") from None
        if fault := fault_in(value):
            raise broken(plugin, f"must, in {method}, {fault}")
    return value


def _like(old: T, new: T) -> T:
    """With each column checked, and of the old one's type. Only outcomes may change the rows."""

    def checked(name: str, values: Any) -> Any:
        before: Any = getattr(old, name, None)
        if before is None and isinstance(old, Clusters):
            raise ValueError(f"give no {name} where the study has none")
        shape = before.shape if isinstance(old, Clusters) else (len(new.trial),)
        column = np.asarray(values, dtype=np.float64)
        if column.shape != shape or not np.isfinite(column).all():
            raise ValueError(f"give {name} as finite numbers of shape {shape}")
        if not name.startswith("covariates") and (column < 0).any():
            raise ValueError(f"give no {name} below 0")
        return column if before is None else column.astype(before.dtype)

    for name, values in attrs.asdict(new, recurse=False).items():
        if values is None and getattr(old, name) is not None:
            raise ValueError(f"keep {name}")
    return _with_columns(new, checked)


def _with_columns(value: T, change: Callable[[str, Any], Any]) -> T:
    changed: dict[str, Any] = {}
    for name, values in attrs.asdict(value, recurse=False).items():
        if isinstance(values, Mapping):
            changed[name] = {key: change(f"{name}.{key}", each) for key, each in values.items()}
        elif values is not None:
            changed[name] = change(name, values)
    return attrs.evolve(value, **changed)
