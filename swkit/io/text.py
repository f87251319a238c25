"""A user's file as bytes, and those bytes as text."""

import codecs
import os
import re
import stat

import attrs

from swkit.errors import InputError
from swkit.io.atomic import note_input
from swkit.io.options import FileOptions

_MARKS = {  # UTF-32 comes first, because its little-endian mark starts with UTF-16's.
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
    "utf-8": (codecs.BOM_UTF8,),
}
_WIDE_ENCODINGS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_LATIN_PAGES = ("cp1252", "cp1250", "mac-roman")
_OTHER_PAGES = [f"cp{page}" for page in (*range(1250, 1258), 866, 874, 932, 949)]
_OTHER_PAGES += ["koi8-r", "gb18030", "big5", "euc-jp"]
_NOT_LATIN = re.compile(
    r"[^\0-\x7fÀ-ÖØ-öø-ž\xa0\xad£€°ºªµ«»¿¡´·•§©®™±×²½≤≥–—‘’“”„…]"  # an unusual symbol
    r"|[^\0-\x7f\xa0]{4}|[^\0-\x7f\w\xa0]{2}|[¿¡](?![A-Za-z])"  # a run of letters or of symbols
    r"|[a-z][À-ÖØ-ÞŠŽŒŸ]|[A-Z]Ÿ|[À-Þ][ß-žº]|[×²][À-ÿ]"  # a capital out of place
    r"|(?<![^\W\d])(?![àåéèøö]\b)[À-ÖØ-öø-ž]+\b"  # a word with no plain letter
)
# Some Chinese words, "hospital" among them, are by chance valid UTF-8 for a jumble of scripts.
_JUMBLE = re.compile(
    "[\u0460-\u048f\u0500-\u052f]|[A-Za-z\u0100-\u052f][\u0531-\u07ff]"
    "|[\u0531-\u07ff][\u0100-\u052f]|[\u0100-\u03ff][\u0400-\u052f]|[\u0400-\u052f][\u0100-\u02af]"
)
_MISREAD = re.compile("[─-▟]|[a-z][Ѐ-ӿ]|[Ѐ-ӿ][a-z]")  # as two-byte text is under a one-byte page
_CLEAR_LEAD, _FEWEST_LETTERS = 1.5, 6  # for the likeliest code page to count as certain
_CONTROL_CHARACTERS = [chr(code) for code in (*range(9), *range(14, 32))]
_SAMPLE_BYTES = 65_536
_RESAVE = "Save it as UTF-8 text."


@attrs.frozen
class InMemory:
    """A file that is on no disk, such as an upload. It serves wherever swkit reads a path."""

    name: str
    data: bytes = attrs.field(repr=False)

    def __fspath__(self) -> str:
        return self.name


def read_bytes(path: str | os.PathLike[str], limit: int, *, is_input: bool = True) -> bytes:
    """The content of a file or pipe of at most `limit` bytes. An input is never written over."""
    name = os.fspath(path)
    if is_input and not isinstance(path, InMemory):
        note_input(name)
    data = path.data if isinstance(path, InMemory) else _read(name, limit)
    if data is None or len(data) > limit:
        size = f"{limit / 1e6:.3g} MB" if limit >= 1e6 else f"{limit:,} bytes"
        raise InputError(name, f"is larger than the limit of {size}. Is it the right file?")
    return data


def _read(name: str, limit: int) -> bytes | None:
    try:
        with open(name, "rb", opener=_open_without_waiting) as file:
            status = os.fstat(file.fileno())
            if not stat.S_ISCHR(status.st_mode) and not stat.S_ISBLK(status.st_mode):
                return file.read(limit + 1) if status.st_size <= limit else None
    except (OSError, ValueError) as error:
        reason = str(getattr(error, "strerror", None) or error).lower()
        raise InputError(name, f"can't be read ({reason}). Check its name and folder.") from error
    raise InputError(name, "is a device. Name a saved file.")


def _open_without_waiting(name: str, flags: int) -> int:
    # Opening a named pipe that has no writer would block for ever.
    no_wait = getattr(os, "O_NONBLOCK", 0)
    descriptor = os.open(name, flags | no_wait)
    if no_wait:
        os.set_blocking(descriptor, True)
    return descriptor


