"""Drawing the real allocation. A seed must give the same list in every release."""

from collections.abc import Iterator

import attrs
import numpy as np

from swkit.arrays import Array, Integers
from swkit.diagnostic import Diagnostic, Severity, note, verbatim, warning
from swkit.errors import InputError
from swkit.formulas.matching import default_family
from swkit.formulas.planner import Planner
from swkit.io.readers.adjustment import constraint_for
from swkit.io.readers.clusters import ClusterTable
from swkit.io.readers.covariates import crossed
from swkit.model.randomization import (
    AMPLE_CLUSTERS,
    Randomization,
    assignments_needed,
    stratum_sizes,
)
from swkit.model.scheme import Scheme
from swkit.model.study import Study, with_clusters
from swkit.plugin.contract import build
from swkit.plugin.protocols import Allocation

_COMPARED = 2000  # assignments, to judge the balance and the constraint by


@attrs.frozen(eq=False)
class RealList:
    study: Study
    table: ClusterTable
    seed: int
    scheme: Allocation
    counts: tuple[int, ...]
    sequence: Integers  # of each cluster
    stratum_names: tuple[str, ...] | None  # of each cluster
    assignments: int | None
    imbalance: float | None
    better_than: float | None  # the share of unconstrained assignments that are worse
    diagnostics: list[Diagnostic]


def draw_list(study: Study, table: ClusterTable, seed: int) -> RealList:
    rng = np.random.Generator(np.random.PCG64(seed))
    counts = _counts(study, len(table.names))
    batch = _batches(study, table, counts)
    sequence = np.empty(len(batch), dtype=np.int64)
    sequence[np.argsort(batch, kind="stable")] = np.repeat(np.arange(len(counts)), counts)
    stratum, names, diagnostics = _strata(study, table, batch, sequence, rng)
    plugin, differences = _scheme(study, table, batch, stratum, sequence)
    arms, covariates = study.process.schedule.arms.astype(float), _covariates(table)
    randomization = Randomization(Scheme.of(plugin), arms, sequence, batch, stratum)
    (drawn,), count = randomization.draw(rng, 1, covariates), randomization.assignments(covariates)
    diagnostics += differences
    if count is not None and count < (needed := assignments_needed(study.alpha)):
        diagnostics.append(warning("list-few-assignments", count=count, needed=needed))
    imbalance = better_than = None
    if table.balance:
        imbalance, better_than = _balance(randomization, covariates, drawn, rng)
        diagnostics += _about_the_pairs(randomization, covariates, table.names, rng)
    if isinstance(study.clusters, int | None) and len(set(counts)) > 1:
        diagnostics.append(note("uneven-split"))
    diagnostics += verbatim([table.summary])
    figures = names, count, imbalance, better_than
    return RealList(study, table, seed, plugin, counts, drawn, *figures, diagnostics)


def _covariates(table: ClusterTable) -> Array:
    return np.reshape(list(table.balance.values()), (len(table.balance), len(table.names))).T


def _counts(study: Study, listed: int) -> tuple[int, ...]:
    stated = study.stated_clusters or listed
    if (total := sum(stated) if isinstance(stated, tuple) else stated) != listed:
        raise InputError(
            "clusters",
            f"is {total:,} in the study, and the table has {listed:,} under its row of headings. "
            f"Mend the table, or use `clusters={listed}`.",
        )
    return Planner(with_clusters(study, stated)).split().counts


def _batches(study: Study, table: ClusterTable, counts: tuple[int, ...]) -> Integers:
    planned = np.reshape(counts, (study.schedule.batches, -1)).sum(axis=1).tolist()
    if table.batch and table.batch.numbers is None:
        problem = "has names, which don't say which batch starts first. Number them 1, 2 and so on."
        raise InputError("`batch`", problem)
    batch = table.batch.code if table.batch else np.zeros(len(table.names), dtype=np.int64)
    if (found := np.bincount(batch).tolist()) != planned:
        raise InputError(
            "`batch`",
            f"has batches of {found} clusters, in order, and the study has {planned}. Mend the "
            "table, or give `design.batches` and one count of `clusters` for each sequence.",
        )
    return batch


