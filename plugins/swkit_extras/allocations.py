from collections.abc import Sequence
from typing import Any, ClassVar, Literal

import attrs
import numpy as np

import swkit
from swkit import Integers

_MOST_STRATA = 1000


def explained_by(what: str) -> Any:
    return swkit.parameter(
        f"Share of the variance between clusters that the {what} account for.",
        label="Variance explained",
        default=0.0,
        example=0.3,
        minimum=0,
        below=1,
    )


def accounting_for(explained: float) -> str:
    if not explained:
        return ""
    return f", which we expect to explain {100 * explained:g}% of the variance between {{clusters}}"


def _order(what: str) -> Any:
    return swkit.parameter(
        f"The {what} are runs of clusters as they are listed, or sorted by size.",
        label=f"Form the {what} by",
        default="list",
    )


@attrs.frozen(kw_only=True)
class AsListed:
    """No randomization: the clusters fill the sequences in the order of their sizes' list."""

    kind: ClassVar[str] = "as-listed"
    label: ClassVar[str] = "as listed"
    is_random: ClassVar[bool] = False

    def assign(self, rng: np.random.Generator, roster: swkit.Roster, count: int) -> Integers:
        return np.tile(np.repeat(np.arange(len(roster.counts)), roster.counts), (count, 1))

    def count_assignments(self, roster: swkit.Roster) -> int:
        return 1


@attrs.frozen(kw_only=True)
class _Shuffled:
    def assign(self, rng: np.random.Generator, roster: swkit.Roster, count: int) -> Integers:
        return roster.shuffled(rng, count)

    def count_assignments(self, roster: swkit.Roster) -> int:
        return roster.shuffles


@attrs.frozen(kw_only=True)
class Simple(_Shuffled):
    """Any assignment with the study's number of clusters in each sequence."""

    kind: ClassVar[str] = "simple"

    def describe(self) -> str:
        return "simple randomization"


@attrs.frozen(kw_only=True)
class Stratified(_Shuffled):
    """Each stratum is split among the sequences as evenly as it can be."""

    kind: ClassVar[str] = "stratified"

    strata: int | tuple[int, ...] = swkit.parameter(
        "A number of equal strata, or a list with the clusters in each.",
        example=3,
        minimum=1,
        maximum=_MOST_STRATA,
    )
    by: Literal["list", "size"] = _order("strata")
    explained: float = explained_by("strata")

    def __attrs_post_init__(self) -> None:
        if self._count < 2:
            raise swkit.InputError("strata", 'is one. Give 2 or more, or use the kind "simple".')

    @property
    def fixes_clusters(self) -> bool:
        return isinstance(self.strata, tuple)

    def stratum_sizes(self, counts: tuple[int, ...]) -> Sequence[int]:
        total = sum(counts)
        if isinstance(self.strata, tuple):
            if sum(self.strata) != total:
                raise swkit.InputError(
                    "strata",
                    f"adds up to {sum(self.strata):,} clusters, and there are {total:,} to "
                    "randomize. Give sizes that add up, or a number of equal strata.",
                )
            return self.strata
        if total < 2 * self.strata:
            raise swkit.InputError(
                "strata",
                f"is {self.strata:,}, and there are {total:,} clusters to randomize. Each stratum "
                "needs two: give fewer strata, or more clusters.",
            )
        return [len(run) for run in np.array_split(np.arange(total), self.strata)]

    def describe(self) -> str:
        by = " of {cluster} size" if self.by == "size" else ""
        return f"randomization within {self._count} strata{by}{accounting_for(self.explained)}"

    @property
    def _count(self) -> int:
        return len(self.strata) if isinstance(self.strata, tuple) else self.strata


@attrs.frozen(kw_only=True)
class Matched(_Shuffled):
    """Matched sets with one cluster for each sequence: pairs, if there are two."""

    kind: ClassVar[str] = "matched"
    whole_sets: ClassVar[bool] = True

    by: Literal["list", "size"] = _order("sets")
    explained: float = explained_by("sets")

    def stratum_sizes(self, counts: tuple[int, ...]) -> Sequence[int]:
        if len(set(counts)) > 1:
            raise swkit.InputError(
                "clusters",
                f"doesn't make whole matched sets of {len(counts)}. Give every sequence as many, "
                f"such as {max(counts) * len(counts):,} in all, or use strata.",
            )
        return [len(counts)] * counts[0]

    def describe(self) -> str:
        sets = "{sets} matched on size" if self.by == "size" else "matched {sets}"
        return f"randomization within {sets}{accounting_for(self.explained)}"
