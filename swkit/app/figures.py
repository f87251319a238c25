"""The plots, as Plotly figures: plain data that the page hands to plotly.js."""

import contextlib
import html
import json
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from swkit.answers.curves import power_curve
from swkit.answers.series import require_a_formula
from swkit.answers.surface import power_surface
from swkit.answers.survival import survival_curves
from swkit.answers.unknowns import Unknown
from swkit.app.catalogue import fields_of
from swkit.app.form import texts_of
from swkit.app.switching import MEASURES
from swkit.arrays import Array
from swkit.errors import SwkitError
from swkit.io.study.changes import override
from swkit.io.study.document import to_dict
from swkit.model.study import Study
from swkit.plugin.contract import label_of
from swkit.present.diagnostics import along_a_curve
from swkit.present.messages import AXES
from swkit.present.nouns import Nouns
from swkit.present.results.optimum import OptimizationResult
from swkit.simulation.run import Run

Spec = dict[str, Any]

_BLUE, _ORANGE, _GREEN, _GREY, _INK = "#00609a", "#c8580a", "#2a8c74", "#7b8794", "#1c2630"
_PERCENT = {"tickformat": ".0%", "hoverformat": ".1%"}
_FROM_ZERO = (0.01, 0.05)  # to show beside a dependence of 0, which has no half or double


@attrs.frozen
class Figure:
    traces: list[Spec]
    layout: Spec
    caption: str
    warnings: Sequence[str] = ()  # about some of its points

    def json(self) -> str:
        return json.dumps({"data": self.traces, "layout": self.layout}, allow_nan=False)


def curve(study: Study, against: Unknown, target: float) -> Figure:
    """The main test's power, and the same with half and twice the dependence."""
    study, kind, test = _alone(study)
    own, nouns = power_curve(study, against, None, Run(), False), Nouns(study.words)
    name, others = _strengths(study)
    traces = [_line(name, own.values, _of(own.power, kind), _BLUE, width=3)]
    for (label, varied), colour, dash in zip(
        others, (_GREEN, _ORANGE), ("dot", "dash"), strict=False
    ):
        with contextlib.suppress(SwkitError):  # The family may not reach it.
            powers = power_curve(override(study, varied), against, own.values, Run(), False).power
            traces.append(_line(label, own.values, _of(powers, kind), colour, dash=dash))
    if own.current and own.values[0] <= own.current <= own.values[-1]:
        power = float(np.interp(own.current, own.values, own.power[kind]))
        traces.append(_dot(own.current, power, _BLUE))
    x = _log_axis(own.values) if against == "hazard_ratio" else {}
    y = {**_PERCENT, "range": [0, 1.02]}
    layout = _layout(nouns.fill(AXES[against]), "Power by formula", x, y)
    level = {"color": _GREY, "width": 1}
    layout["shapes"] = [
        {
            "type": "line",
            "xref": "paper",
            "x0": 0,
            "x1": 1,
            "y0": target,
            "y1": target,
            "line": level,
        }
    ]
    caption = f"The {test} test, by formula. The grey line is the target."
    return Figure(traces, layout, caption, along_a_curve(own.diagnostics, nouns)["warnings"])


def survival(study: Study) -> Figure:
    """With a competing event it shows each event's risk, as the form has them."""
    curves, nouns = survival_curves(study), Nouns(study.words)
    traces, control, treated = [], curves.courses[0], curves.courses[-1]

    def add(name: str, y: Iterable[float], colour: str, **line: Any) -> None:
        traces.append(_line(name, curves.time, y, colour, **line))

    for order, course in enumerate(curves.courses):
        dash = ("dash", "dot", "dashdot")[(order - 1) % 3] if course.treated else "solid"
        y = course.risk if curves.has_competing else course.event_free
        add(course.label, y, _BLUE if course.treated else _ORANGE, dash=dash)

    def add_arms(name: str, on_control: Array, on_treatment: Array, colour: str) -> None:
        add(name, on_control, colour, width=1.2)
        if not np.allclose(on_control, on_treatment):
            add(f"{name}, on treatment", on_treatment, colour, width=1.2, dash="dash")
            traces[-1]["showlegend"] = False  # A long legend leaves no room for the plot.

    if curves.has_competing:
        add_arms("Competing", control.competing, treated.competing, _GREEN)
    if min(control.followed.min(), treated.followed.min()) < 1:
        if curves.has_competing:
            add_arms("Not followed", 1 - control.followed, 1 - treated.followed, _GREY)
        else:
            add_arms("Still followed", control.followed, treated.followed, _GREY)
    up = "Cumulative incidence" if curves.has_competing else f"No {nouns.event} yet"
    layout = _layout(nouns.time_label("Time since entry"), up, {"hoverformat": ".4~g"}, _PERCENT)
    caption = f"{nouns.Subjects} who enter in the first period, averaged over {nouns.clusters}."
    if any("showlegend" in each for each in traces):
        caption += " Broken lines are for treatment."
    return Figure(traces, layout, caption)


