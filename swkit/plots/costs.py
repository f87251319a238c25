"""The result of `optimize`, as a picture."""

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, PercentFormatter

from swkit.errors import InputError
from swkit.plots.canvas import BLUE, GREY, ORANGE, as_text, new_figure
from swkit.present.nouns import Nouns
from swkit.present.results.optimum import OptimizationResult
from swkit.wording import money


def cost(result: OptimizationResult) -> Figure:
    """The cost of each power: of the cheapest design found, and of the study's own.

    >>> import swkit
    >>> study = swkit.loads(swkit.init("parallel"), {"costs.cluster": 5000, "costs.subject": 100})
    >>> swkit.plots.cost(swkit.optimize(study, simulate=False)).axes[0].get_ylabel()
    'Cost'
    """
    if not isinstance(result, OptimizationResult):
        raise InputError("result", "must be what swkit.optimize(study) returns.")
    figure, (axes,) = new_figure(6.4, 4.0)
    nouns, curve = Nouns(result.study.words), result.curve
    found = [at for at in curve if at.cost is not None]
    cap = (
        f", with at most {nouns.count(result.max_clusters, 'cluster')}"
        if result.max_clusters
        else ""
    )
    own_costs, costs = [at.original_cost for at in curve], [at.cost or 0.0 for at in found]
    axes.plot(
        [at.power for at in curve], own_costs, "s--", color=ORANGE, label="The study's own design"
    )
    axes.plot(
        [at.power for at in found],
        costs,
        "o-",
        color=BLUE,
        label=as_text(f"The cheapest found{cap}"),
    )
    chosen = as_text(
        f"This design: {nouns.count(result.clusters, 'cluster')}, {money(result.cost)}"
    )
    axes.plot(
        result.target or result.power,
        result.cost,
        "o",
        color="black",
        mfc="none",
        ms=14,
        label=chosen,
    )
    if result.budget is not None and result.budget <= 2 * max(own_costs):
        axes.axhline(result.budget, color=GREY, linewidth=0.8, label="The budget")
    basis = "formula" if result.answer.formula_power is not None else "a normal approximation"
    axes.set(xlabel=f"Power, by {basis}", ylabel="Cost", ylim=(0, 1.05 * axes.get_ylim()[1]))
    axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: money(value)))
    axes.grid(alpha=0.25)
    axes.legend(frameon=False, fontsize=9, loc="best", labelspacing=0.8)
    return figure
