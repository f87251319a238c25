"""Jobs, their limits and the page that shows them, with no browser."""

import asyncio
import itertools
import json
import sys

import plotly.graph_objects
import pytest

import swkit
from swkit.app import answers, figures, pages, workers
from swkit.app.change import Change
from swkit.app.form import form_for, read_form
from swkit.app.serving import build
from swkit.app.sheet import Sheet
from swkit.app.visit import Visit
from tests.support import cath_tag, mortality

SMALL = form_for(cath_tag(cluster_period_size=3, design__periods=3, hazard_ratio=3))
SMALL |= {"tab": "figures"}


class Driver:
    def __init__(self):
        self.visit = Visit(self._follow, self._follow)

    async def _follow(self, job):
        self.visit.follow()

    async def show(self, form, *jobs):
        """The page once these jobs are done. They come in the order that they start in."""
        self.visit.update(Change(form), Sheet.of(form))
        for name in jobs:
            await self.visit.jobs[name].task
        return pages.screen(self.visit)


def page_for(form, *jobs):
    return asyncio.run(Driver().show(form, *jobs))


def test_a_check_never_stands_against_other_inputs():
    async def scenario():
        driver = Driver()
        assert "Power by simulation" in await driver.show(SMALL, "formula", "check")
        same = SMALL | {"costs.cluster": "10", "power": "90%"}
        assert "Power by simulation" in await driver.show(same)
        assert "Power by simulation" not in await driver.show(SMALL | {"alpha": "1%"}, "formula")

    asyncio.run(scenario())


def test_a_comparison_offers_its_best_analysis_and_goes_with_its_inputs():
    async def scenario():
        driver, form = Driver(), SMALL | {"tab": "compare"}
        await driver.show(form, "formula")
        driver.visit.ask("compare")
        page = await driver.show(form, "compare")
        assert "Which analysis? Power with 20 clusters" in page
        assert 'alt="Power by analysis' in page
        driver.visit.ask("compare")
        assert "stopped, as the inputs changed" in await driver.show(form | {"clusters": "21"})

    asyncio.run(scenario())


def test_a_report_in_hand_follows_an_answer_that_the_check_changes(monkeypatch):
    monkeypatch.setattr(swkit, "report", lambda study, *_, **__: study.clusters)

    async def scenario():
        driver, form = Driver(), SMALL | {"question": "clusters"}
        await driver.show(form, "formula")
        visit, other = driver.visit, answers.answer(read_form(form | {"power": "99%"}), False)
        assert other.answer.clusters > visit.answered.answer.clusters
        visit.ask("report")
        visit.jobs["check"].cancel()
        visit.jobs["check"].result = other
        await driver.show(form, "report")
        assert visit.result("report") == other.answer.clusters

    asyncio.run(scenario())


def test_a_test_with_no_formula_waits_for_its_simulation():
    form = SMALL | {"tests.only": "cluster-summary", "design.kind": "parallel"}
    waiting = page_for(form, "formula")
    assert "has no formula here" in waiting
    assert "data-plot" not in page_for(form | {"tab": "plots"}, "formula")
    assert "power, by simulation" in page_for(form, "formula", "check")


def test_a_check_that_would_be_slow_waits_to_be_asked_for():
    page = page_for(SMALL | {"clusters": "20000"}, "formula", "check")
    assert "Simulate for longer" in page
    assert "simulate=" not in page


def test_a_design_past_the_limit_is_refused_but_can_be_downloaded():
    page = page_for(SMALL | {"clusters": "60", "design.periods": "61"}, "formula")
    assert "60 periods" in page
    assert "Download the study file" in page


def test_slow_work_is_stopped():
    def for_ever():
        for _ in itertools.count():
            swkit.power(cath_tag())

    with pytest.raises(swkit.SwkitError, match=r"over the app's 0\.05 seconds"):
        asyncio.run(workers.run(workers.LONG, 0.05, for_ever))


def test_the_curves_are_the_powers_at_half_and_twice_the_icc():
    own, low, high, _ = figures.curve(mortality(), "clusters", 0.9).traces
    for trace, icc in (own, 0.02), (low, 0.01), (high, 0.04):
        expected = swkit.power(mortality(frailty__icc=icc)).power["mixed"]
        assert trace["y"][trace["x"].index(41)] == pytest.approx(expected, abs=1e-5)
        assert f"ICC {icc}" in trace["name"]


@pytest.mark.parametrize(
    ("changes", "ends"),
    [
        ({}, {"Control": 0.82, "Treatment": 0.86, "Still followed": 0.97}),
        (
            {"competing__risk": 0.1},
            {
                "Control": 0.18,
                "Treatment": 0.14,
                "Competing": 0.1,
                "Not followed": 0.03,
            },
        ),
    ],
)
def test_the_survival_plot_ends_at_what_was_typed(changes, ends):
    drawn = {
        trace["name"]: trace["y"][-1] for trace in figures.survival(mortality(**changes)).traces
    }
    assert {name: drawn[name] for name in ends} == pytest.approx(ends, abs=1e-4)


def test_a_frailty_at_a_high_risk_has_its_contour():
    study = swkit.convert(cath_tag(design__periods=3), "lognormal")
    assert figures.contour(study).layout["yaxis"]["title"]["text"] == "CAC"


def test_plotly_knows_every_key_and_takes_words_as_text():
    study = swkit.loads(swkit.init("parallel"), {"words.cluster": "<b>ward", "frailty.icc": 0})
    drawn = [figures.curve(study, against, 0.8) for against in figures.AXES]
    for figure in *drawn, figures.survival(study), *map(figures.contour, (study, cath_tag())):
        plotly.graph_objects.Figure(json.loads(figure.json()))
    assert drawn[0].layout["xaxis"]["title"]["text"] == "Number of &lt;b&gt;wards"


@pytest.mark.parametrize("package", ["shiny", "plotly"])
def test_without_the_extra_it_says_what_to_install(monkeypatch, package):
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(swkit.SwkitError, match=r"\[app\]"):
        build()


def test_a_new_word_keeps_the_simulated_trials(monkeypatch):
    async def scenario():
        driver = Driver()
        await driver.show(SMALL, "formula", "check")
        before = driver.visit.answered.answer
        monkeypatch.setattr("swkit.simulation.run.Run._count", None)  # Any new trial would fail.
        reworded = SMALL | {"words.cluster": "ward"}
        assert "Power by simulation" in await driver.show(reworded)
        await driver.show(reworded, "formula")
        await driver.show(reworded, "check")
        after = driver.visit.answered.answer
        assert after.sentence == before.sentence.replace("clusters", "wards")

    asyncio.run(scenario())


@pytest.mark.parametrize(("side", "sign"), [("", -1), ("increase", 1)])
def test_a_detectable_effect_is_a_risk_on_one_side(side, sign):
    form = form_for(mortality()) | {"question": "hazard_ratio", "side": side}
    found = answers.answer(read_form(form), False).answer
    assert f"a risk on treatment of {100 * found.treated_risk:.3g}% with" in found.sentence
    assert sign * (found.treated_risk - 0.18) > 0
    power = swkit.power(mortality(treated_risk=found.treated_risk)).answer.power
    assert power == pytest.approx(0.8, abs=0.002)


def test_thousands_may_be_separated():
    typed = {"cluster_period_size": "1,000", "costs.cluster": "125,500", "margin.at": "1,095.5"}
    study = read_form(form_for(mortality(period_length=None)) | typed).study
    assert (study.sizes, study.costs.cluster, study.margin.at) == (1000, 125_500, 1095.5)
