"""What swkit has gained since release 1.0 never displaces a stranger's own names."""

import math
import sys
import types
from importlib import metadata
from typing import ClassVar

import attrs
import numpy as np
import pytest
from scipy.special import ndtr

import swkit
from swkit.plugin.registry import discover
from swkit_extras import Administrative, ClusterSummary, Score
from swkit_paper import Exponential, Gumbel, Wald
from tests.support import cath_tag, mortality

pytestmark = pytest.mark.usefixtures("scratch_registry")


@attrs.frozen(kw_only=True)
class OwnLost(Administrative):
    kind: ClassVar[str] = "own-lost"
    lost: float = swkit.parameter("A count of missed visits, which changes nothing.", minimum=0)


@attrs.frozen(kw_only=True)
class OwnRisk(Exponential):
    kind: ClassVar[str] = "own-risk"
    risk: float = swkit.parameter("A relative risk.", default=1.0, above=0)

    def profile(self, time):
        return self.risk * time


@attrs.frozen(kw_only=True)
class OwnIcc(Gumbel):
    kind: ClassVar[str] = "own-icc"
    icc: float = swkit.parameter("As a pilot reported it, which changes nothing.", default=0.0)


@pytest.mark.parametrize(
    ("plugin", "changes", "same_as"),
    [
        (
            OwnLost,
            {"censoring__kind": "own-lost", "censoring__lost": 0.5},
            {"censoring__kind": "administrative"},
        ),
        (
            OwnRisk,
            {"margin__kind": "own-risk", "margin__risk": 2, "margin__rate": 1, "margin__trend": 0},
            {"margin__rate": 2, "margin__trend": 0},
        ),
        (OwnIcc, {"copula__kind": "own-icc", "copula__icc": 0.5}, {}),
    ],
    ids=["lost", "risk", "icc"],
)
def test_a_plugins_own_field_wins(plugin, changes, same_as):
    swkit.register(plugin)
    study = cath_tag(**changes)
    assert swkit.power(study).power == pytest.approx(swkit.power(cath_tag(**same_as)).power)
    assert swkit.loads(swkit.dumps(study)) == study
    key, value = list(changes.items())[1]
    sweep = swkit.sweep(study, {key.partition("__")[2]: [value]})
    assert sweep.keys == (key.replace("__", "."),)
    assert sweep.rows[0]["power.wald"] == pytest.approx(swkit.power(study).power["wald"])


@attrs.frozen(kw_only=True)
class WaldZ:
    """As the guide of release 1.0 has it."""

    kind: ClassVar[str] = "wald-z"

    def power(self, plan):
        return ndtr(abs(plan.beta - plan.null_beta) / plan.variance**0.5 - plan.z)

    def p_value(self, fit):
        return fit.p_value(fit.wald_statistic("md-cluster"))


@pytest.mark.parametrize("kind", ["mixed", "permutation", "cluster-summary"])
def test_an_installed_plugin_keeps_a_kind_that_swkit_now_ships(kind, monkeypatch):
    theirs = attrs.frozen(kw_only=True)(type("Theirs", (WaldZ,), {"kind": kind}))
    module = types.ModuleType("stranger")
    module.register_tests = swkit.hookimpl(lambda: [theirs])
    monkeypatch.setitem(sys.modules, "stranger", module)
    points = [*metadata.entry_points(group="swkit"), metadata.EntryPoint("a", "stranger", "swkit")]
    found = discover(points)
    assert found.kinds("tests")[kind] is theirs
    assert not found.problems
    monkeypatch.setattr(metadata, "entry_points", lambda group: points)
    result = swkit.power(cath_tag())
    assert result.power[kind] == pytest.approx(ndtr(0.4 / result.variance**0.5 - 1.959964))
    for notes in result.notes, swkit.plugins().notes:
        assert f'The kind "{kind}" in [tests] is the one from stranger' in " ".join(notes)


@pytest.mark.parametrize(
    "changes",
    [
        {"frailty__icc": 0.3, "frailty__cac": 0.2},
        {"effect__kind": "delayed", "effect__delay": 40},
        {"effect__kind": "build-up", "effect__shares": [0.2, 1]},
        {"effect__kind": "build-up", "effect__shares": [0, 0, 1], "copula__kind": "gaussian"},
    ],
    ids=["frailty", "delay", "build-up", "late"],
)
def test_a_released_test_plugin_stays_right(changes):
    study = mortality(clusters=80, cluster_period_size=6, hazard_ratio=0.55, **changes)
    result = swkit.power(attrs.evolve(study, tests=[WaldZ()]))
    simulated = swkit.simulate(result.study, replicates=600)
    assert result.power["wald-z"] == pytest.approx(simulated.power["wald-z"], abs=0.055)
    # The hazard ratio as typed would give a power that is far off.
    assert ndtr(-math.log(0.55) / result.variance**0.5 - 1.96) > result.power["wald-z"] + 0.08


@pytest.mark.parametrize("parent", [Wald, Score, ClusterSummary])
def test_a_subclasss_p_value_is_run_under_its_own_name(parent):
    def never(self, fit):
        return np.ones(len(fit.log_hazard_ratio))

    test = attrs.frozen(kw_only=True)(type("Never", (parent,), {"kind": "never", "p_value": never}))
    study = attrs.evolve(cath_tag(design__kind="crossover", design__periods=2), tests=[test()])
    result = swkit.power(study, simulate=True, replicates=20)
    assert result.answer.power == 0
    assert "the never test" in result.answer.sentence
    assert "by the never test" in result.paragraph()
    assert swkit.analyze(swkit.simulate_trial(study), tests=test()).tests["never"].p_value == 1


