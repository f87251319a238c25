"""One trial's data, checked and coded."""

import attrs

from swkit.arrays import Array, Flags, Integers


@attrs.frozen(eq=False)
class TrialData:
    """One entry a subject. Clusters and periods are coded 0, 1, 2, … with no gaps."""

    cluster: Integers
    period: Integers
    treated: Flags
    time: Array
    event: Flags
    summary: str = ""  # what was read, and how it was understood
    period_labels: tuple[str, ...] = ()  # of each code, as the source writes them
    periods_in_order: bool = True  # whether their codes follow time
