"""What every result can do."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from swkit.io.study.document import to_dict
from swkit.model.study import Study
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
