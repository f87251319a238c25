"""The three tables of `compare`, as one picture."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from swkit.answers.comparison import Analysis
from swkit.answers.what_if import Family
from swkit.errors import InputError
from swkit.plots.canvas import BLUE, GREY, ORANGE, as_text, new_figure, styles
from swkit.present.nouns import Nouns
from swkit.present.results.comparison import ComparisonResult

_MARKS = {
    "Formula": {"color": GREY, "marker": "o", "markerfacecolor": "white"},
    "Simulated": {"color": BLUE, "marker": "o"},
    "Simulated, type I error inflated": {"color": ORANGE, "marker": "X"},
}


def compare(result: ComparisonResult) -> Figure:
    """The power of each analysis, of the main one under each family, and against the ICC.

    >>> import swkit
    >>> result = swkit.compare(swkit.loads(swkit.init("parallel")), simulate=False)
    >>> len(swkit.plots.compare(result).axes)
    3
    """
    if not isinstance(result, ComparisonResult):
        raise InputError("result", "must be what swkit.compare(study) returns.")
    nouns, analyses, families = (
        Nouns(result.study.words),
        result.analyses.values(),
        result.families.values(),
    )
    heights = [len(analyses) + 1, len(families) + 1, 8 * bool(result.strengths)]
    figure, panels = new_figure(
        6.8, 2.4 + 0.24 * sum(heights), 3, height_ratios=[max(at, 0.1) for at in heights]
    )
    _dots(panels[0], [each.label for each in analyses], list(analyses), result.target)
    _dots(
        panels[1],
        [f"{each.label} {each.section}" for each in families],
        list(families),
        result.target,
    )
    _curves(panels[2], result)
    titles = (
        f"Which analysis, with {nouns.count(result.clusters, 'cluster')}?",
        f"The {result.analyses[result._varied].label} test under each family",
        f"What if {result._measure_named} is wrong? By formula",
    )
    for axes, title, height in zip(panels, titles, (2, *heights[1:]), strict=True):
        axes.set_title(as_text(title), fontsize=10, loc="left")
        axes.set_visible(height > 1)
    marks = {
        label: line
        for axes in panels[:2]
        for line, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(
        marks.values(), marks, loc="outside upper center", ncols=4, frameon=False, fontsize=9
    )
    return figure


def _dots(axes: Axes, labels: list[str], rows: Sequence[Analysis | Family], target: float) -> None:
    formula, valid, inflated = _MARKS
    for place, row in enumerate(rows):
        simulated = inflated if getattr(row, "holds_level", None) is False else valid
        for name, power in (formula, row.formula_power), (simulated, row.simulated_power):
            if power is not None:
                axes.plot(power, place, linestyle="", label=name, clip_on=False, **_MARKS[name])  # type: ignore[arg-type]
    axes.axvline(target, color=GREY, linewidth=0.8, label="Target")
    axes.set_yticks(range(len(rows)), list(map(as_text, labels)))
    axes.set(xlim=(0, 1), ylim=(len(rows) - 0.4, -0.6), xlabel="Power")
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(alpha=0.25)


def _curves(axes: Axes, result: ComparisonResult) -> None:
    cacs = list(dict.fromkeys(each.cac for each in result.strengths))
    for cac, style in zip(cacs, styles(), strict=False):
        iccs, powers = zip(
            *((at.value, at.power) for at in result.strengths if at.cac == cac), strict=True
        )
        axes.plot(
            iccs, powers, **style, markersize=4, label=None if cac is None else f"CAC {cac:.3g}"
        )
    for own in (each for each in result.strengths if each.is_own):
        axes.plot(own.value, own.power, "o", color="black", mfc="none", ms=12, label="This study")
    axes.axhline(result.target, color=GREY, linewidth=0.8)
    axes.set(xlabel=result._measure, ylabel="Power")
    iccs = tuple(dict.fromkeys(each.value for each in result.strengths))
    axes.set_xticks(iccs, [f"{icc:.3g}" for icc in iccs])
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.grid(alpha=0.25)
    if result.strengths:
        axes.legend(frameon=False, fontsize=8, loc="center left", bbox_to_anchor=(1, 0.5))