def _strata(
    study: Study, table: ClusterTable, batch: Integers, sequence: Integers, rng: np.random.Generator
) -> tuple[Integers, tuple[str, ...] | None, list[Diagnostic]]:
    """Each cluster's, and its name."""
    columns = table.strata.values()
    stratum = crossed([batch, *(labels.code for labels in columns)], len(batch))
    if not columns:
        return stratum, None, []
    if (np.bincount(stratum)[stratum] == 1).mean() <= 0.5:
        names = zip(*([at.names[code] for code in at.code] for at in columns), strict=True)
        return stratum, tuple(map(" / ".join, names)), []
    (name, labels), *others = table.strata.items()
    if others or labels.numbers is None or not study.process.scheme.has_strata:
        raise InputError(
            "`strata`",
            "leaves most clusters alone in their stratum, which balances nothing. Group its "
            "values, or give it as `balance`. A column of numbers is cut into strata if the "
            "study's [allocation] says how many.",
        )
    sizes = _planned_strata(study, batch, sequence)
    stratum[np.lexsort((rng.random(len(batch)), labels.numbers, batch))] = np.repeat(
        np.arange(len(sizes)), sizes
    )
    return (
        stratum,
        tuple(str(each + 1) for each in stratum),
        [note("strata-cut", column=name, count=len(sizes))],
    )


def _planned_strata(study: Study, batch: Integers, sequence: Integers) -> list[int]:
    by_batch = (np.unique(sequence[batch == at], return_counts=True)[1] for at in np.unique(batch))
    return [
        size for counts in by_batch for size in stratum_sizes(study.process.scheme, counts).tolist()
    ]


def _scheme(
    study: Study, table: ClusterTable, batch: Integers, stratum: Integers, sequence: Integers
) -> tuple[Allocation, list[Diagnostic]]:
    """The study's, unless the columns that were given call for another."""
    planned, found, sizes = study.process.scheme, [], np.bincount(stratum).tolist()

    def differs(code: str, **figures: object) -> None:
        found.append(warning(code, Severity.DOUBTFUL_INPUT, "allocation", **figures))

    suits = planned.plugin is not None
    if planned.has_strata and not table.strata:
        differs("list-lacks-strata")
        suits = False
    elif table.strata:
        expected = _planned_strata(study, batch, sequence) if planned.has_strata else []
        is_exact = planned.whole_sets or planned.fixes_clusters
        if len(expected) != len(sizes) or (is_exact and sorted(expected) != sorted(sizes)):
            differs("list-other-strata", sizes=sizes, planned=expected or "none")
            suits = False
    if planned.covariates and not table.balance:
        differs("list-lacks-balance")
    elif planned.covariates != len(table.balance):
        differs(
            "list-other-balance", count=len(table.balance), planned=planned.covariates or "none"
        )
    if planned.plugin is None and not (table.strata or table.balance):
        found.append(note("list-simple"))

    if table.balance and not planned.covariates:
        return constraint_for(len(table.balance), None), found
    if planned.plugin and (table.balance or (suits and not planned.covariates)):
        return planned.plugin, found
    if len(sizes) > batch.max() + 1:
        return build(
            default_family("allocation", "allocation.strata"), {"strata": len(sizes)}
        ), found
    return default_family("allocation")(), found


def _balance(
    randomization: Randomization, covariates: Array, drawn: Integers, rng: np.random.Generator
) -> tuple[float, float]:
    own, others = 0.0, np.zeros(_COMPARED)
    for members, sequences, roster in randomization.rosters(covariates):
        own += float(
            roster.imbalance(roster.start[np.searchsorted(sequences, drawn[members])].astype(float))
        )
        others += roster.imbalance(roster.start[roster.shuffled(rng, _COMPARED)].astype(float))
    return own, float((others > own * (1 + 1e-9)).mean())


def _about_the_pairs(
    randomization: Randomization,
    covariates: Array,
    names: tuple[str, ...],
    rng: np.random.Generator,
) -> Iterator[Diagnostic]:
    """Those that the constraint always keeps together or apart, where the strata wouldn't."""
    if len(names) > AMPLE_CLUSTERS:
        return

    def together(scheme: Scheme) -> Array:
        drawn = attrs.evolve(randomization, scheme=scheme).draw(rng, _COMPARED, covariates)
        return np.array([(drawn == column[:, None]).mean(axis=0) for column in drawn.T])

    shares, unconstrained = (
        together(randomization.scheme),
        together(Scheme.of(default_family("allocation")())),
    )
    for code, share in ("always-together", 1), ("never-together", 0):
        pairs = np.argwhere(np.triu((shares == share) & (np.abs(unconstrained - share) > 0.01), 1))
        if len(pairs):
            first, second = (names[each] for each in pairs[0])
            yield warning(
                code,
                Severity.DOUBTFUL_INPUT,
                "allocation.keep",
                first=first,
                second=second,
                count=len(pairs),
            )
