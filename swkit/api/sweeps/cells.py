"""Working out one scenario, as a flat row."""

from typing import Any

import attrs

from swkit.api.power import power
from swkit.errors import SwkitError
from swkit.model.study import Study
from swkit.present.results.power import PowerResult
from swkit.simulation.backends import BackendError

Row = dict[str, Any]
_FIGURES = ("variance", "design_effect", "clusters", "subjects", "events", "share_censored")


@attrs.frozen
class Outcome:
    row: Row
    analysis_of: dict[str, str] = attrs.Factory(dict)
    unsuited: list[str] = attrs.Factory(list)  # tests whose formulas would mislead


def answer(study: Study | str, options: dict[str, Any]) -> Outcome:
    """`study` is text where the scenario gave no valid study, and says why."""
    if isinstance(study, str):
        return Outcome({"error": study})
    try:
        result = power(study, **options)
    except BackendError:
        raise
    except SwkitError as error:
        return Outcome({"error": str(error)})
    analysis_of = dict(result.simulated.analysis_of) if result.simulated else {}
    return Outcome(_row(result), analysis_of, [t for t in result.power if t not in result.shown])


def _row(result: PowerResult) -> Row:
    row: Row = {f"power.{test}": value for test, value in result.power.items()}
    row |= {name: getattr(result, name) for name in _FIGURES}
    row |= {"gicc.within": result.gicc.within, "gicc.between": result.gicc.between}
    row["allocation"] = list(result.allocation)
    row |= {f"answer.{name}": getattr(result.answer, name) for name in ("test", "power", "basis")}
    row |= {f"estimated_hazard_ratio.{k}": v for k, v in result.estimated_hazard_ratio.items()}
    for name in "icc", "frailty_variance":
        if pair := getattr(result, name):
            row |= {f"{name}.within": pair.within, f"{name}.between": pair.between}
    if simulated := result.simulated:
        repeats = simulated.power.keys() - simulated.analyses  # a test's kind, for its analysis
        for quantity in "power", "type_1_error", "coverage", "failed":
            values = getattr(simulated, quantity)
            row |= {
                f"simulated.{quantity}.{name}": value
                for name, value in values.items()
                if name not in repeats
            }
        row |= {"simulated.bias": simulated.bias, "simulated.empirical_se": simulated.empirical_se}
        for test, name in simulated.analysis_of.items():
            if test in result.power:
                row[f"simulated_minus_formula.{test}"] = simulated.power[name] - result.power[test]
    return row | {"warnings": " ".join(result.warnings) or None}
