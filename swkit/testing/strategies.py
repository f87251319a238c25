"""Hypothesis strategies, built from the plugins' own fields. They need the `testing` extra."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from swkit.errors import InputError, SwkitError
from swkit.model.effect_scales import EFFECT_KEYS
from swkit.model.schedule import Schedule
from swkit.model.study import Study
from swkit.plugin.examples import example_value
from swkit.plugin.parameters import Parameter, parameters_of
from swkit.plugin.registry import registry
from swkit.plugin.sections import PLUGIN_SECTIONS

if TYPE_CHECKING:
    from hypothesis.strategies import DrawFn, SearchStrategy


def plugins(which: str | type) -> SearchStrategy[Any]:
    """Instances of a plugin class, or of any class in a section, with values near the examples.

    >>> import hypothesis, swkit.testing
    >>> hypothesis.find(swkit.testing.plugins("frailty"), lambda each: each.icc == 0.02).kind
    'lognormal'
    """
    st = _strategies()
    if isinstance(which, str):
        if not registry().kinds(which):
            raise InputError("which", f"must be a class, or one of {', '.join(PLUGIN_SECTIONS)}.")
        any_kind: SearchStrategy[Any] = st.one_of(map(plugins, registry().kinds(which).values()))
        return any_kind
    fields = {name: _near_example(field) for name, field in parameters_of(which).items()}
    return _valid(st.fixed_dictionaries(fields), which)


def studies(**fixed: Any) -> SearchStrategy[Study]:
    """Studies of moderate size over every registered plugin, with balanced sequences.

    A keyword sets a field of `Study` to a value, a strategy, or a plugin class to draw from.
    They have a copula and a constant effect, unless `frailty`, `gicc` or `effect` is given.

    >>> import hypothesis, swkit.testing
    >>> hypothesis.find(swkit.testing.studies(alpha=0.01), lambda study: True).alpha
    0.01
    """
    st = _strategies()
    fields = {section: plugins(section) for section in ("design", "margin", "copula", "censoring")}
    fields["cluster_period_size"] = st.integers(1, 60)
    fields["log_hazard_ratio"] = st.floats(0.1, 0.8) | st.floats(-0.8, -0.1)
    if fixed.keys() & {"gicc", "frailty"}:
        del fields["copula"]
    if fixed.keys() & {*EFFECT_KEYS} - {"log_hazard_ratio"}:
        del fields["log_hazard_ratio"]
    for name, value in fixed.items():
        is_strategy = isinstance(value, st.SearchStrategy)
        given = plugins(value) if isinstance(value, type) else st.just(value)
        fields[name] = value if is_strategy else given

    def values(draw: DrawFn) -> dict[str, Any]:
        drawn = {name: draw(strategy) for name, strategy in fields.items()}
        if "clusters" not in drawn:
            try:
                sequences = Schedule.of(drawn["design"]).sequences
            except InputError:
                return drawn
            drawn["clusters"] = sequences * draw(st.integers(3, 12))
        return drawn

    return _valid(st.composite(values)(), Study)


def _near_example(field: Parameter) -> SearchStrategy[Any]:
    st, start, bounds = _strategies(), example_value(field), field.bounds
    strategy: SearchStrategy[Any] = st.just(start)
    if field.choices or field.type is bool:
        strategy = st.sampled_from(field.choices or (False, True))
    elif start is not None and field.type is int:
        strategy = st.sampled_from([n for n in range(start - 2, start + 3) if bounds.hold(n)])
    elif start is not None and field.type is float:
        scale = start or 0.05
        multiples = (1, 0, 0.5, 0.71, 1.3, 1.9, math.pi)
        strategy = st.sampled_from([scale * m for m in multiples if bounds.hold(scale * m)])
    return strategy


def _valid(values: SearchStrategy[dict[str, Any]], build: type) -> SearchStrategy[Any]:
    def attempt(keywords: dict[str, Any]) -> Any:
        try:
            return build(**keywords)
        except InputError:
            return None

    return values.map(attempt).filter(lambda built: built is not None)


def _strategies() -> Any:
    try:
        from hypothesis import strategies
    except ImportError as error:
        raise SwkitError(
            "Strategies need hypothesis. Install it: pip install hypothesis"
        ) from error
    return strategies
