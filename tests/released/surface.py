"""Reads the public surface as plain values. `surface-X.json` is what release X gave."""

import ast
import csv
import functools
import importlib
import inspect
import io
import json
from collections.abc import Mapping
from pathlib import Path

import attrs
import typer

import swkit
import swkit_extras
from swkit.cli.commands import command_line
from tests.support import CATH_TAG, MORTALITY, REFERENCE, ROOT, run_here

HERE = Path(__file__).parent
MODULES = ("swkit", "swkit.kit", "swkit.plots", "swkit.testing", "swkit_paper", "swkit_extras")
# Only swkit builds these, so their constructors are private.
HANDED_OUT = ("Result", "SimulatedSize", "Answer", "Fit", "Plan", "Moments", "Curves")
MEMBERS = {
    "Study": ["beta", "null_beta", "periods"],
    "Plan": [
        *("z", "variance", "reported_variance", "moments", "sandwich", "mixed", "shift"),
        *("warn", "note", "set_aside"),
    ],
    "MixedMoments": ["power_lost_at_zero"],
    "SandwichMoments": ["power"],
    "Trials": ["mixed", "cut", "p_value"],
    "PowerResult": ["to_dict", "summary", "paragraph"],
    "SizeResult": ["to_dict", "summary", "paragraph"],
    "OptimizationResult": ["to_dict", "summary", "paragraph"],
    "EstimateResult": ["to_dict", "summary", "study_file"],
    "Fit": ["clusters", "wald_statistic", "score_statistic", "p_value"],
    "SweepResult": ["to_dict", "to_csv", "to_frame", "save"],
    "ScaledMargin": ["profile", "rate_in", "cumulative_hazard", "check", "describe"],
    "TauCopula": ["kendall_tau", "describe"],
    "VarianceFrailty": ["describe"],
}


def signature(function):
    """For each argument: its position (None if it goes by keyword), and its default."""
    described = {}
    for position, each in enumerate(inspect.signature(function).parameters.values()):
        default = each.default if isinstance(each.default, str | int | float | None) else "other"
        described[each.name] = [
            None if each.kind is each.KEYWORD_ONLY else position,
            "required" if each.default is each.empty else default,
        ]
    return described


def signatures():
    found = {}
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            is_built = attrs.has(value) and not name.endswith(HANDED_OUT)
            found[path] = signature(value) if inspect.isfunction(value) or is_built else {}
            for member in MEMBERS.get(name, ()):
                method = getattr(value, member)
                found[f"{path}.{member}"] = signature(method) if callable(method) else {}
    return found


def fields():
    classes = {name: getattr(swkit, name) for name in swkit.__all__ if name.endswith(HANDED_OUT)}
    return {
        name: sorted({*dir(value), *(field.name for field in attrs.fields(value))})
        for name, value in classes.items()
    }


@functools.cache
def plugin_keys():
    """For each shipped kind, its keys and their defaults."""
    return {
        f"{each['section']} {each['kind']}": {
            key["name"]: key["default"] for key in each["parameters"]
        }
        for each in json.loads(output("plugins", "--json"))["plugins"]
    }


def flags(command=None, path="swkit"):
    command = command or typer.main.get_command(command_line([]))
    found = {
        path: {
            flag if flag.startswith("-") else f"argument {position}": each.required
            for position, each in enumerate(command.params)
            for flag in (*each.opts, *each.secondary_opts)
        }
    }
    for name, inner in getattr(command, "commands", {}).items():
        found |= flags(inner, f"{path} {name}")
    return found


def key_paths(value, path=""):
    if isinstance(value, dict):
        return {found for key, at in value.items() for found in key_paths(at, f"{path}/{key}")}
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return key_paths(value[0], path)
    return {path}


def python_paths(value, plain, path=""):
    """How Python reaches each JSON key: `.name` for an attribute, and `[name]` for a dict's key."""
    if isinstance(value, swkit.Study) or not plain:
        return {path}
    if isinstance(plain, list):
        return {path} | python_paths(value[0], plain[0], f"{path}[0]")
    found = {path}
    for key in plain if isinstance(plain, dict) else ():
        if isinstance(value, Mapping):
            found |= python_paths(value[key], plain[key], f"{path}[{key}]")
        else:
            found |= python_paths(getattr(value, key), plain[key], f"{path}.{key}")
    return found


def output(*arguments):
    status, text, messages = run_here(*arguments)
    assert not status, messages
    return text


