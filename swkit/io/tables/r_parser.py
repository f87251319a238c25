"""rdata's parser, made to count what a file declares before building it, and to read text fast."""

import re
import struct
from typing import Any

import numpy as np
from rdata.parser import DEFAULT_ALTREP_MAP, RObject, RObjectType, parse_data
from rdata.parser._parser import parse_r_object_info
from rdata.parser._xdr import ParserXDR

from swkit.errors import InputError
from swkit.io.tables.source import Source

_MOST_OBJECTS = 200_000  # beside the values of vectors. Each takes rdata about 30 µs.
_MOST_OTHER_BYTES = 3_000_000  # in a form that R writes only on request, and is slow to read
_LONG = 100  # texts in a vector
_NUMBERS = {RObjectType.LGL, RObjectType.INT, RObjectType.REAL, RObjectType.CPLX}
_VECTORS = {kind.value for kind in (*_NUMBERS, RObjectType.STR)}
_LATIN_1, _UTF_8 = 1 << 14, 1 << 15  # flags of a text
_TWO_INTEGERS = struct.Struct(">ii")


def parse(data: bytes, source: Source) -> Any:
    budget = _Budget(source)
    compact = {name: budget.counting(name, make) for name, make in DEFAULT_ALTREP_MAP.items()}
    if header := re.match(rb"(RDX[23]\n)?X\n", data):
        return _Parser(data, header.end(), budget, compact).parse_all()
    if len(data) > _MOST_OTHER_BYTES:
        limit = f"{_MOST_OTHER_BYTES / 1e6:g} MB"
        problem = f"is not in R's usual form, and for any other the limit is {limit}."
        raise InputError(source.name, f"{problem} Save it with R's defaults, or as CSV.")
    return parse_data(data, altrep_constructor_dict=compact)


class _Budget:
    def __init__(self, source: Source) -> None:
        self.source, self.cells, self.objects = source, 0, 0

    def spend(self, cells: int) -> None:
        self.cells, self.objects = self.cells + max(cells, 0), self.objects + 1
        self.source.check_size(self.cells)
        if self.objects > _MOST_OBJECTS:
            problem = f"holds over the limit of {_MOST_OBJECTS:,} objects."
            raise InputError(self.source.name, f"{problem} Save the one table alone, or as CSV.")

    def counting(self, name: bytes, make: Any) -> Any:
        """R keeps 1:n as its two ends, and numbers that became text as those numbers."""

        def counted(state: Any) -> Any:
            if name == b"deferred_string":
                numbers = state.value[0]
                return parse_r_object_info(numbers.info.type.value), numbers.value
            if name.startswith(b"compact"):
                count, first, step = state.value[:3]
                self.spend(int(count))
                kind = RObjectType.INT if b"int" in name else RObjectType.REAL
                return parse_r_object_info(kind.value), first + step * np.arange(count)
            return make(state)

        return counted


class _Parser(ParserXDR):
    def __init__(self, data: bytes, start: int, budget: _Budget, compact: Any) -> None:
        super().__init__(data, expand_altrep=True, altrep_constructor_dict=compact)  # type: ignore[arg-type]
        self.file.seek(start)
        self._data, self._budget, self._encoding = data, budget, "utf-8"

    def parse_extra_info(self, versions: Any) -> Any:
        extra = super().parse_extra_info(versions)
        self._encoding = self._budget.source.options.encoding or extra.encoding or "utf-8"
        return extra

    def parse_R_object(
        self, reference_list: Any = None, bytecode_rep_list: Any = None, info_int: int | None = None
    ) -> RObject:
        place = self.file.tell()
        flags, length = _TWO_INTEGERS.unpack(self._data[place : place + 8].ljust(8, b"\0"))
        kind = flags & 0xFF if info_int is None else 0
        self._budget.spend(length if kind in _VECTORS else 0)
        if kind != RObjectType.STR.value or length < _LONG:
            return super().parse_R_object(reference_list, bytecode_rep_list, info_int)
        info, texts = parse_r_object_info(flags), self._texts(place + 8, length)
        about = self.parse_R_object(reference_list, bytecode_rep_list) if info.attributes else None
        info.type = RObjectType.INT  # whose array rdata passes on as it is
        return RObject(info=info, value=texts, attributes=about, tag=None, referenced_object=None)

    def _texts(self, place: int, count: int) -> Any:
        data, texts = self._data, np.empty(count, object)
        known: dict[bytes, str | None] = {}
        for index in range(count):
            flags, length = _TWO_INTEGERS.unpack_from(data, place)
            whole = data[place : (place := place + 8 + max(length, 0))]
            if whole not in known:
                own = "utf-8" if flags & _UTF_8 else "latin-1" if flags & _LATIN_1 else None
                known[whole] = None if length < 0 else whole[8:].decode(own or self._encoding)
            texts[index] = known[whole]
        self.file.seek(place)
        return texts
