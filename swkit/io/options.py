"""What a user may state about a file. Each field is a keyword, and a flag or a study key."""

import json
from collections.abc import Callable
from typing import Any, ClassVar, Literal

import attrs
import numpy as np

from swkit.errors import InputError
from swkit.plugin.values import Bounds, convert
from swkit.signatures import F, with_keywords


def _option(kind: Any, metavar: str, help: str, default: Any = None) -> Any:
    """`kind` is a type that `convert` knows, or `list` for one value or several, as text."""

    def checked(value: Any, options: Any, field: Any) -> Any:
        if kind is list:
            is_several = isinstance(value, list | tuple | set | np.ndarray)
            return () if value is None else tuple(map(str, value if is_several else [value]))
        if value is None or kind is str:  # A frame's columns may be named by numbers.
            return default if value is None else str(value)
        bounds = (
            Bounds(minimum=0) if kind is int else Bounds(above=0) if kind is float else Bounds()
        )
        return convert(value, kind, bounds, options.prefix + field.name)

    converter = attrs.Converter(checked, takes_self=True, takes_field=True)
    about = {"kind": kind, "metavar": metavar, "help": help}
    return attrs.field(default=default, converter=converter, metadata=about)


@attrs.frozen(kw_only=True)
class FileOptions:
    """For any table. What is left out is taken from the file, if the file leaves no doubt."""

    ignore: tuple[str, ...] = _option(list, "COLUMN", "Leave out a column. Repeat it for several.")
    sheet: str | None = _option(str, "NAME", "The sheet of a workbook, or the object in RData.")
    encoding: str | None = _option(str, "NAME", "Of the text, such as cp1250 or gb18030.")
    separator: str | None = _option(str, "MARK", "Between cells: a character, tab or space.")
    decimal: str | None = _option(Literal[".", ","], "MARK", "The other mark groups thousands.")
    prefix: ClassVar[str] = ""  # of the keys in a study file

    def spell(self, **choices: Any) -> str:
        """Options as a message names them. A list holds the values that one might take."""
        return " or ".join(
            f"`{self.prefix}{name}={json.dumps(value, ensure_ascii=False)}`"
            for name, values in choices.items()
            for value in (values if isinstance(values, list) else [values])
        )

    def ask(self, where: str, doubt: str, **choices: Any) -> InputError:
        """A refusal to guess, with the options that would settle it."""
        return InputError(where, f"{doubt} To settle it, give {self.spell(**choices)}.")


_DateOrder = Literal["dmy", "mdy", "ymd"]
_Orientation = Literal["periods-across", "periods-down", "long"]


@attrs.frozen(kw_only=True)
class TrialOptions(FileOptions):
    """For data with one row a subject, or one for each spell at risk."""

    cluster: str = _option(str, "COLUMN", "The column of clusters, or two: region+site.", "cluster")
    period: str | None = _option(str, "COLUMN", "The column of periods. By default, period.")
    treatment: str = _option(str, "COLUMN", "The column of arms.", "treatment")
    time: str = _option(str, "COLUMN", "The column of times from entry.", "time")
    event: str = _option(str, "COLUMN", "The column that marks events.", "event")
    treated_value: tuple[str, ...] = _option(list, "CODE", "The code of the treated arm.")
    event_value: tuple[str, ...] = _option(list, "CODE", "The code of an event, or several: 1,2.")
    entry: str | None = _option(str, "COLUMN", "The column of entry dates.")
    exit: str | None = _option(str, "COLUMN", "The column of last dates, in place of --time.")
    date_order: str | None = _option(_DateOrder, "ORDER", "dmy, mdy or ymd, for 01/02/2024.")
    period_length: float | None = _option(float, "DAYS", "Cut periods from the entry dates.")
    start: str | None = _option(str, "COLUMN", "Where each row's spell starts: a time or a date.")
    stop: str | None = _option(str, "COLUMN", "Where it stops, in place of --time.")
    subject: str | None = _option(str, "COLUMN", "Whose row it is. By default, subject.")
    schedule: str | None = _option(
        str, "FILE", "Split dated follow-up at these clusters' switches."
    )
    first_day: str | None = _option(
        str, "DATE", "Of the first period. By default, the first entry."
    )
    period_order: tuple[str, ...] = _option(list, "PERIOD", "Every period, in order of time.")
    where: tuple[str, ...] = _option(
        list, "COLUMN=VALUE", "Keep these rows. Repeat it for several."
    )
    drop_missing: bool = _option(bool, "", "Leave out incomplete rows, and count them.", False)
    adjust: tuple[str, ...] = _option(list, "COLUMN", "Adjust for this. Repeat it for several.")

    @property
    def more_columns(self) -> dict[str, tuple[str, ...]]:
        """Those that each option names, beside the columns that every trial has."""
        return {"adjust": self.adjust}


