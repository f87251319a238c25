"""Numbers in words, the same wherever they are shown."""

from collections.abc import Sequence
from typing import Any

PAPER = (
    "Ryan Baumann M, Esserman D, Taljaard M, Li F. Power calculation for cross-sectional stepped "
    "wedge cluster randomized trials with a time-to-event endpoint. arXiv:2312.13097."
)
NONE = "-"
_LONGEST_LIST = 12


def percent(share: float) -> str:
    """Never rounds to certainty, and keeps two digits of a small share."""
    if share >= 0.9995:
        return ">99.9%"
    if 0 < share < 1e-6:
        return "<0.0001%"
    return f"{100 * share:.2g}%" if 0 < share < 0.001 else f"{share:.1%}"


def share_text(share: float) -> str:
    """A share that a protocol states: 18% or 2.25% as typed, but 3.0% for 0.02962."""
    value = 100 * share
    if abs(float(f"{value:.3g}") - value) < 1e-9 or abs(value) >= 99.95:
        return f"{value:.4g}%"
    return f"{value:.1f}%" if abs(value) >= 1 else f"{value:.2g}%"


def listed(items: Sequence[str], last: str = "and") -> str:
    return f" {last} ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def with_interval(share: float, interval: tuple[float, float]) -> str:
    return f"{percent(share)} ({100 * interval[0]:.1f} to {100 * interval[1]:.1f})"


def figure(value: float, digits: int = 3) -> str:
    """A number to so many significant digits, trailing zeros included."""
    if abs(value) < 1e-12:
        return "0"
    return (
        f"{value:,.0f}" if 10**digits <= abs(value) < 1e12 else f"{value:#.{digits}g}".rstrip(".")
    )


def value_text(value: Any) -> str:
    """A study's value, with long lists cut short."""
    if isinstance(value, tuple | list):
        more = f", ... {len(value):,} in all" if len(value) > _LONGEST_LIST else ""
        return f"[{', '.join(map(value_text, value[:_LONGEST_LIST]))}{more}]"
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def optional_figure(value: float | None, digits: int = 3) -> str:
    return "undefined" if value is None else figure(value, digits)


def count_or_figure(value: float | None, absent: str = "out of reach") -> str:
    if value is None:
        return absent
    return f"{value:,}" if isinstance(value, int) else figure(value, 4)


def optional_percent(share: float | None) -> str:
    return NONE if share is None else percent(share)


def money(amount: float) -> str:
    return f"{amount:,.0f}" if amount >= 1000 else f"{amount:.4g}"


def duration(seconds: float) -> str:
    """Roughly."""
    for unit, length in ("day", 86_400), ("hour", 3600), ("minute", 60):
        if seconds >= 1.5 * length:
            return counted(round(seconds / length), unit)
    return counted(max(round(seconds), 1), "second")
