"""Files that swkit wrote, and may replace as long as nobody has edited them."""

import hashlib
import io
from pathlib import Path

from swkit.errors import InputError

_MARK = "# swkit won't replace this file once it is edited. Its check: "
_LONGEST = 10_000_000  # bytes


def signed(text: str) -> str:
    """With a last comment that holds a digest of the rest."""
    return f"{text}\n{_MARK}{hashlib.sha256(text.encode()).hexdigest()[:12]}\n"


def require_unedited(path: Path) -> None:
    """A file that is new or empty passes too."""
    try:
        with path.open("rb") if path.is_file() else io.BytesIO() as file:
            text = file.read(_LONGEST).decode(errors="replace").replace("\r\n", "\n")
    except OSError:
        text = "unreadable"
    if text and text != signed(text.rpartition(f"\n{_MARK}")[0]):
        raise InputError(
            str(path),
            "has been edited, or swkit didn't write it. Name another file, or give "
            "`overwrite=True`. To keep its values and take only the data's ICC and CAC, give it "
            "as `--study` and write another.",
        )
