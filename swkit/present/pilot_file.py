"""The commented study file that `estimate` writes."""

import re
import textwrap
from collections.abc import Mapping

from swkit.answers.pilot_study import Transfer
from swkit.estimation.intervals import Range
from swkit.estimation.pilot import Pilot
from swkit.io.study.document import Document
from swkit.io.study.toml import dumps
from swkit.model.study import Study
from swkit.wording import figure

_COLUMN = 28  # where comments start
_WIDTH = 100
_IDLE = re.compile(r"^(?:(?:trend|dropout_rate) = 0|(?:decay|null_hazard_ratio) = 1)\.0\n", re.M)
_YOURS = "YOURS TO SET"
_PLACEHOLDER = f"{_YOURS}: a placeholder"


def study_text(
    study: Study, pilot: Pilot, moved: Transfer, source: str, added: Document | None, power: float
) -> str:
    """`added` is what the user's study lacked, or None if there was no study."""
    comments = {moved.key: _from_pilot(moved.strength.ends)}
    if moved.strength.value == 0:
        comments[moved.key] += ". 0 is the hopeful end"
    if moved.cac_is_estimated and moved.cac_ends:
        comments[moved.cac_key] = _from_pilot(moved.cac_ends)
    else:
        kind = "a cautious placeholder" if added is None else "an assumption"
        comments[moved.cac_key] = f"{_YOURS}: {kind}, as the data give no CAC"
    if pilot.dispersion:
        comments["recurrent.dispersion"] = _from_pilot(pilot.dispersion.ends)
    if added is None:
        comments |= _for_placeholders(pilot, power)
        heading = (
            f"Planning values estimated from {source}. It runs as it is, but the effect and the "
            f"design are placeholders: change each line marked {_YOURS}, then size the trial."
        )
    else:
        comments |= {
            "cluster_period_size": "from the data" if "cluster_period_size" in added else "",
            "hazard_ratio": _PLACEHOLDER if "hazard_ratio" in added else "",
        }
        heading = (
            f"Your study, with the dependence estimated from {source}. The effect, the design and "
            "all else are yours to set. Its clusters are as you gave them: size it again."
        )
    text = dumps(study) if added is not None else _IDLE.sub("", dumps(study))
    lines = textwrap.fill(heading, _WIDTH, initial_indent="# ", subsequent_indent="# ")
    return f"{lines}\n\n{_commented(text, comments)}"


def _for_placeholders(pilot: Pilot, power: float) -> dict[str, str]:
    first = "first-period " if pilot.trend_is_clear else ""
    comments = {
        "clusters": f"{_YOURS}: enough for {100 * power:g}% power under the placeholders",
        "cluster_period_size": f"{_YOURS}: here the data's mean",
        "cluster_size_cv": _from_pilot(pilot.size_cv.ends),
        "hazard_ratio": f"{_PLACEHOLDER}; or give treated_risk" if pilot.risk else _PLACEHOLDER,
        "alpha": _YOURS,
        "design.steps": _YOURS,
        "design": f"{_PLACEHOLDER}. `swkit plugins` lists the designs",
        "margin": f"the {first}controls",
        "margin.risk": _from_pilot(pilot.risk.ends) if pilot.risk else "",
        "margin.rate": "from the data",
        "period_length": _PLACEHOLDER,
        "population": f"{_PLACEHOLDER}, as the data follow subjects over several periods",
        "margin.at": "in the data's unit of time",
        "frailty": "how alike a cluster's subjects are",
        "censoring.follow_up": f"{_YOURS}: here the time of the risk",
        "censoring.lost": _from_pilot(pilot.lost.ends),
    }
    if pilot.fitted_lost != pilot.lost.value:
        comments["censoring.lost"] = "hides as many events as the data's uneven censoring did"
    if pilot.shape:
        comments["margin.shape"] = _from_pilot(pilot.shape.ends)
        if pilot.fitted_shape == 1:
            comments["margin.kind"] = f"the data allow it: Weibull shape {_span(pilot.shape.ends)}"
    if pilot.trend_is_clear:
        ratio = figure(pilot.fitted_trend)
        comments["margin.trend"] = f"from the data's hazard ratio of {ratio} a period"
    return comments


def _from_pilot(ends: Range) -> str:
    return f"from the data; 95% interval {_span(ends)}"


def _span(ends: Range) -> str:
    return " to ".join(map(figure, ends))


def _commented(text: str, comments: Mapping[str, str]) -> str:
    """`comments` are by section or by dotted key."""
    lines, prefix = [], ""
    for line in text.split("\n"):
        key = prefix + line.partition(" = ")[0]
        if line.startswith("["):
            key = line.strip("[]")
            prefix = f"{key}."
        lines.append(f"{line:{_COLUMN}} # {comments[key]}" if comments.get(key) else line)
    return "\n".join(lines)
