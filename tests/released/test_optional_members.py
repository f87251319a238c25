"""Test plugins as release 1.1 let people write them, and what each optional member did there."""

from typing import ClassVar

import attrs
import numpy as np
import pytest
from scipy import special

import swkit
from tests.support import REFERENCE, cath_tag, mortality

pytestmark = pytest.mark.usefixtures("scratch_registry")
TRIAL = REFERENCE / "trial-mortality.csv"


@attrs.frozen(kw_only=True)
class Formula:
    """A z test's power, with no way to analyse a trial."""

    kind: ClassVar[str] = "formula"

    def power(self, plan):
        return special.ndtr(plan.shift(plan.beta) / plan.variance**0.5 - plan.z)


@attrs.frozen(kw_only=True)
class Z(Formula):
    """A z test with a sandwich."""

    kind: ClassVar[str] = "z"

    sandwich: str = swkit.parameter("The variance.", default="md")

    def p_value(self, fit):
        return fit.p_value(fit.wald_statistic(self.sandwich))


@attrs.frozen(kw_only=True)
class Batch:
    """The mixed model's z test, with every field of its findings."""

    kind: ClassVar[str] = "batch"

    def analyze(self, trials):
        fit = trials.mixed()
        z = (fit.log_hazard_ratio - trials.null_beta) / fit.se
        return swkit.Findings(
            trials.p_value(z, 9),
            statistic=z,
            log_hazard_ratio=fit.log_hazard_ratio,
            se=fit.se,
            degrees_of_freedom=9,
            frailty_variance=(fit.within, fit.between),
            by_exposure=lambda: (fit.effects, fit.effects_se),
            extras={"events": trials.events.sum(axis=(1, 2))},
        )


def having(base, **members):
    """A registered subclass, whose kind is "own"."""
    body = {"kind": "own", "__doc__": "A third party's test.", "__module__": __name__, **members}
    plugin = attrs.frozen(kw_only=True)(type("Own", (base,), body))
    swkit.register(plugin)
    return plugin


def small(*only, **changes):
    changes = {"clusters": 12, "cluster_period_size": 20, "treated_risk": 0.08} | changes
    return mortality(**changes, **({"tests__only": list(only)} if only else {}))


def formulas(study):
    return swkit.power(study, simulate=False)


def test_an_installed_test_runs_unasked():
    having(Z)
    result = formulas(small())
    assert "own" in result.power
    assert result.answer.test == "mixed"


def test_analysis_names_a_built_in_one():
    having(Formula, analysis="kc")
    result = swkit.simulate(small("own"), replicates=40)
    assert result.analysis_of["own"] == "kc"
    assert result.power["own"] == result.power["kc"]
    found = swkit.analyze(TRIAL, tests="own")
    assert found.tests["own"].p_value == pytest.approx(found.p_value["kc"])


def test_analysis_is_run_in_place_of_p_value():
    having(Formula, analysis="kc", p_value=lambda self, fit: np.zeros(len(fit.log_hazard_ratio)))
    result = swkit.simulate(small("own"), replicates=40)
    assert result.type_1_error["own"] == result.type_1_error["kc"] < 1


@pytest.mark.parametrize(
    ("fits", "shipped"),
    [
        ("marginal", {"wald": {}}),
        ("mixed", {"mixed": {}}),
        ("mixed-by-exposure", {"mixed": {"effect": "by-exposure"}}),
    ],
)
def test_fits_says_whose_estimate_is_tested(fits, shipped):
    having(Batch, fits=fits, power=Formula.power)
    ((kind, options),) = shipped.items()
    changes = {f"tests__{kind}__{key}": value for key, value in options.items()}
    study = small("own", kind, effect__kind="build-up", effect__shares=[0.3, 1], **changes)
    ratios = formulas(study).estimated_hazard_ratio
    assert ratios["own"] == pytest.approx(ratios[kind])
    found = swkit.analyze(TRIAL, tests={"own": {}} | shipped).tests
    assert found["own"].estimand == found[kind].estimand


def test_minimum_clusters():
    having(Z, minimum_clusters=10)
    assert "own" in formulas(small(clusters=10)).power
    too_few = formulas(small(clusters=8))
    assert "own" not in too_few.power
    assert any("own" in note for note in too_few.notes)
    with pytest.raises(swkit.InputError, match="10"):
        formulas(small("own", clusters=8))
    assert swkit.size(small("own", treated_risk=0.01), 0.5).clusters["own"] == 10


def test_objection():
    def objection(self, sequences):
        return "It takes two sequences." if len(sequences) > 2 else None

    having(Z, objection=objection)
    assert "own" in formulas(small(design__steps=2)).power
    unsuited = formulas(small())
    assert "own" not in unsuited.power
    assert any("It takes two sequences." in note for note in unsuited.notes)
    with pytest.raises(swkit.InputError, match="It takes two sequences"):
        formulas(small("own"))


