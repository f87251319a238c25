"""Studies, reference figures and a way to run the command line."""

import io
import json
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import swkit
import swkit.cli

ROOT = Path(__file__).parents[1]
REFERENCE = ROOT / "tests" / "reference"
CATH_TAG = ROOT / "docs" / "examples" / "cath-tag.toml"
MORTALITY = ROOT / "docs" / "examples" / "mortality.toml"


def reference(name):
    return json.loads((REFERENCE / name).read_text())


def cath_tag(**changes):
    """Double underscores stand for dots: copula__tau_within=0.2."""
    return swkit.load(CATH_TAG, {key.replace("__", "."): at for key, at in changes.items()})


def mortality(**changes):
    return swkit.load(MORTALITY, {key.replace("__", "."): at for key, at in changes.items()})


def realistic():
    """The reference studies in a protocol's words, by name."""
    return {case["name"]: case for case in reference("realistic.json")}


def command(*arguments):
    return [sys.executable, "-m", "swkit", *map(str, arguments)]


def run(*arguments, status=0, **options):
    done = subprocess.run(command(*arguments), capture_output=True, text=True, **options)
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done


def run_here(*arguments):
    """The exit status, output and messages of a command, without the cost of a new process."""
    with redirect_stdout(io.StringIO()) as output, redirect_stderr(io.StringIO()) as messages:
        status = swkit.cli.run(list(map(str, arguments)))
    return status, output.getvalue(), messages.getvalue()


def run_json(*arguments, **options):
    return json.loads(run(*arguments, "--json", **options).stdout)


def install(folder, module):
    """Give a module in `folder` the metadata of an installed plugin."""
    metadata = folder / f"{module}-1.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {module}\nVersion: 1\n")
    (metadata / "entry_points.txt").write_text(f"[swkit]\n{module} = {module}\n")


def columns_of(subjects):
    names = "trial", "cluster", "period", "treatment", "time", "event", "competing"
    return {name: getattr(subjects, name) for name in names}
