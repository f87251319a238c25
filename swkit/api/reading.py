"""Reading a trial's data for any verb, and refusing those that its checks rule out."""

from swkit.diagnostic import Severity
from swkit.errors import InputError
from swkit.fitting.trial_data import TrialData
from swkit.io.options import TrialOptions
from swkit.io.readers.trials import read_trial
from swkit.present.diagnostics import sentence
from swkit.present.nouns import PLAIN


def checked_trial(data: object, options: TrialOptions, *, is_pilot: bool = False) -> TrialData:
    """The web app reads its uploads in another process, and so passes on what this gave."""
    trial = data if isinstance(data, TrialData) else read_trial(data, options, is_pilot=is_pilot)
    for found in trial.diagnostics:
        if found.severity == Severity.NO_ANSWER:
            raise InputError(str(found.key), sentence(found, PLAIN))
    return trial
