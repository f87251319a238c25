"""One reading of one table: what the user stated, the limits, and an account of what was done."""

import contextlib
from collections.abc import Iterator, Sequence
from contextvars import ContextVar

import attrs

from swkit.errors import InputError
from swkit.io.options import FileOptions
from swkit.io.tables.cells import listed

MAX_COLUMNS = 16_384
MAX_TITLE_ROWS = 50
MAX_UNPACKED_BYTES = 100_000_000  # of a workbook

_LOWER_LIMITS: ContextVar[tuple[int, int] | None] = ContextVar("lower_limits", default=None)


@contextlib.contextmanager
def reading_at_most(size: int, cells: int) -> Iterator[None]:
    """Lower the limits on every table's unpacked bytes and its cells, whatever reads it."""
    token = _LOWER_LIMITS.set((size, cells))
    try:
        yield
    finally:
        _LOWER_LIMITS.reset(token)


@attrs.define
class Source:
    name: str
    options: FileOptions
    max_bytes: int
    max_cells: int
    usual_decimal: str = "."  # the mark that a file of this kind has as a rule
    notes: list[str] = attrs.Factory(list)

    def __attrs_post_init__(self) -> None:
        if limits := _LOWER_LIMITS.get():
            self.max_bytes, self.max_cells = (
                min(self.max_bytes, limits[0]),
                min(self.max_cells, limits[1]),
            )

    def check_unpacked(self, size: int) -> None:
        if size > self.max_bytes:
            raise InputError(self.name, f"unpacks past the limit of {self.max_bytes / 1e6:g} MB.")

    def check_size(self, cells: int, columns: int = 0) -> None:
        if cells > self.max_cells:
            problem = f"spans more than the limit of {self.max_cells:,} cells, blank ones included."
            raise InputError(self.name, f"{problem} Delete stray cells and whatever isn't needed.")
        if columns > MAX_COLUMNS:
            raise InputError(self.name, f"has {columns:,} columns. The limit is {MAX_COLUMNS:,}.")

    def note(self, text: str, when: object = True) -> None:
        if when:
            self.notes.append(text)

    def note_unused(self, names: Sequence[str], used: Sequence[int]) -> None:
        unused = [name for index, name in enumerate(names) if name and index not in used]
        self.note(f"columns not used: {listed(unused, 100)}", unused)

    def account(self, what: str) -> str:
        """The sentences that say how the table was understood."""
        notes = "; ".join(dict.fromkeys(self.notes))
        return f"Read {what} from {self.name}." + (notes and f" {notes[0].upper()}{notes[1:]}.")
