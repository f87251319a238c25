"""A plot may be pasted far from the output that would have warned its reader."""

import textwrap
from collections.abc import Sequence

from matplotlib.figure import Figure

from swkit.diagnostic import Diagnostic
from swkit.plots.canvas import GREY, as_text
from swkit.present.diagnostics import along_a_curve
from swkit.present.nouns import Nouns

_MOST_CAUTIONS = 2
_LETTERS_AN_INCH = 16.5


def add_footnote(figure: Figure, nouns: Nouns, diagnostics: Sequence[Diagnostic]) -> None:
    said = along_a_curve(diagnostics, nouns)
    notes = [" ".join(said["notes"])] if said["notes"] else []
    notes += [f"In part of this plot: {each}" for each in said["warnings"][:_MOST_CAUTIONS]]
    if not notes:
        return
    width, height = figure.get_size_inches()
    plain = (note.replace("`", "") for note in notes)
    lines = [line for note in plain for line in textwrap.wrap(note, int(_LETTERS_AN_INCH * width))]
    room = 0.14 * len(lines) + 0.08
    figure.set_size_inches(width, height + room)
    share = room / (height + room)
    figure.set_layout_engine("constrained", rect=(0, share, 1, 1 - share))
    figure.text(0.02, 0.01, as_text("\n".join(lines)), fontsize=7.5, color=GREY, va="bottom")
