"""Columns to adjust for or to balance, as numbers or as categories."""

import re
from collections.abc import Mapping

import numpy as np

from swkit.arrays import Array, Flags, Integers
from swkit.errors import InputError
from swkit.io.tables.cells import listed, number, shown
from swkit.io.tables.column import Column

MAX_TERMS = 50  # numbers, and categories' levels after the first
_AS_CATEGORY = re.compile(r"factor\((.+)\)")
_COLLINEAR = 1e-9  # the share of a column's variance that the others leave

Terms = dict[str, Array]


def column_name(stated: str) -> str:
    """As in R, factor(region) names a column whose numbers are codes."""
    found = _AS_CATEGORY.fullmatch(stated)
    return found[1] if found else stated


def read_terms(
    columns: Mapping[str, Column], option: str, events: Flags | None = None
) -> dict[str, Terms]:
    """For each column as it was stated: one term, or one a level but the first."""
    found = {stated: _terms(column, stated, option, events) for stated, column in columns.items()}
    if (count := sum(map(len, found.values()))) > MAX_TERMS:
        raise InputError(f"`{option}`", f"makes {count} terms. The limit is {MAX_TERMS}.")
    return found


def _terms(column: Column, stated: str, option: str, events: Flags | None) -> Terms:
    levels, codes = _levels_or_none(column, is_factor=stated != column_name(stated))
    if levels is None:
        values = column.numbers()
        for row in np.flatnonzero(~np.isfinite(values))[:1].tolist():
            raise column.fault(row, _not_a_number(column, row))
        distinct, codes = np.unique(values, return_inverse=True)
        names, terms = [f"{value:g}" for value in distinct[:3]], {column.name: values}
    else:
        names = [column.value_labels.get(level, level) for level in levels]
        if len(levels) > MAX_TERMS:
            problem = f'"{column.name}" has {len(levels):,} categories.'
            raise InputError(f"`{option}`", f"{problem} Group them into {MAX_TERMS} or fewer.")
        terms = {
            f"{column.name}={at}": 1.0 * (codes == code) for code, at in enumerate(levels) if code
        }
    if len(names) < 2:
        problem = f'"{column.name}" is {shown(names[0])} in every row. Leave it out.'
        raise InputError(f"`{option}`", problem)
    if events is not None and (levels is not None or len(names) == 2):
        for code in np.flatnonzero(np.bincount(codes, events) == 0)[:1].tolist():
            raise InputError(
                f"`{option}`",
                f'"{column.name}" has no events where it is {shown(names[code])}, so its effect is '
                "infinite. Merge that category with another, or leave the column out.",
            )
    kind = "a number" if levels is None else f"categories ({listed(names, 8)})"
    column.source.note(f"{column.name} is taken as {kind}")
    return terms


def standardised(values: Array) -> Array:
    centred = values / (np.abs(values).max() or 1)  # so that squares can't overflow
    centred -= centred.mean()
    return np.asarray(centred / (centred.std() or 1))


def _levels_or_none(column: Column, is_factor: bool) -> tuple[list[str] | None, Integers]:
    """A category's, sorted so that the rows' order makes no difference."""
    texts, codes = column.distinct()
    are_numbers = 2 * sum(number(text) is not None for text in texts[:200]) > len(texts[:200])
    is_numeric = column.values.dtype.kind in "iuf" or (
        column.values.dtype == object and are_numbers
    )
    if is_numeric and not (is_factor or column.value_labels):
        return None, codes
    levels, codes = column.levels()
    order = sorted(range(len(levels)), key=lambda at: levels[at].casefold())
    return [levels[at] for at in order], np.argsort(order)[codes]


def _not_a_number(column: Column, row: int) -> str:
    (cell,) = column.take(np.array([row])).texts()
    return (
        f"{shown(cell)} is not a number, as most of this column is. Mend it, or give "
        f"factor({column.name}) to take the column as categories."
    )


def require_independent(
    by_column: Mapping[str, Terms], option: str, within: Integers, treated: Flags | None = None
) -> None:
    """Of each other, of the groups that `within` labels, and of any treatment."""
    named = [] if treated is None else [("treatment", "treatment", treated.astype(np.float64))]
    named += [(stated, *term) for stated, terms in by_column.items() for term in terms.items()]
    sizes = np.maximum(np.bincount(within), 1)
    scaled = (standardised(values) for *_, values in named)
    centred = np.array([at - (np.bincount(within, at) / sizes)[within] for at in scaled])
    gram, kept = centred @ centred.T / len(within), list[int]()
    for index, (stated, name, _) in enumerate(named):
        weights = (
            np.linalg.solve(gram[np.ix_(kept, kept)], gram[kept, index]) if kept else np.zeros(0)
        )
        if gram[index, index] - weights @ gram[kept, index] > _COLLINEAR:
            kept.append(index)
        elif stated in by_column:
            others = [
                named[at][0] for at, weight in zip(kept, weights, strict=True) if abs(weight) > 1e-6
            ]
            others = list(dict.fromkeys(map(column_name, others)))
            raise InputError(
                f"`{option}`",
                f'"{name}" is collinear with {listed(others, 8) if others else "the periods"}, so '
                f'their effects can\'t be told apart. Leave out "{column_name(stated)}".',
            )


def one_a_cluster(
    column: Column, values: Array | Integers, cluster: Integers, option: str
) -> Array:
    """Each cluster's value, which all its rows must share."""
    first = np.unique(cluster, return_index=True)[1]
    for row in np.flatnonzero(values != values[first][cluster])[:1].tolist():
        cells = column.take(np.array([row, first[cluster[row]]])).texts()
        raise column.fault(
            row,
            f"is {shown(cells[0])}, and an earlier row of this cluster has {shown(cells[1])}. "
            f"`{option}` takes a column with one value a cluster.",
        )
    return np.asarray(values[first], dtype=np.float64)


def crossed(labels: list[Integers], count: int) -> Integers:
    """Codes 0, 1, 2 … for the combinations that occur."""
    table = np.column_stack([np.zeros(count, dtype=np.int64), *labels])
    return np.unique(table, axis=0, return_inverse=True)[1].ravel().astype(np.int64)
