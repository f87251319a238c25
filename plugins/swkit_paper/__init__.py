"""The default plugins, which reproduce the paper.

Ryan Baumann, Esserman, Taljaard and Li, "Power calculation for cross-sectional stepped wedge
cluster randomized trials with a time-to-event endpoint".
"""

import swkit
from swkit_paper.exponential import Exponential
from swkit_paper.gumbel import Gumbel
from swkit_paper.marginal_cox import MarginalCox
from swkit_paper.score_tests import SelfMauritsen, Tang
from swkit_paper.stepped_wedge import SteppedWedge
from swkit_paper.uniform import Uniform
from swkit_paper.wald import Wald

__all__ = [
    "Exponential",
    "Gumbel",
    "MarginalCox",
    "SelfMauritsen",
    "SteppedWedge",
    "Tang",
    "Uniform",
    "Wald",
]


@swkit.hookimpl
def register_designs() -> list[type[swkit.Design]]:
    return [SteppedWedge]


@swkit.hookimpl
def register_margins() -> list[type[swkit.Margin]]:
    return [Exponential]


@swkit.hookimpl
def register_copulas() -> list[type[swkit.Copula]]:
    return [Gumbel]


@swkit.hookimpl
def register_censoring() -> list[type[swkit.Censoring]]:
    return [Uniform]


@swkit.hookimpl
def register_tests() -> list[type[swkit.Paradigm]]:
    return [Wald, SelfMauritsen, Tang]


@swkit.hookimpl
def default_kinds() -> dict[str, str]:
    return {
        "design": SteppedWedge.kind,
        "margin": Exponential.kind,
        "copula": Gumbel.kind,
        "censoring": Uniform.kind,
    }


@swkit.hookimpl
def default_models() -> dict[str, swkit.WorkingModel]:
    return {"population-average": MarginalCox()}
