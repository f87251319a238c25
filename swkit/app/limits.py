"""What one visitor may ask of a shared server."""

from swkit.errors import InputError
from swkit.model.study import Study

MAX_UPLOAD_BYTES = 1_000_000  # for a file, and for the address
MAX_UNPACKED_BYTES = 20_000_000
MAX_TABLE_CELLS = 3_000_000
MAX_FIELD_CHARACTERS = 100_000
MAX_PERIODS = 60
MAX_SEQUENCES = 500
MAX_GRID_CELLS = 1200  # A larger design is edited as text.
FORMULA_SECONDS = 20
CHECK_SECONDS = 60  # for the simulated check, and for each plot
LONG_SECONDS = 180  # for the report, a comparison, a search for a design and pilot data

TOO_LARGE = f"is larger than the limit of {MAX_UPLOAD_BYTES / 1e6:g} MB."
ELSEWHERE = "Download the study file and use the command line, which has no such limit."


def check_size(study: Study) -> None:
    if study.periods > MAX_PERIODS or study.schedule.sequences > MAX_SEQUENCES:
        raise InputError(
            "design",
            f"has {study.periods} periods and {study.schedule.sequences:,} sequences. The app "
            f"takes {MAX_PERIODS} periods and {MAX_SEQUENCES} sequences at most. {ELSEWHERE}",
        )
