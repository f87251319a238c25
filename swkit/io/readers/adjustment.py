"""What a trial's analysis is to allow for: its covariates, and how it was randomized."""

from collections.abc import Mapping

import attrs
import numpy as np

from swkit.arrays import Integers
from swkit.errors import InputError
from swkit.fitting.trial_data import Randomized, TrialData
from swkit.io.options import AnalysisOptions, TrialOptions
from swkit.io.readers import covariates
from swkit.io.tables.column import Column
from swkit.plugin.contract import build
from swkit.plugin.protocols import Allocation
from swkit.plugin.registry import registry

Columns = Mapping[str, Mapping[str, Column]]  # by option, and then as each was stated


def with_adjustment(trial: TrialData, columns: Columns, options: TrialOptions) -> TrialData:
    randomized = (
        _randomized(trial, columns, options) if isinstance(options, AnalysisOptions) else None
    )
    terms = covariates.read_terms(columns["adjust"], "adjust", trial.event)
    if terms:
        batch = [randomized.batch[trial.cluster]] if randomized else []
        periods = (
            covariates.crossed([*batch, trial.period], len(trial.time)) if batch else trial.period
        )
        covariates.require_independent(terms, "adjust", periods, trial.treated)
    roles = {"adjust": "covariates", "strata": "strata", "balance": "balanced"}
    return attrs.evolve(
        trial,
        covariates={
            name: covariates.standardised(values)
            for each in terms.values()
            for name, values in each.items()
        },
        randomized=randomized,
        named={
            role: tuple(column.name for column in columns[option].values())
            for option, role in roles.items()
            if columns.get(option)
        },
    )


def constraint_for(count: int, keep: float | None) -> Allocation:
    plugin = registry().find(
        "allocation", registry().defaults.get("allocation.balanced"), "balance"
    )
    try:
        found: Allocation = build(plugin, {"covariates": count, **({"keep": keep} if keep else {})})
    except InputError as error:
        raise InputError(f"`{error.key.rpartition('.')[2]}`", error.problem) from None
    return found


def _randomized(trial: TrialData, columns: Columns, options: AnalysisOptions) -> Randomized | None:
    if options.keep and not options.balance:
        raise InputError("`keep`", "goes with `balance`. Name the columns that were balanced.")
    if not (options.strata or options.balance or options.batch):
        return None
    clusters = int(trial.cluster.max()) + 1

    def labels(option: str) -> list[Integers]:
        coded = ((column, column.levels()[1]) for column in columns[option].values())
        return [
            covariates.one_a_cluster(*at, trial.cluster, option).astype(np.int64) for at in coded
        ]

    batch = covariates.crossed(labels("batch"), clusters)
    stratum = covariates.crossed([batch, *labels("strata")], clusters)
    if options.strata:
        _require_comparisons(trial, stratum)
    terms = covariates.read_terms(columns["balance"], "balance")
    balanced = [
        covariates.one_a_cluster(
            columns["balance"][stated], covariates.standardised(values), trial.cluster, "balance"
        )
        for stated, each in terms.items()
        for values in each.values()
    ]
    if terms:
        covariates.require_independent(terms, "balance", 0 * trial.cluster, trial.treated)
    constraint = constraint_for(len(balanced), options.keep) if balanced else None
    return Randomized(batch, stratum, np.reshape(balanced, (len(balanced), clusters)).T, constraint)


def _require_comparisons(trial: TrialData, stratum: Integers) -> None:
    cell = stratum[trial.cluster] * (trial.period.max() + 1) + trial.period
    if trial.treated.any() and not np.isin(cell[trial.treated], cell[~trial.treated]).any():
        raise InputError(
            "`strata`",
            "leaves no stratum with both arms in one period, so the clusters can't have been "
            "randomized within them. Name the column that the randomization used.",
        )
