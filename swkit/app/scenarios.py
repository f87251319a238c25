"""A scenario that was kept, beside the one in the form."""

import attrs

from swkit.app.answers import Answered
from swkit.app.form import QUESTIONS, question_of
from swkit.app.sheet import Sheet
from swkit.present.summary import Table
from swkit.wording import NONE


@attrs.frozen
class Scenario:
    sheet: Sheet
    answered: Answered

    @property
    def inputs(self) -> dict[str, str]:
        shown = {at.label: at.shown_value or at.placeholder for at in self.sheet.controls.in_order}
        return {"Work out": QUESTIONS[question_of(self.sheet.form)][0], **shown}


def side_by_side(kept: Scenario, now: Scenario | None) -> Table:
    """The answers, then the inputs that differ."""
    one, other = kept.answered.figures, now.answered.figures if now else {}
    rows = [[name, one.get(name, NONE), other.get(name, NONE)] for name in one | other]
    one, other = kept.inputs, (now or kept).inputs
    differing = [name for name in one | other if one.get(name) != other.get(name)]
    rows += [[name, one.get(name, NONE), other.get(name, NONE)] for name in differing]
    footer = "" if differing or not now else "Change an input to compare the two."
    return Table("The answers, then the inputs that differ", rows, ["", "Kept", "Now"], footer)
