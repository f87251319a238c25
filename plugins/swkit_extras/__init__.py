"""Designs, margins, copulas, frailties, effects, censoring models and tests beyond the paper's."""

import swkit
from swkit_extras.allocations import AsListed, Matched, Simple, Stratified
from swkit_extras.binary import Binary
from swkit_extras.censoring import Administrative, Calendar
from swkit_extras.clayton import Clayton
from swkit_extras.cluster_summary import ClusterSummary
from swkit_extras.constrained import Constrained
from swkit_extras.designs import Crossover, ExtendedWedge, Matrix, Parallel, Staircase
from swkit_extras.effects import BuildUp, Constant, Delayed
from swkit_extras.frailties import Gamma, LogNormal
from swkit_extras.frank import Frank
from swkit_extras.gaussian import Gaussian
from swkit_extras.hayes_bennett import HayesBennett
from swkit_extras.hussey_hughes import HusseyHughes
from swkit_extras.margins import Gompertz, Piecewise, Weibull
from swkit_extras.mixed import Mixed
from swkit_extras.mixed_cox import MixedCox
from swkit_extras.permutation import Permutation
from swkit_extras.poisson import Poisson
from swkit_extras.populations import ClosedCohort, CrossSectional, OpenCohort, Rolling
from swkit_extras.score import Score

__all__ = [
    "Administrative",
    "AsListed",
    "Binary",
    "BuildUp",
    "Calendar",
    "Clayton",
    "ClosedCohort",
    "ClusterSummary",
    "Constant",
    "Constrained",
    "CrossSectional",
    "Crossover",
    "Delayed",
    "ExtendedWedge",
    "Frank",
    "Gamma",
    "Gaussian",
    "Gompertz",
    "HayesBennett",
    "HusseyHughes",
    "LogNormal",
    "Matched",
    "Matrix",
    "Mixed",
    "MixedCox",
    "OpenCohort",
    "Parallel",
    "Permutation",
    "Piecewise",
    "Poisson",
    "Rolling",
    "Score",
    "Simple",
    "Staircase",
    "Stratified",
    "Weibull",
]


@swkit.hookimpl
def register_designs() -> list[type[swkit.Design]]:
    return [Parallel, Crossover, Staircase, ExtendedWedge, Matrix]


@swkit.hookimpl
def register_margins() -> list[type[swkit.Margin]]:
    return [Weibull, Piecewise, Gompertz]


@swkit.hookimpl
def register_copulas() -> list[type[swkit.Copula]]:
    return [Clayton, Frank, Gaussian]


@swkit.hookimpl
def register_frailties() -> list[type[swkit.Frailty]]:
    return [LogNormal, Gamma]


@swkit.hookimpl
def register_effects() -> list[type[swkit.Effect]]:
    return [Constant, BuildUp, Delayed]


@swkit.hookimpl
def register_censoring() -> list[type[swkit.Censoring]]:
    return [Administrative, Calendar]


@swkit.hookimpl
def register_allocations() -> list[type[swkit.Allocation]]:
    return [AsListed, Simple, Stratified, Matched, Constrained]


@swkit.hookimpl
def register_populations() -> list[type[swkit.Population]]:
    return [CrossSectional, ClosedCohort, OpenCohort, Rolling]


@swkit.hookimpl
def register_tests() -> list[type[swkit.Paradigm]]:
    return [Score, Mixed, Permutation, ClusterSummary, Poisson, Binary, HusseyHughes, HayesBennett]


@swkit.hookimpl
def default_kinds() -> dict[str, str]:
    return {
        "frailty": LogNormal.kind,
        "effect": Constant.kind,
        "allocation": Simple.kind,
        "allocation.unstated": AsListed.kind,  # what a study with no such section means
        # For real clusters that have strata, or covariates to balance
        "allocation.strata": Stratified.kind,
        "allocation.balanced": Constrained.kind,
        "population": CrossSectional.kind,
        "population.recruited": Rolling.kind,  # the same subjects, followed across a switch
        "gicc": Gaussian.kind,  # the copula to simulate g-ICCs through
        "tests.model-free": Permutation.kind,  # the last resort where a test is invalid
        "censoring.fixed": Administrative.kind,  # the same follow-up for everyone
        # What `estimate` fits to a pilot: normal effects, a power of time, and a fixed follow-up.
        "pilot.frailty": LogNormal.kind,
        "pilot.cohort": ClosedCohort.kind,
        "pilot.margin": Weibull.kind,
        "pilot.censoring": Administrative.kind,
    }


@swkit.hookimpl
def default_models() -> dict[str, swkit.WorkingModel]:
    return {"within-cluster": MixedCox()}
