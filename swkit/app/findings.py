"""The long calls that a visitor asks for by a button."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs

import swkit
from swkit.app import figures
from swkit.app.catalogue import Form, pruned
from swkit.app.fields import Field
from swkit.app.form import SIZES, TIME, Request, texts_of
from swkit.app.switching import carried
from swkit.app.uploads import Sent, file_in, options_in, read_apart
from swkit.errors import InputError, SwkitError
from swkit.io.options import TrialOptions
from swkit.io.readers.trials import read_trial
from swkit.model.effect_scales import RISK_SCALES
from swkit.model.keys import DEPENDENCE_SECTIONS
from swkit.model.study import Study
from swkit.plugin.parameters import Parameter
from swkit.plugin.values import Bounds
from swkit.present.summary import Summary
from swkit.simulation.backends import Progress
from swkit.simulation.run import Run

_PILOT_TIME = Field("at", Parameter(type=float, bounds=Bounds(above=0)))
_DRAWN = ("The design", "Cost against power")
_FROM_A_PILOT = ("margin", "recurrent", "censoring", "cluster_size_cv", *DEPENDENCE_SECTIONS)


@attrs.frozen
class Finding:
    """A result, and the way to plan with it: changes to the study, or a whole new form."""

    summary: Summary
    changes: Mapping[str, Any] = attrs.Factory(dict)
    form: Form | None = None
    picture: tuple[str, str] | None = None  # its source, and what it shows
    figure: figures.Figure | None = None
    schedule: Sequence[tuple[str, int]] = ()  # each row, and its clusters


def compare(study: Study, request: Request, progress: Progress) -> Finding:
    result = swkit.compare(study, request.target, progress=progress)
    shows = "Power by analysis, by family and against the ICC, as in the tables below"
    return Finding(
        result.summary(),
        result.analyses[result.best].settings if result.best else {},
        picture=_picture(swkit.plots.compare(result), shows),
    )


def optimize(study: Study, request: Request, progress: Progress) -> Finding:
    if not (study.costs and any(attrs.astuple(study.costs))):
        raise SwkitError("Give at least one of the three costs, above 0.")
    how = {key: request.asked[key] for key in ("budget", "max_clusters", "drop_cells")}
    target = None if how["budget"] else request.target
    result = swkit.optimize(study, target, **how, progress=progress)
    form = carried(request.form, request.study, result.study)
    summary = result.summary()
    # The schedule and the curve are drawn instead.
    tables = [each for each in summary.tables if each.title not in _DRAWN]
    return Finding(
        attrs.evolve(summary, tables=tables),
        form=pruned(form | {"question": "power", "tab": ""}),
        figure=figures.costs(result),
        schedule=list(zip(result.rows, result.allocation, strict=True)),
    )


def report(study: Study, request: Request, progress: Progress) -> str:
    return swkit.report(study, request.target, progress=progress)


def word_file(study: Study, request: Request, progress: Progress) -> bytes:
    from swkit.reports.page import make_report

    return make_report(study, request.target, "auto", Run(), progress).word()


def estimate(form: Form, request: Request | None, sent: Sent, progress: Progress) -> Finding:
    """A whole study takes only the pilot's dependence. Any other form takes all that it gives."""
    file = file_in(sent)
    if not sent.get("at", "").strip():
        raise InputError("at", "is blank. Give the time that the risk and the ICC refer to.")
    at, options = _PILOT_TIME.value(sent["at"]), TrialOptions(**options_in(sent, TrialOptions))
    trial = read_apart(read_trial, file, options, is_pilot=True)
    how: dict[str, Any] = {"study": request.study, "power": request.target} if request else {}
    result = swkit.estimate(trial, at, progress=progress, **how)
    if request:
        changed = carried(form, request.study, result.study)
        moved = (*DEPENDENCE_SECTIONS, "tests")
        found = {key: text for key, text in form.items() if not _is_in(key, moved)}
        found |= {key: text for key, text in changed.items() if _is_in(key, moved)}
    else:
        found = _filled(form, texts_of(result.study), has_cac=result.cac is not None)
    shows = "The fitted curve over the Kaplan-Meier one, and each cluster's rate"
    picture = _picture(swkit.plots.pilot(result), shows)
    return Finding(result.summary(), form=pruned(found | {"screen": ""}), picture=picture)


def _picture(figure: Any, shows: str) -> tuple[str, str]:
    from swkit.plots.canvas import data_uri

    return data_uri(figure), shows


def _filled(form: Form, pilot: Form, has_cac: bool) -> Form:
    """The pilot's placeholders are left out, so that they can't pass for estimates."""
    kept = {key: text for key, text in form.items() if not _is_in(key, _FROM_A_PILOT)}
    if form.get(TIME, "").strip() != pilot[TIME]:
        kept |= dict.fromkeys(RISK_SCALES.keys() & kept.keys(), "")
    taken = {key: text for key, text in pilot.items() if _is_in(key, _FROM_A_PILOT)}
    if not any(map(form.get, SIZES)):
        kept = {key: text for key, text in kept.items() if key not in SIZES}
        kept["cluster_period_size"] = pilot["cluster_period_size"]
    return kept | taken | ({} if has_cac else {"frailty.cac": ""})


def _is_in(key: str, sections: tuple[str, ...]) -> bool:
    return key.partition(".")[0] in sections
