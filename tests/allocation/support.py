import swkit
from tests.support import reference

CASES = {case["name"]: case for case in reference("allocation.json")}


def case(name, **changes):
    """A reference study. Double underscores stand for dots."""
    changes = {key.replace("__", "."): at for key, at in changes.items()}
    return swkit.override(swkit.from_dict(CASES[name]["study"]), changes)


def villages(**changes):
    return case("villages, simple", **changes)


def uneven_wedge(**changes):
    return case("uneven wedge, simple", **changes)


def error(rate, replicates):
    """Monte Carlo's."""
    return (rate * (1 - rate) / replicates) ** 0.5
