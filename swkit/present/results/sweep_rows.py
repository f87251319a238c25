"""A sweep's flat rows, and the result that holds them."""

from typing import Any

from swkit.io.checkpoint import Outcome
from swkit.io.scenarios import Scenarios
from swkit.io.study.document import to_dict
from swkit.model.study import Study
from swkit.present.results.power import PowerResult
from swkit.present.results.sweep import SweepResult
from swkit.present.terms import settings_text
from swkit.simulation.run import Run
from swkit.version import __version__

Row = dict[str, Any]
_FIGURES = ("variance", "design_effect", "clusters", "subjects", "events", "share_censored")
_ADDED_LATER = (
    "simulated.drawn_by",
    "answer.planned_test",
    "answer.settings",
    "over_allocations.low",
    "over_allocations.high",
)  # They go last, so that no released column moves.


def outcome_of(result: PowerResult) -> Outcome:
    analysis_of = dict(result.simulated.analysis_of) if result.simulated else {}
    return Outcome(_row(result), analysis_of, [t for t in result.power if t not in result.shown])


def _row(result: PowerResult) -> Row:
    row: Row = {f"power.{test}": value for test, value in result.power.items()}
    row |= {name: getattr(result, name) for name in _FIGURES}
    row |= {f"gicc.{name}": getattr(result.gicc, name, None) for name in ("within", "between")}
    row["allocation"] = list(result.allocation)
    row |= {
        f"answer.{name}": getattr(result.answer, name)
        for name in ("test", "power", "basis", "planned_test")
    }
    row["answer.settings"] = settings_text(result.answer.settings).replace("`", "") or None
    row |= {f"estimated_hazard_ratio.{k}": v for k, v in result.estimated_hazard_ratio.items()}
    if (spread := result.over_allocations) and result.study.process.scheme.plugin:
        row |= {"over_allocations.low": spread.low, "over_allocations.high": spread.high}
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
        row["simulated.drawn_by"] = simulated.drawn_by
        row |= {"simulated.bias": simulated.bias, "simulated.empirical_se": simulated.empirical_se}
        for test, name in simulated.analysis_of.items():
            if test in result.power:
                row[f"simulated_minus_formula.{test}"] = simulated.power[name] - result.power[test]
    return row | {"warnings": " ".join(result.warnings) or None}


def sweep_result(
    study: Study,
    planned: Scenarios,
    answers: list[Outcome],
    run: Run | None,
    notes: tuple[str, ...],
) -> SweepResult:
    remarks = ("warnings", "error")
    names = dict.fromkeys(name for each in answers for name in each.row)
    figures = (name for name in names if name not in (*remarks, *_ADDED_LATER))
    later = (name for name in _ADDED_LATER if name in names)
    columns = tuple(dict.fromkeys([*planned.keys, *figures, *remarks, *later]))
    blank = dict.fromkeys(columns)
    rows = tuple(
        {**blank, **each.row, **changes}
        for changes, each in zip(planned.rows, answers, strict=True)
    )
    return SweepResult(
        version=__version__,
        study=to_dict(study),
        replicates=run.replicates if run else None,
        seed=run.seed if run else None,
        analysis_of={test: name for each in answers for test, name in each.analysis_of.items()},
        unsuited=tuple(dict.fromkeys(test for each in answers for test in each.unsuited)),
        keys=planned.keys,
        columns=columns,
        rows=rows,
        warnings=(*_counted(rows, "error", "no answer"), *_counted(rows, "warnings", "warnings")),
        notes=notes,
    )


def _counted(rows: tuple[dict[str, Any], ...], column: str, what: str) -> list[str]:
    marked = [number for number, row in enumerate(rows, start=1) if row[column]]
    if not marked:
        return []
    if column == "error" and len(marked) == len(rows):
        return [f"Every scenario failed, so the sweep has no results. Row 1: {rows[0][column]}"]
    return [
        f"{len(marked):,} of {len(rows):,} scenarios have {what}: see the {column} column. "
        f"The first is row {marked[0]:,}. {rows[marked[0] - 1][column]}"
    ]