def test_on_request():
    having(Z, on_request=True)
    assert "own" not in formulas(small()).power
    assert "own" not in swkit.simulate(small(), replicates=20).power
    assert "own" in formulas(small("own")).power
    assert "own" in swkit.compare(small(), simulate=False).analyses


def test_clusters_normal():
    having(Z, clusters_normal=lambda self, plan, power: 20 * power + 0.25)
    result = swkit.size(small("own"), 0.8)
    assert result.clusters_normal_unrounded["own"] == pytest.approx(16.25)
    assert result.clusters_normal["own"] == 17


def test_variants_are_compared():
    having(
        Z,
        analysis=property(lambda self: self.sandwich),  # Tests of one analysis share a row.
        variants=lambda self: [attrs.evolve(self, sandwich="kc")],
    )
    rows = swkit.compare(small("own"), simulate=True, replicates=20).analyses
    own = {name: row.settings for name, row in rows.items() if name.startswith("own")}
    assert list(own) == ["own", "own (kc)"]
    (chosen, *_) = swkit.override(small("own"), own["own (kc)"]).tests
    assert (chosen.kind, chosen.sandwich) == ("own", "kc")


def test_label_describe_and_references():
    having(
        Z,
        label="Zed",
        describe=lambda self: "a test of our own making",
        references=lambda self: ["Author A. A title. A Journal 2020;1:1."],
    )
    result = formulas(small("own"))
    assert "Zed" in result.answer.sentence
    assert "a test of our own making" in result.paragraph()
    assert "Author A. A title. A Journal 2020;1:1." in result.paragraph()
    assert swkit.compare(small("own"), simulate=False).analyses["own"].label == "Zed"
    found = swkit.analyze(TRIAL, tests="own").tests["own"]
    assert (found.label, found.description) == ("Zed", "a test of our own making")


def test_a_subclass_loses_the_shortcuts_for_what_it_rewrites():
    @attrs.frozen(kw_only=True)
    class Parent(Formula):
        analysis: ClassVar[str] = "kc"

        def clusters_normal(self, plan, power):
            return 7.0

        def describe(self):
            return "the parent's test"

        def references(self):
            return ["The parent's paper."]

    def p_value(self, fit):
        return np.zeros(len(fit.log_hazard_ratio))

    having(Parent, power=Formula.power, p_value=p_value)
    assert swkit.simulate(small("own"), replicates=20).type_1_error["own"] == 1
    result = swkit.size(small("own"))
    assert result.clusters_normal.get("own") is None
    assert "parent's" not in result.paragraph()


def test_a_formula_may_warn_note_and_set_its_figure_aside():
    def power(self, plan):
        plan.warn("A warning of ours.")
        plan.note("A note of ours.")
        if plan.clusters < 20:
            plan.set_aside("Too few for us.")
        return 0.5

    having(Formula, power=power)
    result = formulas(cath_tag())
    assert any("A warning of ours." in warning for warning in result.warnings)
    assert any("A note of ours." in note for note in result.notes)
    assert "own" in result.shown
    aside = formulas(cath_tag(clusters=10))
    assert "own" not in aside.shown
    assert aside.power["own"] == 0.5
    assert "Too few for us." in aside.summary().text(everything=True)


def test_every_finding_reaches_the_analysis():
    result = swkit.analyze(TRIAL, tests=[Batch()])
    found, fit = result.tests["batch"], swkit.as_trials(TRIAL).mixed()
    assert found.log_hazard_ratio == pytest.approx(fit.log_hazard_ratio[0])
    assert found.statistic == pytest.approx(found.log_hazard_ratio / found.se)
    assert found.p_value == pytest.approx(2 * special.stdtr(9, -abs(found.statistic)))
    assert found.degrees_of_freedom == 9
    assert found.frailty_variance["within"] == pytest.approx(fit.within[0])
    assert found.by_exposure[0].se == pytest.approx(fit.effects_se[0, 0])
    assert found.extras == {"events": result.events}


def test_a_test_with_no_formula_exists_by_simulation():
    having(Batch)
    result = swkit.power(small("own"), simulate=True, replicates=20)
    assert (result.answer.test, result.answer.basis) == ("own", "simulation")
    assert result.answer.formula_power is None
    for figures in result.simulated.power, result.simulated.coverage, result.simulated.undefined:
        assert "own" in figures


@pytest.mark.parametrize("kind", ["mixed", "permutation", "cluster-summary"])
def test_an_installed_test_keeps_a_kind_that_swkit_took_later(kind):
    plugin = having(Z, kind=kind)
    assert isinstance(cath_tag(tests__only=[kind]).tests[0], plugin)