def test_a_released_tests_helper_may_be_called_analyze():
    @attrs.frozen
    class Helped:
        kind: ClassVar[str] = "helped"
        power = WaldZ.power

        def p_value(self, fit):
            return self.analyze(fit, "md-cluster")

        def analyze(self, fit, variance):
            return fit.p_value(fit.wald_statistic(variance))

    result = swkit.simulate(attrs.evolve(cath_tag(), tests=[Helped(), WaldZ()]), replicates=30)
    assert result.power["helped"] == result.power["wald-z"]


def test_a_test_that_needs_many_clusters_leaves_other_studies_alone():
    def answers():
        study = cath_tag(cluster_period_size=5)
        return (
            swkit.power(study, simulate=True, replicates=20).answer,
            swkit.size(study).answer,
            swkit.size(study, 0.3, solve_for="cluster_period_size").answer,
            swkit.sweep(study, {"clusters": [10]}).rows[0]["power.wald"],
            swkit.plots.power(study, values=[5, 20]).axes[0].lines[0].get_ydata().tolist(),
            swkit.analyze(swkit.simulate_trial(study)).p_value,
        )

    before = answers()
    members = {"kind": "needy", "minimum_clusters": 500}
    swkit.register(attrs.frozen(kw_only=True)(type("Needy", (WaldZ,), members)))
    assert answers() == before
    assert "The needy test is left out" in " ".join(swkit.power(cath_tag()).notes)
    with pytest.raises(swkit.InputError, match="at least 500"):
        swkit.power(cath_tag(tests__only=["needy"]))


@attrs.frozen(kw_only=True)
class Blend(swkit.kit.TauCopula):
    """A share of clusters has Gumbel's copula at a tau of 0.3, whatever the taus."""

    kind: ClassVar[str] = "blend"
    share: float = swkit.parameter("Of those clusters.", minimum=0, maximum=1)

    def cdf(self, u, v, period, other):
        own = Gumbel(tau_within=self.tau_within, tau_between=self.tau_between)
        fixed = Gumbel(tau_within=0.3, tau_between=0.3)
        mix = self.share * fixed.cdf(u, v, period, other)
        return mix + (1 - self.share) * own.cdf(u, v, period, other)


def test_convert_takes_a_copula_that_is_dependent_at_a_tau_of_0():
    swkit.register(Blend)
    converted = swkit.convert(cath_tag(), "blend", {"share": 0.05})
    wanted = attrs.astuple(swkit.power(cath_tag()).gicc)
    assert attrs.astuple(swkit.power(converted).gicc) == pytest.approx(wanted, abs=1e-6)
    with pytest.raises(swkit.InputError, match=r"g-ICCs from 0\.\d+ to"):
        swkit.convert(cath_tag(gicc__within=0, gicc__between=0), "blend", {"share": 0.05})
    with pytest.raises(swkit.InputError, match=r"copula\.share: is missing"):
        swkit.convert(cath_tag(), "blend")


def test_compare_says_why_a_family_that_needs_more_than_an_icc_is_left_out():
    swkit.register(Blend)
    result = swkit.compare(mortality(frailty__decay=0.9), simulate=False)
    assert "blend" not in result.families
    assert "blend copula is left out, as an ICC doesn't set `copula.share`" in " ".join(
        result.notes
    )
    assert sum("`frailty.decay`" in note for note in result.notes) == 1


@pytest.mark.parametrize("name", ["objection", "variants", "references"])
def test_a_released_tests_helper_may_have_a_name_that_swkit_took(name):
    def helper(self, first, second):
        raise NotImplementedError

    test = attrs.frozen(kw_only=True)(type("Helped", (WaldZ,), {"kind": "helped", name: helper}))
    study = attrs.evolve(cath_tag(), tests=[test()])
    result = swkit.power(study, simulate=True, replicates=20)
    assert result.power["helped"] == pytest.approx(ndtr(0.4 / result.variance**0.5 - 1.959964))
    assert f"the method {name} doesn't take" in " ".join(result.notes)
    assert "References" in result.paragraph()
    assert "helped" in swkit.compare(study, simulate=False).analyses
    assert swkit.analyze(swkit.simulate_trial(study), tests=test()).tests["helped"].p_value


def test_a_test_with_an_analysis_and_its_own_analyze_is_told_which_runs():
    @attrs.frozen
    class Both:
        kind: ClassVar[str] = "both"
        analysis: ClassVar[str] = "md"

        def analyze(self, trials):
            raise NotImplementedError

    result = swkit.simulate(attrs.evolve(cath_tag(), tests=[Both()]), replicates=20)
    assert result.power["both"] == result.power["md"]
    assert "run in place of its own analyze" in " ".join(result.warnings)


def test_tests_that_share_a_model_share_its_fit():
    fits = []

    @attrs.frozen
    class Counting:
        estimand = swkit.Estimand("number of events")

        def fit(self, trials):
            fits.append(len(trials))
            return trials.events.sum(axis=(1, 2))

    members = {"model": Counting(), "p_value": lambda self, fit: 1 / fit}
    tests = [attrs.frozen(type("Test", (), {"kind": kind, **members}))() for kind in ("one", "two")]
    result = swkit.simulate(attrs.evolve(mortality(), tests=tests), replicates=10, by_subject=True)
    assert (result.analyses, sum(fits)) == (("one", "two"), 20)
