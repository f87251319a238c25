import swkit
from tests.support import reference

CASES = {case["name"]: case for case in reference("cohorts.json")}


def case(name, **changes):
    """A reference study. Double underscores stand for dots."""
    changes = {key.replace("__", "."): at for key, at in changes.items()}
    return swkit.override(swkit.from_dict(CASES[name]["study"]), changes)


def closed(**changes):
    return case("closed wedge", **changes)


def rolling(**changes):
    return case("rolling wedge", **changes)


def malaria(**changes):
    return case("malaria episodes", **changes)


def codes(result):
    return [each.code for each in (*result.warnings, *result.notes)]
