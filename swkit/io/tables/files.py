"""From a path to a table, whatever the file's format."""

import bz2
import gzip
import io
import lzma
import os
import re
import warnings
import zipfile
from collections.abc import Callable
from functools import partial
from typing import Any

import attrs

from swkit.errors import InputError
from swkit.io.tables.cells import contradicts, fold
from swkit.io.tables.delimited import read_delimited
from swkit.io.tables.frame import Frame
from swkit.io.tables.names import TALLY, called
from swkit.io.tables.packages import read_parquet, read_stat
from swkit.io.tables.r_files import read_r
from swkit.io.tables.sheet import Sheet, letters
from swkit.io.tables.source import Source
from swkit.io.tables.workbook import choose_sheet, read_workbook
from swkit.io.text import InMemory, read_bytes

_FORMATS: dict[bytes, tuple[str, Callable[[bytes, Source], Sheet | Frame]]] = {
    rb"PK\x03\x04": ("an xlsx or ods workbook", read_workbook),
    rb"\xd0\xcf\x11\xe0": ("an xls workbook", read_workbook),
    rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01": ("a Stata file", partial(read_stat, "read_dta")),
    rb"\$FL[23]": ("an SPSS file", partial(read_stat, "read_sav")),
    rb"\0{12}\xc2\xea\x81\x60": ("a SAS file", partial(read_stat, "read_sas7bdat")),
    rb"HEADER RECORD\*{7}LIB": ("a SAS transport file", partial(read_stat, "read_xport")),
    rb"PAR1[\x00-\x1f]": ("a Parquet file", read_parquet),
    rb"RD[XAB][23]\r?\n|[XB]\n[\0\2\3]|A\r?\n[23]\r?\n\d{6}\s": ("an R file", read_r),
}
_PACKINGS: dict[bytes, Any] = {rb"\x1f\x8b": gzip, rb"BZh[1-9]1AY&SY": bz2, rb"\xfd7zXZ": lzma}
_OF_A_WORKBOOK = re.compile(r"(?i)\[content_types\]\.xml|mimetype|content\.xml|_rels/.*|xl/.*")
_CLUTTER = re.compile(r"(?i)(.*/)?(__MACOSX/.*|\..*|thumbs\.db|desktop\.ini|)")


def read_table(path: str | os.PathLike[str], source: Source) -> Sheet | Frame:
    """The content tells the format, since files are often misnamed."""
    name, kind = source.name, "a compressed file"
    # Unlike pathlib's, these tests don't raise on a name that is too long or out of reach.
    if not isinstance(path, InMemory) and not os.path.exists(name):  # noqa: PTH110
        for mark in re.finditer("#", name):  # of book.xlsx#Sheet, or a part of either name
            if os.path.isfile(book := name[: mark.start()]):  # noqa: PTH113
                path = source.name = book
                source.options = attrs.evolve(source.options, sheet=name[mark.end() :])
    data = read_bytes(path, source.max_bytes)
    try:
        data = _unpacked(_unzipped(data, source), source)
        kind, read = next((f for start, f in _FORMATS.items() if re.match(start, data)), ("", None))
        if source.options.sheet is not None and read not in (read_workbook, read_r):
            raise InputError(name, "isn't a workbook, so it has no sheets.")
        if read:
            with warnings.catch_warnings(action="ignore"):  # of what the libraries pass over
                return read(data, source)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except ImportError as error:
        advice = 'Install the formats extra: pip install ".[formats]" in swkit\'s folder.'
        raise InputError(name, f"is {kind}, which needs {error.name}. {advice}") from error
    except BaseException as error:  # A panic in a library written in Rust is no Exception.
        problem = f"starts as {kind}, but is damaged or has a password ({str(error)[:100]})."
        raise InputError(name, f"{problem} Save the table again, as it is or as CSV.") from error
    return read_delimited(data, source)


def _unpacked(data: bytes, source: Source) -> bytes:
    for start, packing in _PACKINGS.items():
        if re.match(start, data):
            data = packing.open(io.BytesIO(data)).read(source.max_bytes + 1)
            source.check_unpacked(len(data))
    return data


def _unzipped(data: bytes, source: Source) -> bytes:
    """The one file in a zip that is no workbook. Among several, `sheet` names it."""
    if not data.startswith(b"PK\x03\x04") or not zipfile.is_zipfile(io.BytesIO(data)):
        return data
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if any(map(_OF_A_WORKBOOK.fullmatch, archive.namelist())):
            return data
        members = {
            at.filename: at for at in archive.infolist() if not _CLUTTER.fullmatch(at.filename)
        }
        if len(members) == 1:
            (name,) = members
        else:
            name = choose_sheet(source, [*members], [*members])
            source.options = attrs.evolve(source.options, sheet=None)
        source.check_unpacked(size := members[name].file_size)
        if members[name].compress_type > zipfile.ZIP_DEFLATED:  # Those can't be read in part.
            raise InputError(source.name, "is a zip with an unusual compression. Unpack it first.")
        source.note(f"the zip holds {name}")
        return archive.open(name).read(size)


def read_sheet(path: str | os.PathLike[str], source: Source) -> Sheet:
    """As text, without footnotes or what the user said to ignore."""
    table = read_table(path, source)
    sheet = table.without_footnotes() if isinstance(table, Sheet) else _as_sheet(table, source)
    sheet = sheet.without_sums().turned().without_sums().turned()
    for wanted in source.options.ignore:  # a row of totals, or a column by its name or letter
        rows, edge = sheet.top_rows(), sheet.column(sheet.filled_columns()[0])
        header = next((row for row in rows if sum(map(bool, row)) > 1), [])
        places = [header, [*map(letters, sheet.column_numbers)], *rows]
        columns = next(filter(None, (called(wanted, names) for names in places)), [])
        totals = called(wanted, edge) if TALLY(wanted) else []
        columns = [
            column for column in columns if not totals or column != sheet.filled_columns()[0]
        ]
        source.note(f'there is no "{wanted}" to ignore', not totals and not columns)
        sheet = (
            sheet.without(totals, "ignored")
            .turned()
            .without(columns, "ignored")
            .turned()
            .without_blanks()
        )
    return sheet


def _as_sheet(table: Frame, source: Source) -> Sheet:
    """A value label replaces its code if it names the row, or says more than the code."""
    columns = []
    for column in map(table.column, range(len(table.names))):
        texts, labels = ["" if t == "nan" else t for t in column.texts()], column.value_labels
        are_names = len(set(texts)) == len(texts) > 2 and labels.keys() >= set(texts)
        # Stata's encode and R's factor number their labels by the alphabet: P1, P10, P2.
        by_code = [fold(labels.get(str(code + 1), "")) for code in range(len(labels))]
        are_names |= all(by_code) and by_code == sorted(by_code) and len(labels) > 1
        is_telling = are_names or any(contradicts(label, code) for code, label in labels.items())
        columns.append([column.name, *(labels.get(t, t) if is_telling else t for t in texts)])
    rows = list(zip(*columns, strict=True))
    return Sheet.of(source, [cell for row in rows for cell in row], [len(columns)] * len(rows))
