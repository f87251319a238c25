"""Splitting CSV, TSV and plain text into cells."""

import csv
import io
import re
from contextlib import suppress
from itertools import chain, pairwise

from swkit.errors import InputError
from swkit.io.tables import names as is_
from swkit.io.tables.cells import is_word, number
from swkit.io.tables.sheet import Sheet
from swkit.io.tables.source import MAX_TITLE_ROWS, Source
from swkit.io.tables.spaced import split_spaced
from swkit.io.text import decode, encoding_of
from swkit.wording import counted

_SEPARATORS = "\t;|,"
_NAMED_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_TITLE = re.compile(r"(?!.*([\t|]|[;,] ?[\d.]|[;,](\S|$)|\d +[\d.]+$)).*[^\W\d] [^\W\d].*")
_SAMPLE_CHARACTERS = 200_000


def read_delimited(data: bytes, source: Source) -> Sheet:
    name, options = source.name, source.options
    encoding = options.encoding or encoding_of(data, name, options)
    source.note(f"the encoding is taken to be {encoding}", not encoding.startswith("utf"))
    text, separator = decode(data, name, encoding), options.separator
    if text.startswith("```"):  # The fence around a table copied from a chat or a README.
        text = re.sub(r"(?m)^```\w*$", "", text)
    if declared := re.match(r'"?sep=([^"\n])"?[ \t;,]*\n', text, re.IGNORECASE):
        separator, text = separator or declared[1], text[declared.end() :]  # as Excel does
    text = _without_comments(text, source)
    separator = _NAMED_SEPARATORS.get(separator, separator) if separator else _separator(text)
    if len(separator) != 1 or separator in '"\r\n':
        raise InputError(f"{options.prefix}separator", "must be one character, tab or space.")
    source.usual_decimal = "," if separator == ";" else "."
    source.check_size(text.count("\n") + (0 if separator == " " else text.count(separator)))
    if cut := separator == " " and re.search(r"(?m)^ *--- *\n *\d+: ", text):  # by R's data.table
        where = f"{name}, row {len(text[: cut.start() + 1].splitlines())}"
        raise InputError(where, "stands for rows that weren't printed. Save the table as CSV.")
    if separator in "| ":  # Markdown's rule, or a line under a header
        text = re.sub(r"(?m)^[ |:+=]*(---|===|--:|:--)[ |:+=-]*$", "", text)
    if separator == " ":
        rows = split_spaced(text, source)
        cells, widths = list(chain.from_iterable(rows)), list(map(len, rows))
    else:
        cells, widths = _split(text, separator, name)
    _add_corner_cell(cells, widths, is_quoted=bool(re.search(r'(?m)^"[^\n]*\n"', text[:9999])))
    return Sheet.of(source, cells, widths)


def _without_comments(text: str, source: Source) -> str:
    """Lines that start with #, above a header. One alone may be the header itself."""
    found = re.match(r"((?:#.*\n+)+)(.+)", text)
    if not found or not all(map(is_word, cells := re.findall(r"[^\t,;|]+", found[2]) or ["1"])):
        return text
    comments = found[1].split("\n")
    count = sum(map(bool, comments))
    is_header = count == 1 and len(re.findall(r"[^\t,;|]+", found[1])) == len(cells)
    if is_header or any(map(number, found[2].split())):
        return text
    source.note(f"{counted(count, 'line')} starting with # skipped")
    return "\n" * (len(comments) - 1) + text[found.end(1) :]


