"""The names by which release 1.1 knew its two Cox models, kept for the plugins that use them."""

from typing import Any

import attrs

from swkit.plugin.registry import registry
from swkit.plugin.working_model import WorkingModel


def marginal_model() -> WorkingModel:
    """Behind `trials.fit`."""
    return registry().model("population-average")


def mixed_model(effect: str = "constant") -> WorkingModel:
    """Behind `trials.mixed(effect)` and `plan.mixed(by_exposure)`."""
    model: Any = registry().model("within-cluster")
    with_effect: WorkingModel = attrs.evolve(model, effect=effect)
    return with_effect


def model_by_fits(test: object) -> WorkingModel | None:
    """The model that a test names with the attribute `fits`."""
    match getattr(test, "fits", None):
        case "marginal":
            return marginal_model()
        case "mixed":
            return mixed_model()
        case "mixed-by-exposure":
            return mixed_model("by-exposure")
    return None
