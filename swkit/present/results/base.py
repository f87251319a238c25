"""What every result can do."""

from collections.abc import Mapping
from typing import Any, Literal

import attrs
import numpy as np

from swkit.io.study.document import to_dict
from swkit.model.study import Study
from swkit.present.frames import Rows, data_frame
from swkit.present.summary import Summary


class Result:
    """A frozen answer that prints as a short table, in a terminal or a notebook."""

    __slots__ = ()

    def summary(self) -> Summary:
        """The result laid out for reading."""
        raise NotImplementedError

    def to_dict(self) -> dict[str, Any]:
        """The result as plain values, with the keys of the command line's `--json`."""
        plain: dict[str, Any] = to_plain(self)
        return plain

    def to_frame(self, library: Literal["pandas", "polars"] = "pandas") -> Any:
        """The main figures as a data frame.

        >>> import swkit
        >>> swkit.size(swkit.loads(swkit.init("wedge")), 0.9).to_frame().clusters.tolist()
        [41]
        """
        records = self._records
        names = list(dict.fromkeys(name for record in records for name in record))
        return data_frame(names, [{**dict.fromkeys(names), **at} for at in records], library)

    @property
    def _records(self) -> Rows:
        """The frame's rows."""
        raise NotImplementedError

    def __repr__(self) -> str:
        return self.summary().text()

    def _repr_html_(self) -> str:
        return self.summary().html()


def to_plain(value: Any) -> Any:
    if isinstance(value, Study):
        return to_dict(value)
    if attrs.has(type(value)):
        shown = (field for field in attrs.fields(type(value)) if field.metadata.get("json", True))
        return {field.name: to_plain(getattr(value, field.name)) for field in shown}
    if isinstance(value, Mapping):
        return {key: to_plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [to_plain(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def scalars(value: Any) -> dict[str, Any]:
    """A record of its single values. An `interval` becomes `low` and `high`."""
    plain = to_plain(value)
    ends = dict(zip(("low", "high"), plain.get("interval") or (None, None), strict=True))
    record = {key: at for key, at in plain.items() if not isinstance(at, dict | list)}
    record.pop("interval", None)
    return record | ends if "interval" in plain else record
