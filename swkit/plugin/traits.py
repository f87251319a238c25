"""What a test declares of itself: its model, and how it is run on trials."""

import functools
from collections.abc import Callable, Mapping
from typing import Any, Literal, cast

import attrs

from swkit.plugin.contract import broken, call
from swkit.plugin.optional import Analyzes, PowerFormula, PValues, is_superseded, offers
from swkit.plugin.registry import registry
from swkit.plugin.released import model_by_fits
from swkit.plugin.working_model import (
    HAZARD_RATIO,
    Estimand,
    HasAnalyses,
    WorkingModel,
    is_working_model,
)

Route = Literal["standard", "p_value", "analyze"]


@attrs.frozen
class Traits:
    minimum_clusters: int
    on_request: bool  # it runs only in a study that names it
    rerandomizes: bool  # so that few assignments leave it no small p-value
    model: WorkingModel | None  # whose estimate it tests
    states_model: bool  # or else that is only presumed, and prose doesn't name it
    analysis: str | None  # the name that it is simulated under, if it can be
    route: Route | None
    fitted: WorkingModel  # whose fit goes to `p_value`, or to a standard analysis

    @property
    def estimand(self) -> Estimand:
        return self.model.estimand if self.model else HAZARD_RATIO

    @property
    def adjusts_for(self) -> tuple[str, ...]:
        """Of "strata", "balanced" covariates and the data's own "covariates", by its model."""
        return tuple(getattr(self.model, "adjusts_for", ())) if self.states_model else ()

    @property
    def needs_every_period(self) -> bool:
        """Some models learn nothing from a period with one arm, which then needn't be drawn."""
        return self.route == "analyze" or not getattr(self.fitted, "needs_both_arms", False)


@attrs.frozen
class Standard:
    """One of a model's own analyses, as a test."""

    kind: str
    model: WorkingModel


def traits_of(test: Any) -> Traits:
    usual = registry().model("population-average")
    own = _own_model(test)
    fitted = own or usual
    name = test.kind
    if hasattr(test, "analysis") and not is_superseded(test, "analysis", ("p_value", "analyze")):
        name = str(test.analysis)
    route = _route(test, name, fitted)
    # A subclass that sets `fits` speaks for itself, and so does one that sets `model`.
    model = None if is_superseded(test, "fits", ["model"]) else model_by_fits(test)
    if model is None and (own or route in ("standard", "p_value")):
        model = fitted
    states_model = model is not None
    if model is None and offers(test, PowerFormula) and not _disowns_models(test):
        model = usual
    return Traits(
        minimum_clusters=int(getattr(test, "minimum_clusters", 2)),
        on_request=getattr(test, "on_request", False) is True,
        rerandomizes=getattr(test, "rerandomizes", False) is True,
        model=model,
        states_model=states_model,
        analysis=name if route else None,
        route=route,
        fitted=fitted,
    )


def analysis_of(test: object) -> str | None:
    """The name under which a test is simulated, or None if it can't be."""
    return traits_of(test).analysis


def standard_analyses(model: Any) -> Mapping[str, Callable[[Any], Any]]:
    return _standard_analyses(model)


@functools.lru_cache(32)
def _standard_analyses(model: Any) -> Mapping[str, Callable[[Any], Any]]:
    return dict(call(model, "analyses")) if offers(model, HasAnalyses) else {}


def _own_model(test: object) -> WorkingModel | None:
    """Anything else called `model` is the author's own affair."""
    model: Any = getattr(test, "model", None)
    if not hasattr(model, "estimand") or is_superseded(test, "model", ("p_value", "analyze")):
        return None
    if not is_working_model(model):
        problem = "an instance of a frozen attrs class, with a swkit.Estimand and fit(trials)"
        raise broken(test, f"must have as its model {problem}")
    return cast(WorkingModel, model)


def _route(test: object, name: str, model: WorkingModel) -> Route | None:
    if name in standard_analyses(model):
        return "standard"
    if offers(test, PValues) and not is_superseded(test, "p_value", ["analyze"]):
        return "p_value"  # A helper called analyze, beside it, is the author's own affair.
    return "analyze" if offers(test, Analyzes) else None


def _disowns_models(test: object) -> bool:
    """By the class attribute `model = None`. A field of that name is the author's own."""
    return getattr(test, "model", ...) is None and "model" not in attrs.fields_dict(type(test))  # type: ignore[arg-type]


def standard_tests(model: WorkingModel) -> dict[str, Any]:
    return {name: Standard(name, model) for name in standard_analyses(model)}
