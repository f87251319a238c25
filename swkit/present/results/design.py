"""The result of `design`."""

import attrs

from swkit.model.study import Study
from swkit.present.frames import Rows
from swkit.present.nouns import Nouns
from swkit.present.results.base import Result
from swkit.present.summary import Summary, Table
from swkit.wording import NONE, count_or_figure


@attrs.frozen(kw_only=True, repr=False)
class DesignResult(Result):
    rows: tuple[str, ...]  # one a sequence: 0 control, 1 treatment, "." unobserved
    periods: int
    allocation: tuple[int, ...] | None  # None if the study gives no clusters
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    study: Study

    @property
    def _records(self) -> Rows:
        return [
            {"sequence": at + 1, "row": row, "clusters": self.allocation and self.allocation[at]}
            for at, row in enumerate(self.rows)
        ]

    def summary(self) -> Summary:
        counts = self.allocation or [None] * len(self.rows)
        rows = [
            [str(number), count_or_figure(count, NONE), " ".join(row)]
            for number, (row, count) in enumerate(zip(self.rows, counts, strict=True), start=1)
        ]
        header = ["Sequence", Nouns(self.study.words).Clusters, f"Periods 1 to {self.periods}"]
        key = "0 is control, 1 is treatment and . is unobserved."
        title = f"Schedule ({self.study.design.kind})"
        return Summary([Table(title, rows, header, key)], self.notes, self.warnings)