def contour(study: Study) -> Figure:
    study, kind, test = _alone(study)
    surface = power_surface(study, "icc" if study.frailty and not study.recurrent else None)
    table = _of(surface.power, kind)
    warnings = along_a_curve(surface.diagnostics, Nouns(study.words))["warnings"]
    caption = f"The {test} test, by formula, were the dependence weaker or stronger."
    if len(surface.ratio) == 1:
        own = float(np.interp(surface.current[0], surface.within, table[0]))
        traces = [
            _line("Power", surface.within, table[0], _BLUE),
            _dot(surface.current[0], own, _ORANGE),
        ]
        layout = _layout(surface.within_label, "Power", {"hoverformat": ".3~g"}, _PERCENT)
        return Figure(traces, layout, caption, warnings)
    across, up = (_text(label) for label in (surface.within_label, surface.ratio_label))
    plane = {
        "type": "contour",
        "x": _numbers(surface.within),
        "y": _numbers(surface.ratio),
        "z": [_numbers(row) for row in table],
        "colorscale": [[0, "#f7fafc"], [1, "#7db6dc"]],
        "showscale": False,
        "ncontours": 10,
        "line": {"color": _BLUE, "width": 0.6},
        "contours": {"showlabels": True, "labelformat": ".0%", "labelfont": {"color": _INK}},
        "hovertemplate": f"{across} %{{x:.3~g}}<br>{up} %{{y:.2f}}<br>Power %{{z:.1%}}"
        "<extra></extra>",
    }
    spans = ({"range": [float(at[0]), float(at[-1])]} for at in (surface.within, surface.ratio))
    layout = _layout(surface.within_label, surface.ratio_label, *spans) | {"hovermode": "closest"}
    return Figure([plane, _dot(*surface.current, _ORANGE)], layout, caption, warnings)


def costs(result: OptimizationResult) -> Figure:
    powers = [at.power for at in result.curve]
    cheapest = [math.nan if at.cost is None else at.cost for at in result.curve]
    own = [at.original_cost for at in result.curve]
    traces = [
        _line("Cheapest found", powers, cheapest, _BLUE, width=3),
        _line("Your own design", powers, own, _ORANGE, dash="dash"),
        _dot(result.power, result.cost, _BLUE) | {"name": "This design"},
    ]
    layout = _layout("Power", "Cost", _PERCENT, {"hoverformat": ",.0f", "rangemode": "tozero"})
    return Figure(traces, layout, "Cost against power")


def _alone(study: Study) -> tuple[Study, str, str]:
    """With only its first test that has a formula, and that test's kind and label."""
    test = require_a_formula(study)
    return attrs.evolve(study, tests=[test]), test.kind, label_of(test)


def _log_axis(values: Sequence[float]) -> Spec:
    """Plotly's own labels would show 0.2 as a small 2."""
    ticks = sorted({f"{at:.2g}" for at in np.geomspace(values[0], values[-1], 7)}, key=float)
    labels = {"tickvals": list(map(float, ticks)), "ticktext": [f"{float(at):g}" for at in ticks]}
    return {"type": "log", "hoverformat": ".3f", **labels}


def _of(powers: Mapping[str, Any], kind: str) -> Any:
    if kind not in powers:
        raise SwkitError("The test's formula doesn't suit this trial.")
    return powers[kind]


def _strengths(study: Study) -> tuple[str, list[tuple[str, Spec]]]:
    """A name for the study's own dependence, and the changes that make it lower and higher."""
    fields, document = fields_of(texts_of(study)), to_dict(study)
    for label, keys in MEASURES.values():
        for section, name in (key.split(".") for key in keys if key in fields):
            label, own = label.removesuffix(" within a period"), document[section][name]
            # An ICC's CAC is a share already. Other measures have a value between periods.
            partner = name.replace("within", "between") if "within" in name else ""
            others = []
            for value in (own / 2, 2 * own) if own else _FROM_ZERO:
                changes = {f"{section}.{name}": value}
                if own and partner in document[section]:
                    changes[f"{section}.{partner}"] = document[section][partner] * value / own
                others.append((f"{label} {value:.3g}", changes))
            return f"{label} {own:.3g} (yours)", others
    return "Power", []


def _line(name: str, x: Iterable[float], y: Iterable[float], colour: str, **line: Any) -> Spec:
    points = {"x": _numbers(x), "y": _numbers(y)}
    style = {"color": colour, "width": 2, **line}
    return {"type": "scatter", "mode": "lines", "name": _text(name), "line": style, **points}


def _dot(x: float, y: float, colour: str) -> Spec:
    marker = {"color": colour, "size": 11, "line": {"color": "white", "width": 2}}
    points = {"x": _numbers([x]), "y": _numbers([y]), "hoverinfo": "skip", "cliponaxis": False}
    return {"type": "scatter", "mode": "markers", "name": "This trial", "marker": marker, **points}


def _layout(across: str, up: str, x: Spec, y: Spec) -> Spec:
    def axis(title: str, own: Spec) -> Spec:
        plain = {"fixedrange": True, "automargin": True, "zeroline": False, "gridcolor": "#e9eef2"}
        gap = {"ticks": "outside", "ticklen": 5, "tickcolor": "white"}  # Or corner labels touch.
        return {"title": {"text": _text(title), "standoff": 10}, **plain, **gap, **own}

    return {
        "xaxis": axis(across, x),
        "yaxis": axis(up, y),
        "font": {"family": 'system-ui, "Segoe UI", "Liberation Sans", sans-serif', "color": _INK},
        "margin": {"l": 8, "r": 12, "t": 30, "b": 8},
        "hovermode": "x unified",
        "dragmode": False,
        "showlegend": True,
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"},
    }


def _numbers(values: Iterable[float]) -> Sequence[float | None]:
    return [float(f"{value:.6g}") if math.isfinite(value) else None for value in values]


def _text(text: str) -> str:
    """Plotly reads some tags in its labels."""
    return html.escape(text, quote=False)
