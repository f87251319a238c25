"""Saving tables as users do."""

from collections.abc import Callable
from pathlib import Path

import openpyxl
import pytest

import swkit.kit
from swkit.api.reading import checked_trial
from swkit.errors import InputError
from swkit.io.options import FileOptions, GridOptions, TrialOptions
from swkit.io.readers import scenarios, sizes

SAMPLES = Path(__file__).parent / "samples"
REFERENCE = Path(__file__).parents[1] / "reference"


def save_text(folder: Path, text: str, encoding: str = "utf-8") -> Path:
    """A slash with a space on each side ends a line."""
    path = folder / "table.csv"
    path.write_bytes(text.replace(" / ", "\n").encode(encoding))
    return path


def save_workbook(folder: Path, merged: str | None = None, **sheets: list[list[object]]) -> Path:
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        if merged:
            sheet.merge_cells(merged)
    path = folder / "book.xlsx"
    book.save(path)
    return path


def read_trial(data, **options):
    return checked_trial(data, TrialOptions(**options))


def refusal(read: Callable[..., object], *arguments: object, **options: object) -> str:
    with pytest.raises(InputError) as caught:
        read(*arguments, **options)
    return str(caught.value)


def read_design(path, **options):
    return swkit.kit.read_design(path, **options)


def read_sizes(path, **options):
    return sizes.read_sizes(path, GridOptions(**options))


def read_scenarios(path, **options):
    return scenarios.read_scenarios(path, FileOptions(**options))