def _separator(text: str) -> str:
    sample = text if len(text) < _SAMPLE_CHARACTERS else text[: text.find("\n", _SAMPLE_CHARACTERS)]
    bare = re.sub(r'"(?:\\"(?![,;\t\n])|[^"])*"|\[\d*,\d*\]', "q", sample)  # R's [1,] too
    filled = [line.strip(" ") for line in bare.split("\n") if line.strip()] or [""]
    lines = [line for line in filled if not _TITLE.fullmatch(line[:999])] or filled
    counts = {mark: sum(mark in line for line in lines) for mark in f"{_SEPARATORS} "}
    marks = [mark for mark, count in counts.items() if 2 * count > len(lines) or mark in lines[-1]]
    most = max((counts[mark] for mark in marks if mark != " "), default=0)
    best = [mark for mark in marks if mark != " " and counts[mark] == most] or marks or ["\t"]
    may_be_decimal = not re.search(r"(?<!\d),|,(?!\d)|,\d+,", lines[-1])
    if best == [","] and may_be_decimal:  # The commas in "0,05" and "1,200" may separate nothing.
        is_name = is_.SIZE(filled[0]) or re.fullmatch(r"[A-Za-z]+([._][A-Za-z]+)+", filled[0])
        if is_name and all(number(line) is not None for line in filled[1:]):
            return "\t"
        if sum(number(word) is not None for word in lines[-1].split()) > 2:
            return " "
    if len(best) == 1 or may_be_decimal:
        return best[0]

    import clevercsv

    dialect = clevercsv.Detector().detect("\n".join(lines[-50:])[-9999:], delimiters=best)
    return str((dialect and dialect.delimiter) or best[0])


def _split(text: str, separator: str, name: str) -> tuple[list[str], list[int]]:
    """All the cells end to end, and how many each row has."""
    if '\\"' in text and not re.search(r'\w""|""\w', text.replace('\\"', "")):  # R's write.table
        with suppress(InputError):
            return _parse(text.replace('\\"', '""'), separator, name)
    with suppress(InputError):
        return _parse(text, separator, name)
    # Spaces after a closing quote are harmless, but the parser is strict.
    return _parse(re.sub(rf'" +(?={re.escape(separator)}|\n|\Z)', '"', text), separator, name)


def _parse(text: str, separator: str, name: str) -> tuple[list[str], list[int]]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    cells, widths = list[str](), list[int]()
    try:
        for row in reader:
            if reader.line_num > len(widths) + 1 and _swallows_rows(row, separator):
                raise csv.Error("it runs on over the rows below")
            cells += row
            widths.append(len(row))
    except csv.Error as error:
        problem = f'has a stray quote ("), or a cell too long to read ({error}). Mend that cell.'
        raise InputError(f"{name}, row {len(widths) + 1}", problem) from error
    return cells, widths


def _swallows_rows(row: list[str], separator: str) -> bool:
    """Two stray quotes make one cell of the rows between them, which would be lost unseen."""
    lines = [line.split(separator) for line in separator.join(row).split("\n")]
    whole = [line for line in lines if len(line) >= max(2, len(row))]
    return len(whole) > 1 and sum(not all(map(is_word, filter(str.strip, x))) for x in whole) > 1


def _add_corner_cell(cells: list[str], widths: list[int], *, is_quoted: bool) -> None:
    """R and pandas give the column of row names no header cell."""
    width = next(filter(None, reversed(widths)), 0)
    top = [row for row, each in enumerate(widths[: 2 * MAX_TITLE_ROWS + 2]) if 0 < each != width]
    if not top or widths[top[-1] : top[-1] + 2] != [width - 1, width]:
        return
    start = sum(widths[: top[-1]])
    header, body = cells[start : start + width - 1], cells[start + width - 1 :]
    rows = body[::width]
    # Unquoted, 1, 2, 3 may be a column of ids, beside a label of two words that was split.
    is_split = any(a.isalpha() and b.isalpha() and a != b for a, b in pairwise(body[:width]))
    is_clear = not is_split or (is_.CLUSTER(header[0]) and not is_.SUBJECT(header[0]))
    # A subset keeps its rows' numbers. Only in text split by spaces could they be ids instead.
    is_whole = rows == list(map(str, range(1, len(rows) + 1)))
    is_numbered = width > 2 and (is_whole or (not is_split and all(map(str.isdecimal, rows))))
    are_names = is_quoted or (is_numbered and (is_clear or body[1::width] == rows))
    has_rows = 1 < len(set(rows)) == len(rows) and any(body[width - 1 :: width])
    if are_names and has_rows and all(map(is_word, header)):
        cells.insert(start, "")
        widths[top[-1]] += 1