def ask(command, source=None, changes=None, **options):
    """One question, as a call and as the arguments of the same command."""
    arguments = [command, *([source] if source else [])]
    for key, value in (changes or {}).items():
        arguments += ["--set", f"{key}={json.dumps(value)}"]
    for name, value in options.items():
        if name == "vary":
            arguments += [f"--vary={key}={','.join(map(str, at))}" for key, at in value.items()]
        elif name == "tests":
            arguments += [f"--test={kind}" for kind in value]
            arguments += [f"--set=tests.{t}.{k}={v}" for t in value for k, v in value[t].items()]
        elif isinstance(value, bool):
            arguments.append(f"--{'' if value else 'no-'}{name.replace('_', '-')}")
        else:
            arguments += [f"--{name.replace('_', '-')}", value]

    def call():
        if source and source.suffix == ".toml":
            return getattr(swkit, command)(swkit.load(source, changes), **options)
        return getattr(swkit, command)(*([source] if source else []), **options)

    return call, arguments


def questions(seed=1):
    run = {"replicates": 20, "seed": seed}
    few = {"simulate": True, **run}
    costs = {"costs.cluster": 5000, "costs.cluster_period": 1000, "costs.subject": 100}
    small = {"clusters": 12, "cluster_period_size": 30, "treated_risk": 0.08}
    by_request = {"tests.only": ["permutation", "cluster-summary", "mixed", "wald"]}
    crossover = {**small, **by_request, "design.kind": "crossover", "design.periods": 2}
    inflated = {"clusters": 5, "cluster_period_size": 15, "tests.wald.sandwich": "robust"}
    inflated["tests.wald.degrees_of_freedom"] = "normal"
    tests = {kind: {} for kind in ("wald", "sm", "tang", "score", "mixed", "permutation")}
    trial = REFERENCE / "trial-mortality.csv"
    asked = {
        "plugins": ask("plugins"),
        "power inflated": ask("power", CATH_TAG, inflated, **few | {"replicates": 200}),
        "power on request": ask("power", MORTALITY, crossover, **few),
        "simulate on request": ask("simulate", MORTALITY, crossover, **run),
        "sweep on request": ask("sweep", MORTALITY, crossover, vary={"alpha": [0.05]}, **few),
        "size out of reach": ask(
            "size", CATH_TAG, {"clusters": 5}, solve_for="cluster_period_size", simulate=False
        ),
        "analyze": ask("analyze", REFERENCE / "trial-days.csv"),
        "analyze tests": ask("analyze", trial, tests=tests),
        "analyze by exposure": ask("analyze", trial, tests={"mixed": {"effect": "by-exposure"}}),
        "estimate": ask("estimate", ROOT / "docs" / "examples" / "pilot.csv", at=90),
    }
    for name, path, changes in ("", CATH_TAG, {}), (" mortality", MORTALITY, small):
        study, vary = (path, changes), {"clusters": [20]}
        short = {**changes, **costs, "design.periods": 3, "cluster_period_size": 20}
        asked |= {
            f"power{name}": ask("power", *study, **few),
            f"power formula{name}": ask("power", *study, simulate=False),
            f"compare{name}": ask("compare", *study, **few),
            f"optimize{name}": ask("optimize", path, short, **few),
            f"design{name}": ask("design", *study),
            f"convert{name}": ask("convert", *study),
            f"simulate{name}": ask("simulate", *study, **run),
            f"sweep{name}": ask("sweep", *study, vary=vary, **few),
            f"sweep formula{name}": ask("sweep", *study, vary=vary),
        }
        for unknown in "clusters", "cluster_period_size", "hazard_ratio":
            asked[f"size {unknown}{name}"] = ask("size", *study, solve_for=unknown, **few)
    return asked


QUESTIONS = questions()


@functools.cache
def result(question):
    return QUESTIONS[question][0]()


def document(found):
    plain = swkit.to_dict(found) if isinstance(found, swkit.Study) else found.to_dict()
    return json.loads(json.dumps(plain))


@functools.cache
def printed(question):
    arguments = QUESTIONS[question][1]
    paragraph = ["--paragraph"] if arguments[0] in ("power", "size") else []
    return json.loads(output(*arguments, *paragraph, "--json"))


def csv_columns(question):
    return next(csv.reader(io.StringIO(output(*QUESTIONS[question][1], "--csv"))))


def study_figures(study):
    """What a study means, by formula."""
    found = swkit.power(study, simulate=False)
    return {
        "hazard_ratio": found.hazard_ratio,
        "subjects": found.subjects,
        "events": found.events,
        "variance": found.variance,
        **{f"power.{test}": power for test, power in found.power.items()},
    }


def guide_figures(study):
    """The guide's main test may have no formula, so the mixed model's stands in."""
    return study_figures(attrs.evolve(study, tests=[swkit_extras.Mixed()]))


def guide_text(release):
    return (HERE / f"plugin-guide-{release}.txt").read_text(encoding="utf-8")


def guide_classes(release):
    nodes = ast.parse(guide_text(release)).body
    return {(node.name, ast.dump(node)) for node in nodes if isinstance(node, ast.ClassDef)}


def run_guide(release):
    guide = {"__name__": "__main__"}
    exec(guide_text(release), guide)
    return guide
