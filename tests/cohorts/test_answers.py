import attrs
import numpy as np
import pytest

import swkit
from swkit.answers.follow_up import TOLERATED
from swkit.reports.analysis_calls import r_call, swkit_call
from tests.cohorts.support import case, closed, codes, malaria, rolling
from tests.support import mortality

YEAR = {"margin__at": 365, "censoring__follow_up": 365, "period_length": 60}


def test_falls_open_gets_an_answer_whose_level_holds():
    for simulate in False, True:
        answer = swkit.power(case("falls, open"), simulate=simulate).answer
        assert answer.settings == {"tests.mixed.variance": "jackknife"}
    assert answer.holds_level
    assert answer.type_1_error < 0.055
    assert swkit.power(case("falls")).answer.settings == {}


def test_follow_up_past_the_switch_is_found_under_any_censoring():
    (warning,) = swkit.power(mortality(**YEAR, population=None)).warnings
    assert warning.fix == {"population.kind": "rolling"}
    # With no events or losses, and entry spread evenly, by a count of days
    rare = mortality(
        **YEAR, margin__risk=1e-5, hazard_ratio=0.7, frailty__icc=0, censoring__lost=0, clusters=40
    )
    days_to_switch = [60 * (step - 0.5) for last in range(1, 5) for step in range(1, last + 1)]
    share = 1 - np.mean(days_to_switch) / 365
    assert f"{share:.1%} of control" in " ".join(swkit.power(rare).warnings)


def test_a_study_that_says_it_is_cross_sectional_is_told_of_a_little_and_warned_of_more():
    stated = {"population__kind": "cross-sectional"}
    little, more = (swkit.power(mortality(period_length=at, **stated)) for at in (90, 80))
    shares = [float(at[0].partition("%")[0]) / 100 for at in (little.notes, more.warnings)]
    assert shares[0] < TOLERATED == 0.2 < shares[1]


def test_without_a_length_an_answer_says_what_it_assumes():
    assert "switch-unchecked" in codes(swkit.power(mortality(period_length=None)))
    parallel = mortality(period_length=None, design={"kind": "parallel", "periods": 2})
    assert "switch-unchecked" not in codes(swkit.power(parallel))


@pytest.mark.parametrize(
    "name", ["cath-tag", "wedge", "parallel", "crossover", "cohort", "recurrent"]
)
def test_templates_state_the_length_and_need_no_warning(name):
    study = swkit.loads(swkit.init(name))
    assert study.period_length
    assert "Warning" not in swkit.power(study).summary().text()


def test_the_top_of_a_study_supplies_calendar_censorings_length():
    calendar = {"kind": "calendar", "recruitment": "fixed", "until": "period-end"}
    study = mortality(period_length=100, censoring=calendar)
    assert study.censoring.period_length == 100
    assert swkit.loads(swkit.dumps(study)) == study
    assert swkit.override(study, {"period_length": 50}).censoring.period_length == 50
    with pytest.raises(swkit.InputError, match="Give one length"):
        swkit.override(study, {"period_length": 50, "censoring.period_length": 60})


def test_a_rate_that_gives_nearly_everyone_an_event_points_to_recurrent():
    assert "may-recur" in codes(swkit.power(malaria(recurrent=None, margin__rate=5)))
    assert "may-recur" not in codes(swkit.power(malaria(recurrent=None)))
    assert "may-recur" not in codes(swkit.power(malaria(margin__rate=5)))


@pytest.mark.parametrize("unknown", ["clusters", "cluster_period_size", "hazard_ratio"])
@pytest.mark.parametrize("study", [rolling, malaria])
def test_a_size_has_its_power(study, unknown):
    sized = swkit.size(study(), 0.85, solve_for=unknown).answer.study
    assert 0.85 <= swkit.power(sized).power["mixed"] < 0.865


def test_other_ways_to_treat_the_switch_are_simulated_and_lose_power():
    powers = []
    for way in "follows", "censored", "keeps-label":
        answer = swkit.power(
            rolling(population__at_switch=way), simulate=True, replicates=400
        ).answer
        assert (answer.formula_power is None) == (way != "follows")
        powers.append(answer.power)
    assert powers[0] > powers[1] + 0.05 > powers[2] + 0.2


def test_compare_varies_k_where_events_recur():
    found = swkit.compare(malaria(), simulate=False)
    assert [each.cv for each in found.strengths] == pytest.approx([0.175, 0.35, 0.525, 0.7])
    assert (found.matched, set(found.families)) == ("cv", {"lognormal", "gamma"})
    assert "binary" not in found.analyses
    assert swkit.plots.compare(found).axes[2].get_xlabel() == "k"


def test_optimize_pays_for_people():
    study = closed(costs={"cluster": 1000, "subject": 10}, design__periods=3, period_length=120)
    best = swkit.optimize(study, simulate=False)
    assert best.subjects == best.clusters * best.cluster_period_size
    assert best.cost == 1000 * best.clusters + 10 * best.subjects
    with pytest.raises(swkit.InputError, match="cohort"):
        swkit.optimize(study, drop_cells=True)


def test_a_sweep_varies_the_new_keys():
    sweep = swkit.sweep(case("falls"), {"dispersion": [0, 1], "period_length": [0.2, 0.25]})
    assert sweep.rows[-1]["power.mixed"] == pytest.approx(0.71744, abs=1e-4)
    assert len({row["power.mixed"] for row in sweep.rows}) == 4


def test_the_paragraph_and_the_calls_describe_the_trial():
    text = swkit.power(case("falls")).paragraph()
    assert "cross-sectional cluster" not in text
    for words in "closed cohort", "40 subjects in each cluster at the start", "dispersion of 1":
        assert words in text
    study = closed()
    assert "Surv(start, stop, event) ~ treatment + strata(period)" in r_call(study, study.tests[0])
    assert "--start start --stop stop --subject subject" in swkit_call(study, study.tests[0])
    assert "How follow-up falls" in swkit.report(study, simulate=False)


def test_the_plot_of_follow_up():
    (axes,) = swkit.plots.follow_up(closed()).axes
    spells = np.array(axes.collections[-1].get_segments())[..., 0]
    assert (spells.min(), spells.max()) == (0, 365)
    with pytest.raises(swkit.InputError, match="period_length"):
        swkit.plots.follow_up(malaria())
    with pytest.raises(swkit.InputError, match="needs one"):
        swkit.plots.contour(closed(tests__only=["wald"]))


def test_a_population_that_changes_its_mind_breaks_a_law():
    @attrs.frozen
    class Fickle:
        kind = "fickle"

        def entrants(self, period, periods):
            return 1 + np.random.default_rng().random(), 0

    with pytest.raises(swkit.testing.ConformanceError, match="same entrants"):
        swkit.testing.check(Fickle())
