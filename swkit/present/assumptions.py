"""What a study assumes, in words."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from swkit.io.study.document import stated_values
from swkit.model.families import CopulaFamily
from swkit.model.study import Study, effect_key, gives_effect, side_of
from swkit.plugin.parameters import chosen_options
from swkit.plugin.working_model import Estimand
from swkit.present.messages import SCALES
from swkit.present.nouns import Nouns, capital, with_article
from swkit.present.summary import Table
from swkit.wording import figure, listed, value_text

_MOST_LISTED = 12


def effect_text(key: str, value: float) -> str:
    """Such as "an odds ratio of 0.742"."""
    if key == "risk_difference":
        amount = f"{figure(100 * value)} percentage points"
    else:
        amount = f"{100 * value:.3g}%" if key == "treated_risk" else figure(value)
    return f"{with_article(SCALES.get(key, 'hazard ratio'))} of {amount}"


def ratio_name(study: Study) -> str:
    return "rate ratio" if study.rate_ratio or study.recurrent else "hazard ratio"


def plugin_text(plugin: Any, **more: Any) -> str:
    values = stated_values(plugin) if isinstance(plugin, CopulaFamily) else chosen_options(plugin)
    values |= {key: at for key, at in more.items() if at is not None}
    options = ", ".join(f"{key} {value_text(at)}" for key, at in values.items())
    return f"{plugin.kind}: {options}" if options else str(plugin.kind)


def split_text(allocation: Sequence[int], study: Study) -> str:
    if ["1" in row for row in study.schedule.rows] == [False, True]:
        return f"{allocation[0]:,} on control and {allocation[1]:,} on treatment"
    if len(set(allocation)) == 1:
        return f"{allocation[0]:,} in each of {len(allocation):,} sequences"
    if len(allocation) > _MOST_LISTED:
        return f"{min(allocation):,} to {max(allocation):,} in each of {len(allocation)} sequences"
    counts = listed([f"{count:,}" for count in allocation])
    return f"{counts} in the {len(allocation)} sequences"


def side_of_the_null(study: Study) -> str:
    return "above" if side_of(study, study.beta) > 0 else "below"


def assumptions(study: Study, allocation: Sequence[int] | None, unknown: str = "") -> Table:
    """What the study assumes. `unknown` is the key that was solved for, and is left out."""
    design = plugin_text(study.design, batches=study.batches, batch_delay=study.batch_delay)
    nouns, rows = Nouns(study.words), [("Design", design)]
    if allocation and unknown != "clusters":
        rows.append((nouns.Clusters, f"{sum(allocation):,} ({split_text(allocation, study)})"))
    if study.allocation:
        rows.append(("Allocation", plugin_text(study.allocation)))
    if study.population:
        rows.append(("Population", plugin_text(study.population)))
    if study.person_time and unknown != "cluster_period_size":
        rows.append((f"Person-time in {nouns.a_cluster}-period", value_text(study.person_time)))
    if study.sizes and unknown != "cluster_period_size":
        name = f"{nouns.Cluster}-period size"
        if size_is_at_the_start(study):
            name = f"{nouns.Subjects} at the start"
        rows.append((name, size_text(study)))
    if study.cluster_size_cv:
        rows.append((f"CV of {nouns.cluster} size", value_text(study.cluster_size_cv)))
    has_ratio = gives_effect(study) and unknown != "hazard_ratio"
    if has_ratio and (key := effect_key(study)) in SCALES:
        rows.append((capital(SCALES[key]), value_text(getattr(study, key))))
    elif has_ratio:
        rows.append(
            (capital(ratio_name(study)), f"{math.exp(study.beta):.4g} (log {study.beta:.4g})")
        )
    rows.append(("Margin", plugin_text(study.margin, at=study.at)))
    if study.period_hazard_ratios:
        rows.append(("Period hazard ratios", value_text(study.period_hazard_ratios)))
    if study.period_length:
        rows.append(("Period length", value_text(study.period_length)))
    if study.gicc:
        rows.append(
            ("Given g-ICCs", f"within {study.gicc.within:g}, between {study.gicc.between or 0:g}")
        )
    else:
        rows.append(
            ("Copula" if study.copula else "Frailty", plugin_text(study.copula or study.frailty))
        )
    if study.recurrent:
        rows.append((f"{nouns.Events} recur", f"dispersion {study.recurrent.dispersion:g}"))
    if study.effect:
        rows.append(("Effect", plugin_text(study.effect)))
    if competing := study.competing:
        rows.append(
            ("Competing event", f"risk {competing.risk:g}, hazard ratio {competing.hazard_ratio:g}")
        )
    losses = {"lost": study.lost, "treated_lost": study.treated_lost}
    rows.append(("Censoring", plugin_text(study.censoring, **losses)))
    sides = "two-sided" if study.sides == 2 else "one-sided"
    level = f"{sides}, alpha {study.alpha:g}, null hazard ratio {study.null_hazard_ratio:g}"
    if has_ratio and study.sides == 1:
        level += f", alternative {side_of_the_null(study)} it"
    options = [plugin_text(test) for test in study.tests if chosen_options(test)]
    rows.append(("Tests", "; ".join([level, *options])))
    return Table("Assumptions", rows)


def size_is_at_the_start(study: Study) -> bool:
    """Whether it counts a cohort that is there from the first day, and not each period's intake."""
    spells = study.process.spells
    if not (spells and spells.is_cohort):
        return False
    at_start = spells.at_start[spells.batch == 0]
    return bool(at_start[0] == 1 and not at_start[1:].any())


def size_text(study: Study) -> str:
    if isinstance(size := study.sizes, int | float):
        return f"{round(size, 1) if study.person_time else size:,.7g}"
    sizes = np.array(study.cluster_period_size)
    each = Nouns(study.words).cluster if sizes.ndim == 1 else "cell"
    sizes = sizes[sizes > 0]
    spread = f"from {sizes.min():,} to {sizes.max():,}, with a mean of {sizes.mean():.1f}"
    return f"one for each {each}, {spread}"


def compares_text(estimand: Estimand, nouns: Nouns) -> str:
    """Whom it compares, if its model says."""
    parts = {"population-average": "population-average", "within-cluster": "within {a_cluster}"}
    whom = nouns.fill(parts[estimand.compares]) if estimand.compares else ""
    return ", ".join(
        filter(None, [whom, "averaged over exposure times" if estimand.by_exposure else ""])
    )


def amount_text(estimand: Estimand, estimate: float, digits: int = 3) -> str:
    """An estimate as a reader would have it: not as a log, and with its unit."""
    value = math.exp(min(estimate, 700.0)) if estimand.ratio else estimate
    return f"{figure(value, digits)} {estimand.unit}".rstrip()


def estimate_text(estimand: Estimand, estimate: float, nouns: Nouns) -> str:
    """Such as "a hazard ratio of 0.756, population-average"."""
    amount = f"{with_article(nouns.fill(estimand.name))} of {amount_text(estimand, estimate)}"
    return ", ".join(filter(None, [amount, compares_text(estimand, nouns)]))
