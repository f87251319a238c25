"""What one visitor may ask of a shared server."""

import attrs

from swkit.errors import InputError
from swkit.model.study import Study


@attrs.frozen
class Uploads:
    size: int  # in bytes
    unpacked: int
    cells: int


SHARED, LOCAL = Uploads(1_000_000, 20_000_000, 3_000_000), Uploads(10**8, 10**8, 15_000_000)
uploads = SHARED  # LOCAL where `swkit app` listens to this machine alone
MAX_ADDRESS_BYTES = 1_000_000
MAX_FIELD_CHARACTERS = 100_000
MAX_PERIODS = 60
MAX_SEQUENCES = 500
MAX_GRID_CELLS = 1200  # A larger design is edited as text.
FORMULA_SECONDS = 20
CHECK_SECONDS = 60  # for the simulated check, and for each plot
LONG_SECONDS = 180  # for the report, a comparison, a search for a design and pilot data

ELSEWHERE = "Download the study file and use the command line, which has no such limit."


def too_large(size: int) -> str:
    return f"is larger than the limit of {size / 1e6:g} MB."


def check_size(study: Study) -> None:
    if study.periods > MAX_PERIODS or study.schedule.sequences > MAX_SEQUENCES:
        raise InputError(
            "design",
            f"has {study.periods} periods and {study.schedule.sequences:,} sequences. The app "
            f"takes {MAX_PERIODS} periods and {MAX_SEQUENCES} sequences at most. {ELSEWHERE}",
        )