def decode(data: bytes, name: str, encoding: str | None = None) -> str:
    """The text of a file in any usual encoding, with every line ended by a plain newline."""
    encoding = encoding or encoding_of(data, name)
    try:
        text = data.decode(encoding).lstrip("\ufeff").removesuffix("\x1a")  # DOS's end of file
    except (UnicodeError, LookupError) as error:
        raise InputError(name, f"isn't {encoding}, or is damaged: {error}. {_RESAVE}") from error
    if any(character in text for character in _CONTROL_CHARACTERS):
        raise InputError(name, f"holds binary data, not text. {_RESAVE}")
    for line_end in ("\r\n", "\r", "\x85", "\u2028", "\u2029"):
        text = text.replace(line_end, "\n")
    return text


def encoding_of(data: bytes, name: str, options: FileOptions | None = None) -> str:
    marked = next((encoding for encoding, marks in _MARKS.items() if data.startswith(marks)), None)
    if known := marked or _wide_encoding(data[:_SAMPLE_BYTES]) or (data.isascii() and "utf-8"):
        return known
    try:
        is_jumble = _JUMBLE.search(data.decode(), 0, _SAMPLE_BYTES)
        if not is_jumble or "\ufffd" in data.decode("gb2312", "replace"):
            return "utf-8"
    except UnicodeDecodeError as error:  # One label in two encodings would pass for two clusters.
        if re.search(rb"[a-zA-Z]\xc3[\x9f-\xbc](?![\x80-\xff])|^\xc3[\x9f-\xbc]\s", data):
            where = f"{name}, line {len(data[: error.start + 1].splitlines())}"
            raise InputError(where, f"mixes UTF-8 with another encoding. {_RESAVE}") from error
    page, *rivals = _code_pages(data)
    doubt = f"is in an encoding that swkit can't tell. {_RESAVE}"
    if rivals and options:
        raise options.ask(name, doubt, encoding=list(dict.fromkeys([page, *rivals]))[:3])
    if rivals:
        raise InputError(name, doubt)
    return page


def _wide_encoding(sample: bytes) -> str | None:
    """Of UTF-16 and UTF-32, the one under which the sample shows the most plain ASCII."""
    texts = {each: sample.decode(each, "replace") for each in _WIDE_ENCODINGS if b"\0" in sample}
    plain = {encoding: len(re.findall(r"[\t\n\r -~]", text)) for encoding, text in texts.items()}
    best = max(plain, key=plain.__getitem__, default=None)
    return best if best and 3 * plain[best] > len(texts[best]) else None


def _code_pages(data: bytes) -> list[str]:
    """The likeliest, then any that is nearly as likely and gives other text."""
    start = max(0, len(data) - len(data.lstrip(bytes(range(128)))) - 40)
    words = re.findall(rb"[@-{}~\x80-\xff]+", data[start : start + _SAMPLE_BYTES])
    words = words[:-1] if words[1:] and len(data) > start + _SAMPLE_BYTES else words  # cut short
    sample = b" ".join(dict.fromkeys(word for word in words if not word.isascii()))
    for page in _LATIN_PAGES:  # Scattered accents are too few for statistics.
        text = sample.decode(page, "replace")
        is_plain = page == "cp1252" or not re.search(r"[^\w\0-\x7f’]", text)
        if is_plain and not _NOT_LATIN.search(text):
            return [page]

    import chardet

    ranked = chardet.detect_all(sample, ignore_threshold=True, include_encodings=_OTHER_PAGES)
    pages = [(codecs.lookup(g["encoding"]).name, g["confidence"]) for g in ranked if g["encoding"]]
    (best, lead), *others = pages or [("cp1252", 0.0)]
    text = sample.decode(best, "replace")
    rivals = [
        p for p, s in others if _CLEAR_LEAD * s >= lead and sample.decode(p, "replace") != text
    ]
    is_weak = len(re.findall(r"[^\0-\x7f]", text)) < _FEWEST_LETTERS or _MISREAD.search(text)
    return [best, *rivals, "cp1251", "gb18030"] if is_weak else [best, *rivals]
