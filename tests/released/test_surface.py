"""What each release offered still works. The files that record them are never edited."""

import asyncio
import json

import pytest

import swkit
import swkit.testing
from tests.released import handed, surface
from tests.support import cath_tag, mortality

RELEASES = {
    path.stem.removeprefix("surface-"): json.loads(path.read_text())
    for path in sorted(surface.HERE.glob("surface-*.json"))
}
each_release = pytest.mark.parametrize("released", RELEASES.values(), ids=RELEASES)


def each_entry(part):
    """A case for each entry of this part, in every release that recorded it."""
    cases = [
        pytest.param(name, value, id=f"{release}-{name}")
        for release, released in RELEASES.items()
        for name, value in released.get(part, {}).items()
    ]
    return pytest.mark.parametrize(("name", "released"), cases)


def missing(paths, document):
    today = surface.key_paths(document)
    return [path for path in paths if not any(f"{now}/".startswith(f"{path}/") for now in today)]


@each_release
def test_names_and_signatures(released):
    today = surface.signatures()
    for name, arguments in released["signatures"].items():
        for argument, (position, default) in arguments.items():
            now = today[name][argument]
            assert position in (None, now[0]), (name, argument)
            assert default in ("required", "other", now[1]), (name, argument)
        added = {at for at, (_, default) in today[name].items() if default == "required"}
        assert added <= {at for at, (_, default) in arguments.items() if default == "required"}


@each_release
def test_fields_of_results(released):
    today = surface.fields()
    for name, fields in released["fields"].items():
        assert set(fields) <= set(today[name]), name


@each_release
def test_commands_and_flags(released):
    today = surface.flags()
    for command, flags in released["flags"].items():
        assert set(flags) <= set(today[command]), command
        assert all(flags.get(flag) for flag, required in today[command].items() if required)


@each_entry("json")
def test_json_keys(name, released):
    assert not missing(released, surface.printed(name))
    in_python = [path for path in released if path != "/paragraph"]
    assert not missing(in_python, surface.document(surface.result(name)))


@each_entry("python")
def test_attributes_and_keys_of_results(name, released):
    result = surface.result(name)
    assert not set(released) - surface.python_paths(result, surface.document(result))
    assert result.summary().text(everything=True)


@each_entry("columns")
def test_new_sweep_columns_go_at_the_end(name, released):
    result = surface.result(name)
    for today in surface.csv_columns(name), result.columns, result.to_frame().columns:
        assert list(today)[: len(released)] == released


@each_entry("plugin_keys")
def test_shipped_kinds_keep_their_keys_and_defaults(name, released):
    assert released.items() <= surface.plugin_keys()[name].items()


@each_entry("handed")
def test_what_a_test_plugin_is_handed(name, released):
    today = handed.figures(name)
    for member, figures in released.items():
        assert today[member] == pytest.approx(figures, rel=1e-4, abs=1e-8), member


@pytest.mark.parametrize("release", RELEASES)
def test_the_plugins_of_the_guide(release, scratch_registry, capsys, monkeypatch):
    # Conformance is slow, so a class that an earlier guide has word for word is checked only there.
    earlier = list(RELEASES)[: list(RELEASES).index(release)]
    seen = set().union(*map(surface.guide_classes, earlier)) & surface.guide_classes(release)
    repeated, check = {name for name, _ in seen}, swkit.testing.check
    monkeypatch.setattr(swkit.testing, "check", lambda at: at.__name__ in repeated or check(at))
    guide, released = surface.run_guide(release), RELEASES[release]
    assert swkit.power(guide["study"]).power == pytest.approx(released["guide_power"], abs=1e-6)
    assert "shared-frailty: variance 0.2" in capsys.readouterr().out
    for name, figures in released.get("guide_figures", {}).items():
        assert surface.guide_figures(guide[name]) == pytest.approx(figures, rel=1e-5)


@each_entry("short_keys")
def test_short_sweep_keys(name, released):
    assert swkit.sweep(cath_tag(), {name: ["nonsense"]}).keys == (released,)


@each_entry("short_keys_with_a_frailty")
def test_short_sweep_keys_with_a_frailty(name, released):
    assert swkit.sweep(mortality(), {name: ["nonsense"]}).keys == (released,)


def test_members_that_are_not_in_the_json():
    power, size = surface.result("power"), surface.result("size clusters")
    assert isinstance(power.moments, swkit.Moments)
    assert isinstance(size.simulated, swkit.SimulatedSize)
    assert isinstance(surface.result("analyze tests").tests["mixed"], swkit.TestResult)
    for result in power, size, surface.result("optimize"):
        assert isinstance(result.answer, swkit.Answer)
        assert swkit.design(result.answer.study).periods == result.study.periods
        assert result.paragraph()
    pilot = surface.result("estimate")
    assert swkit.loads(pilot.study_file()).periods == pilot.study.periods
    trial = swkit.simulate_trial(mortality(clusters=4))
    assert {"cluster", "period", "treatment", "time", "event"} <= set(trial)


def test_a_warning_is_text_with_a_key_and_a_fix():
    result = surface.result("power inflated")
    warning = result.warnings[0]
    assert isinstance(warning, str)
    assert warning.key.startswith("tests")
    assert swkit.override(result.study, warning.fix) != result.study


def test_errors():
    with pytest.raises(swkit.InputError) as caught:
        mortality(frailty__icc=2)
    error = caught.value
    assert isinstance(error, ValueError)
    assert isinstance(error, swkit.SwkitError)
    assert error.key == "frailty.icc"
    assert error.problem
    assert issubclass(swkit.PluginError, swkit.SwkitError)


@pytest.mark.parametrize("path", ["/", "/plotly.min.js"])
def test_the_app_is_an_asgi_application(path):
    from swkit.app import app

    sent, requests = [], [{"type": "http.request", "body": b""}]

    async def receive():
        return requests.pop() if requests else await asyncio.Future()

    async def send(message):
        sent.append(message)

    scope = {"type": "http", "method": "GET", "path": path, "query_string": b"", "headers": []}
    asyncio.run(app(scope, receive, send))
    assert sent[0]["status"] == 200
