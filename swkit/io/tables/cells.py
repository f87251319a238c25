"""What the text of one cell means, and how messages quote it."""

import datetime
import re
import unicodedata
from collections.abc import Sequence
from decimal import Decimal

# The workbook reader writes these where a cell would otherwise pass for a blank or a 0.
UNCALCULATED = "#UNCALCULATED!"
MERGED = "#MERGED!"
LABELLED_MISSING = " (a code for missing)"  # after a value label

_MISSING = {"", ".", "na", "n/a", "nan", "<na>", "nat", "null", "missing"}
_MISSING |= {str(-(2**31))}  # R's integer NA
_MISSING |= {f".{letter}" for letter in "_abcdefghijklmnopqrstuvwxyz"}  # Stata's and SAS's
_TRUTH = {"true": True, "yes": True, "t": True, "y": True}
_TRUTH |= {"false": False, "no": False, "f": False, "n": False}
_ARMS = {"control": False, "intervention": True, "treatment": True, "treated": True}
_LEANS_NO = re.compile(
    r"censor|alive|surviv|lost|control|usual|routine|placebo|sham|standard|untreat|\bno[nt]?\b"
)
_LEANS_YES = re.compile(r"\b(event|dead|died|death|fail|interven|treat|yes\b)")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_ERROR = re.compile(r"#(N/A|N/D|NV|[^\s#]+[!?]|#+)|Err:\d+", re.IGNORECASE)
_PLACEHOLDER = re.compile(r"[-–—?]+|n\.a\.?|none|unk(nown)?|not (known|recorded|available)")
_NO_ANSWER = re.compile(
    r"(refus(ed|al)|declined)( to answer)?|do ?n.?t know|dk|no (answer|response|data)|missing\b.*|"
    r"not (applicable|asked|answered|stated|reported|assessed|collected|done)|prefers? not to.*"
)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))


def text_of(value: object) -> str:
    """A typed value as a cell. A duration is in days."""
    if isinstance(value, datetime.timedelta):
        value = value / datetime.timedelta(days=1)
    if isinstance(value, float):
        text = repr(float(value)).removesuffix(".0")
        return f"{text}0" if may_be_thousands(text) else text
    return "" if value is None else str(value).removesuffix(" 00:00:00")


def trim(cell: str) -> str:
    return (cell if cell.isascii() else cell.translate(_INVISIBLE)).strip()


def fold(cell: str) -> str:
    """The form in which cells are compared: no case, and no odd spaces or letter forms."""
    return " ".join(unicodedata.normalize("NFKC", trim(cell)).casefold().split())


def number(cell: str) -> float | None:
    """A point or a comma is the decimal mark. See `may_be_thousands`."""
    text = _numeral(cell)
    return float(text) if len(text) <= 100 and _NUMBER.fullmatch(text) else None


def _numeral(cell: str) -> str:
    return trim(cell).replace(",", ".").replace("．", ".").replace("−", "-")


def whole_number(cell: str) -> int | None:
    value = number(cell)
    return int(value) if value is not None and value.is_integer() else None


def may_be_thousands(cell: str) -> bool:
    return _GROUPED.fullmatch(trim(cell)) is not None


def ungrouped(cell: str, decimal: str | None) -> str:
    """Once the decimal mark is stated, the other mark, a space or ' may group thousands."""
    mark = rf"[{'.' if decimal == ',' else ','}\s'’]"
    grouped = rf"[1-9]\d?\d?({mark}\d{{3}})+([{decimal}]\d*)?"
    return re.sub(mark, "", cell) if decimal and re.fullmatch(grouped, trim(cell)) else cell


def identity(cell: str) -> str | Decimal:
    """Equal for cells that may mean the same. Decimal keeps long identifiers apart."""
    return fold(cell).rstrip(".,;") if number(cell) is None else Decimal(_numeral(cell))


def run_from(cells: Sequence[str]) -> int | None:
    """Where the cells are two or more whole numbers in a row, the first of them."""
    first = whole_number(cells[0]) if len(cells) > 1 else None
    is_run = first is not None and all(whole_number(c) == first + i for i, c in enumerate(cells))
    return first if is_run else None


def truth(cell: str) -> bool | None:
    """0/1, true/false or yes/no."""
    value = number(cell)
    if value is None:
        return _TRUTH.get(fold(cell))
    # "01" and "0001" are whole rows of a design, not single cells.
    return bool(value) if value in (0, 1) and not re.match(r"0\d", trim(cell)) else None


def arm(cell: str) -> bool | None:
    """Whether the cell says treated."""
    return _ARMS.get(fold(cell), truth(cell))


def contradicts(label: str, code: str) -> bool:
    """Whether a value label, such as "Censored", suggests what its code doesn't say."""
    no, yes = (pattern.search(fold(label)) for pattern in (_LEANS_NO, _LEANS_YES))
    return bool(no or yes) and truth(code) != (not no)


def is_missing(cell: str) -> bool:
    return (text := fold(cell)) in _MISSING or text.endswith(LABELLED_MISSING)


def is_placeholder(cell: str) -> bool:
    """Typed where a label isn't known. As a code, "-" or "none" may well mean something."""
    return is_missing(cell) or bool(_PLACEHOLDER.fullmatch(fold(cell)))


def labels_a_gap(label: str) -> bool:
    """Whether a value label says that its code stands for no value."""
    return (is_placeholder(label) and fold(label) != "none") or bool(
        _NO_ANSWER.fullmatch(fold(label))
    )


def is_word(cell: str) -> bool:
    return number(cell) is None and not is_missing(cell)


def is_text(cell: str) -> bool:
    """A word that is no condition. F, N, T and Y are more likely labels than true or false."""
    return is_word(cell) and (len(cell) == 1 or arm(cell) is None)


def error_in(cell: str) -> str | None:
    """What is wrong with a cell that a spreadsheet couldn't fill, if it is one."""
    if cell == UNCALCULATED:
        return "is a formula with no saved result. Open the workbook in a spreadsheet and save it."
    if cell == MERGED:
        return "is merged with another cell. Unmerge them and give each its own value."
    if _ERROR.fullmatch(trim(cell)):
        return f"holds the spreadsheet error {shown(cell)}. Mend the formula, or type the value."
    return None


def shown(cell: str) -> str:
    text = " ".join(trim(cell).split())
    return "a blank" if not text else f'"{text}"' if len(text) <= 40 else f'"{text[:39]}…"'


def listed(cells: Sequence[str], most: int = 12) -> str:
    more = f" and {len(cells) - most:,} more" if len(cells) > most else ""
    return ", ".join(map(shown, cells[:most])) + more