@attrs.frozen(kw_only=True)
class AnalysisOptions(TrialOptions):
    """With how the clusters were randomized."""

    strata: tuple[str, ...] = _option(list, "COLUMN", "The clusters' strata or matched sets.")
    balance: tuple[str, ...] = _option(list, "COLUMN", "What a constrained list balanced.")
    keep: float | None = _option(float, "SHARE", "Of assignments that it kept. By default, 0.1.")
    batch: str | None = _option(str, "COLUMN", "Batches, which get periods of their own.")

    @property
    def more_columns(self) -> dict[str, tuple[str, ...]]:
        batch = (self.batch,) if self.batch else ()
        return {
            "adjust": self.adjust,
            "strata": self.strata,
            "balance": self.balance,
            "batch": batch,
        }


@attrs.frozen(kw_only=True)
class ClusterOptions(FileOptions):
    """For a table with one row a cluster."""

    cluster: str | None = _option(str, "COLUMN", "The column of names. By default, the first.")
    strata: tuple[str, ...] = _option(list, "COLUMN", "Randomize within these. Repeat to cross.")
    balance: tuple[str, ...] = _option(list, "COLUMN", "Balance this. Repeat it for several.")
    batch: str | None = _option(str, "COLUMN", "The column of batches. By default, batch.")


@attrs.frozen(kw_only=True)
class GridOptions(FileOptions):
    """For a value in each cluster and period. A column goes by its name or its letter."""

    prefix: ClassVar[str] = "sizes."
    orientation: str | None = _option(_Orientation, "WAY", "How the table is laid out.")
    header: bool | None = _option(bool, "", "Whether a row names the columns.")
    label_columns: int | None = _option(int, "N", "How many columns come before the values.")
    cluster: str | None = _option(str, "COLUMN", "The column of clusters.")
    period: str | None = _option(str, "COLUMN", "The column of periods, in long form.")
    value: str | None = _option(str, "COLUMN", "The one column of conditions or sizes.")
    period_order: tuple[str, ...] = _option(list, "PERIOD", "Every period, in order of time.")
    date_order: str | None = _option(_DateOrder, "ORDER", "dmy, mdy or ymd, for 01/02/2024.")
    unobserved_value: tuple[str, ...] = _option(list, "CODE", "The code of an unobserved cell.")


@attrs.frozen(kw_only=True)
class DesignOptions(GridOptions):
    prefix: ClassVar[str] = "design."
    count: str | None = _option(str, "COLUMN", "The column that counts each row's clusters.")
    treated_value: tuple[str, ...] = _option(list, "CODE", "The code of the intervention.")
    control_value: tuple[str, ...] = _option(list, "CODE", "The code of the control condition.")


def keywords_of(options: type, hint: Callable[[Any], Any] = lambda _: Any) -> Callable[[F], F]:
    """List the fields of `options` in a function's signature, in place of its `**reading`."""
    fields = sorted(attrs.fields(options), key=lambda at: at.name in attrs.fields_dict(FileOptions))
    return lambda function: with_keywords(function, {f.name: (hint(f), f.default) for f in fields})
