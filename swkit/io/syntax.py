"""TOML as people type it, and what to tell them when it isn't TOML."""

import re
import tomllib
from typing import Any

from swkit.errors import InputError

_NUMBER = r"(?<![\w.,])[+-]?"
# Each is a slip in a line's value, and how to write it instead. {0} is the text that matched.
_SLIPS = (
    (r"[“”„‘’]", 'Use straight quotes ("), not curly ones.'),
    (
        r"""^["']?[^"'\[]*\\[^"']*""",
        "A backslash in double quotes starts an escape. Write a Windows path in single quotes, "
        "as '{bare}', or with forward slashes, as \"{slashed}\".",
    ),
    (rf"{_NUMBER}\d*[.,]?\d+ ?%(?![\"'])", 'Write "{pointed}" in quotes, or the fraction {share}.'),
    (r"^[1-9]\d{0,2}([, ]\d{3})+$", "Write {digits} with no thousands separator, or use a point."),
    (r"^[+-]?\d+,\d+$", "Write {pointed}, with a decimal point. A list goes in [brackets]."),
    (
        rf"{_NUMBER}(\.\d+|\d+\.(?!\d)|0\d+(\.\d+)?)",
        "Write {plain}, with a digit on each side of any point.",
    ),
    (r"−|–", "Write a minus sign as a plain hyphen (-)."),
    (r"(?i)^(true|false)$", "Write true or false in lower case."),
    (r"^\d+(\.\d+)? ?[^\W\d]+$", "Give the number with no unit."),
    (r"^(c?\()?\d[\d., ]*,[\d., ]*\)?$", "Write a list in square brackets, as [4, 3, 4]."),
    (r"^[^\W\d][^\"'=]*$", 'Put text in quotes, as "{0}".'),
)
_GROUPED = re.compile(
    r"(?m)^[^#\n=]*\b(clusters|cluster_period_size)\s*=[^#\n\"']*?(?<![\d.])([1-9]\d{0,2}\.000)(?![\d.])"
)


def parse_document(text: str, name: str) -> dict[str, Any]:
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        place = re.search(r"\(at line (\d+), column \d+\)$", str(error))
        lines = text.rstrip("\n").split("\n")
        number = min(int(place[1]), len(lines)) if place else len(lines)
        line, reason = lines[number - 1].strip(), str(error).partition(" (at ")[0]
        quote = line if len(line) <= 120 else f"{line[:119]}…"
        problem = f"is not valid TOML ({reason}):\n    {quote}\n{_advice(line[:1000], reason)}"
        raise InputError(f"{name}, line {number}", problem) from error
    refuse_grouped_counts(text)
    return document


def refuse_grouped_counts(text: str) -> None:
    """To TOML 1.000 is one, but much of the world writes a thousand so."""
    if ".000" in text and (match := _GROUPED.search(text)):
        whole = match[2].partition(".")[0]
        problem = f"{match[2]} may mean {whole}000 or {whole}. Write one of those."
        raise InputError(match[1], problem)


def _advice(line: str, reason: str) -> str:
    if "overwrite" in reason or "twice" in reason:
        return "This key or section is there twice. Keep one."
    value = re.sub(r"\s+#.*", "", line.partition("=")[2]).strip()
    for pattern, advice in _SLIPS:
        if match := re.search(pattern, value):
            text = match[0]
            pointed, bare = text.replace(",", ".").replace(" ", ""), text.lstrip("\"'")
            figure = re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)", pointed.rstrip("%"))
            amount = float(figure[0]) if figure else 0
            forms = {"plain": f"{amount:.12g}", "share": f"{amount / 100:.12g}", "pointed": pointed}
            forms |= {"bare": bare, "slashed": bare.replace("\\", "/")}
            return advice.format(text, digits=re.sub(r"\D", "", text), **forms)
    return (
        "Write one key = value a line, with text in quotes and numbers like 0.05. "
        "`swkit init` prints an example."
    )


def parse_value(text: str) -> Any:
    """A value as a study file writes it. Text needs no quotes, and nothing at all is None."""
    typed = (
        re.sub(r"(?<![^\s\[,+-])\.(?=\d)", "0.", text) if not re.search("[\"'/]", text) else text
    )
    try:
        (value,) = tomllib.loads(f"value = {typed}").values()
    except (ValueError, RecursionError):
        return text.strip() or None
    return value
