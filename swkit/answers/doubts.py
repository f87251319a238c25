"""What may be wrong with a quoted figure: its formula, or the family of dependence."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

from swkit.answers.evidence import Evidence, family_of
from swkit.answers.quote import Quote, has_few_clusters
from swkit.answers.rule import FEW_CLUSTERS, differ, is_formula_off
from swkit.diagnostic import Diagnostic, Severity, note, quietly, warning
from swkit.formulas.engine import TOLERANCE
from swkit.formulas.matching import stated_icc
from swkit.formulas.planner import Point
from swkit.io.syntax import parse_value
from swkit.model.study import Study, unasked
from swkit.plugin.protocols import Paradigm

_SETTING = re.compile(r"`(\w+\.[\w.-]+)=([^`]+)`")


def about_the_family(own: Evidence, quoted: Evidence, test: Paradigm) -> Iterator[Diagnostic]:
    if own is not quoted:
        figures = {"count": sum(own.allocation), "power": own.power(test), **families(own, quoted)}
        mine, other = own.power(test), quoted.power(test)
        is_clear = mine and other and differ(mine.share, other.share, own.run.replicates)
        severity = Severity.DOUBTFUL_FIGURE if is_clear else Severity.NOTE
        yield warning("rests-on-the-family", severity, "copula.kind", **figures)


def families(own: Evidence, quoted: Evidence) -> dict[str, Any]:
    matched = "ICCs" if stated_icc(quoted.drawn) else "g-ICCs"
    return {"own": family_of(own.drawn), "other": family_of(quoted.drawn), "matched": matched}


def about_the_gap(main: Quote) -> Iterator[Diagnostic]:
    formula, simulated = main.formula_power, main.simulated
    if formula is not None and simulated and is_formula_off(formula, simulated):
        verb = "overstates" if formula > simulated.share else "understates"
        figures = {"test": main.test, "verb": verb, "formula": formula, "simulated": simulated}
        code = "formula-is-off-as-known" if main.set_aside else "formula-is-off"
        yield warning(code, Severity.DOUBTFUL_FIGURE, reason=main.set_aside, **figures)


def about_the_formulas(quotes: Iterable[Quote], main: Quote) -> Iterator[Diagnostic]:
    """What each formula has said of its own figure."""
    quotes = list(quotes)
    yield from [each for at in quotes for each in about_the_integrals(at.point)][:1]
    if main.formula and not main.simulated:
        yield from about_own_steps(main.point.study)
        yield from about_few_clusters(main.point, main.test)
    left_out: dict[tuple[str, bool], list[Paradigm]] = {}
    for each in quotes:
        assert each.formula
        is_main, reason, remarks = each.test is main.test, each.set_aside, each.formula.remarks
        notes = [note("from-a-plugin", text=text) for text in remarks.notes]
        if not is_main and unasked(main.point.study, each.test):
            yield from map(quietly, [*notes, *map(from_a_plugin, remarks.warnings)])
            continue
        severity = Severity.DOUBTFUL_FIGURE if is_main else Severity.ASIDE
        yield from notes
        if is_main or not reason:
            said = (from_a_plugin(text, severity) for text in remarks.warnings if text != reason)
            # Advice to take another formula is idle once simulation has had its say.
            yield from (
                at
                for at in said
                if not (is_main and main.simulated and str(at.key).endswith(".formula"))
            )
        if reason and not is_main:
            left_out.setdefault((reason, reason in remarks.warnings), []).append(each.test)
        elif reason and main.simulated is None:
            yield warning("formula-misleads", severity, "tests", test=each.test, reason=reason)
    for (reason, is_a_warning), tests in left_out.items():
        code = "formulas-set-aside" if len(tests) > 1 else "formula-set-aside"
        yield warning(
            code, Severity.ASIDE if is_a_warning else Severity.NOTE, tests=tests, reason=reason
        )


def about_few_clusters(point: Point, test: Paradigm) -> list[Diagnostic]:
    if not has_few_clusters(point, test):
        return []
    code = "few-clusters" if point.plan.clusters < FEW_CLUSTERS else "few-effective-clusters"
    figures = {"count": point.plan.clusters, "effective": point.layout.effective_clusters}
    return [warning(code, Severity.DOUBTFUL_FIGURE, "clusters", **figures)]


def about_the_integrals(point: Point) -> list[Diagnostic]:
    return [warning("inexact", error=point.error)] if point.error > TOLERANCE else []


def about_own_steps(study: Study) -> list[Diagnostic]:
    plugins = study.process.own_steps
    return [warning("own-steps", Severity.DOUBTFUL_FIGURE, plugin=each) for each in plugins]


def from_a_plugin(text: str, severity: Severity = Severity.OTHER) -> Diagnostic:
    """A plugin's warning gives its fix by naming settings in backticks."""
    fix = {key: parse_value(value) for key, value in _SETTING.findall(text)}
    return warning("from-a-plugin", severity, next(iter(fix), None), fix, text=text)
