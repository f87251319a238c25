"""The clusters that a study needs at a pilot's estimates, and at the ends of their intervals."""

import attrs

from swkit.answers.pilot_study import Transfer
from swkit.api.size import size
from swkit.errors import InputError
from swkit.io.study.changes import override
from swkit.model.study import Study
from swkit.plugin.optional import PowerFormula, offers
from swkit.plugin.protocols import Paradigm
from swkit.simulation.backends import Progress


@attrs.frozen(kw_only=True)
class Need:
    """The clusters for the target power, with one value moved. None if no number will do."""

    case: str
    value: float  # of the ICC, or of the variance where the study gives that
    cac: float | None
    clusters: int | None


def counted_test(study: Study) -> Paradigm:
    """The main test, or else the first that has a formula."""
    return next((test for test in study.tests if offers(test, PowerFormula)), study.tests[0])


def needs(
    study: Study, moved: Transfer, power: float, report: Progress
) -> tuple[tuple[Need, ...], list[str]]:
    """By formula, one value at a time, and a warning of what stood in the way of any."""
    strength, test = moved.strength, counted_test(study)
    cases = {
        "estimate": (strength.value, moved.cac),
        f"low {moved.measure}": (strength.low, moved.cac),
        f"high {moved.measure}": (strength.high, moved.cac),
    }
    if moved.cac_ends and strength.value:
        low, high = moved.cac_ends
        cases |= {"low CAC": (strength.value, low), "high CAC": (strength.value, high)}
    alone, found, obstacles = attrs.evolve(study, tests=[test]), [], []
    for case, (value, cac) in cases.items():
        try:
            clusters = size(override(alone, moved.changes(value, cac)), power).clusters[test.kind]
        except InputError as error:  # The estimates stand, even for a study that can't be sized.
            clusters = None
            obstacles.append(
                f"No clusters are counted at the {case}: `{error.key}` {error.problem}"
            )
        found.append(Need(case=case, value=value, cac=cac, clusters=clusters))
        report(len(found), len(cases))
    return tuple(found), obstacles[:1]
