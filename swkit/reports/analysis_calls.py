"""How to run the planned analysis on the trial's data, in R and in swkit."""

import shlex

from swkit.formulas.planner import Planner
from swkit.model.study import Study
from swkit.plugin.contract import call
from swkit.plugin.optional import offers
from swkit.plugin.parameters import chosen_options
from swkit.plugin.protocols import Paradigm
from swkit.plugin.traits import analysis_of, traits_of
from swkit.plugin.working_model import InR
from swkit.present.terms import for_command_line, settings_text

_DATA = "trial.csv"
_OWN_PERIODS = """\
# Each batch has periods of its own
trial$period <- as.integer(interaction(trial$period, trial$batch, drop = TRUE))"""
_OWN_STRATA = """\
# and strata too, of which its first is the reference
trial$stratum <- as.integer(interaction(trial$stratum, trial$batch, drop = TRUE))
trial$stratum[trial$stratum == ave(trial$stratum, trial$batch, FUN = min)] <- 0"""


def r_call(study: Study, test: Paradigm) -> str | None:
    """A script that fits the test's model, or None if it fits none that R has."""
    traits = traits_of(test)
    if not (traits.states_model and offers(traits.model, InR)):
        return None
    script = call(traits.model, "r_script", Planner(study).at().plan.scenario)
    if study.schedule.batches > 1:
        strata = [_OWN_STRATA] if study.process.scheme.has_strata else []
        script = "\n".join([_OWN_PERIODS, *strata, script])
    return f'trial <- read.csv("{_DATA}")\n{script}'


def swkit_call(study: Study, test: Paradigm) -> str | None:
    """The command that runs the test itself, or None if it has only a formula."""
    if analysis_of(test) is None:
        return None
    parts = [f"swkit analyze {_DATA} --test {shlex.quote(test.kind)}"]
    for name, value in chosen_options(Planner(study).at().ready(test)).items():
        setting = settings_text({f"tests.{test.kind}.{name}": value})
        parts.append(for_command_line(setting).strip("`"))
    scheme = study.process.scheme
    parts += ["--start start --stop stop --subject subject"] if study.process.spells else []
    parts += ["--batch batch"] if study.schedule.batches > 1 else []
    parts += ["--strata stratum"] if scheme.has_strata else []
    parts += [f"--balance covariate_{number + 1}" for number in range(scheme.covariates)]
    if scheme.covariates and "keep" in (options := chosen_options(scheme.plugin)):
        parts.append(f"--keep {options['keep']:g}")
    if study.null_hazard_ratio != 1:
        parts.append(f"--null-hazard-ratio {study.null_hazard_ratio:g}")
    alpha = study.alpha * 2 / study.sides  # `analyze` is two-sided.
    if alpha != 0.05 and alpha < 1:
        parts.append(f"--alpha {alpha:g}")
    return " ".join(parts)
