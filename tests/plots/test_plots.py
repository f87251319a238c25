"""What each plot draws, read back from its figure."""

import re

import numpy as np
import pytest
from matplotlib.text import Text

import swkit
from swkit import plots
from swkit.answers.surface import power_surface
from tests.support import cath_tag, mortality

STAIRCASE = {"design__kind": "staircase", "design__periods": 4, "clusters": 18}


def line(figure, label, panel=0):
    (found,) = (each for each in figure.axes[panel].lines if each.get_label() == label)
    return dict(zip(*found.get_data(), strict=True))


def mesh(figure):
    return figure.axes[0].collections[0].get_array().filled(np.nan)


def test_the_schematic():
    expected = [[0, 1, np.nan, np.nan], [np.nan, 0, 1, np.nan], [np.nan, np.nan, 0, 1]]
    np.testing.assert_array_equal(mesh(plots.design(cath_tag(**STAIRCASE))), expected)


def test_the_power_curve_passes_through_the_reference_figures():
    wald = line(plots.power(cath_tag()), "Wald")
    assert [wald[n] for n in (18, 19, 20)] == pytest.approx([0.7647, 0.7883, 0.8084], abs=5e-5)


@pytest.mark.parametrize(
    ("against", "values"), [("cluster_period_size", [10, 35]), ("hazard_ratio", [1.2, np.exp(0.4)])]
)
def test_the_other_curves_and_their_simulated_points(against, values):
    figure = plots.power(cath_tag(), against, values, simulate=True, replicates=100)
    assert line(figure, "Tang")[values[1]] == pytest.approx(0.863323609, abs=1e-6)
    points = figure.axes[0].containers[0].lines[0].get_ydata()
    assert points[1] == swkit.simulate(cath_tag(), replicates=100).power["md"]


def test_a_formula_has_a_gap_where_it_is_set_aside():
    figure = plots.power(cath_tag(), "hazard_ratio", [1.5, 5])
    assert np.isnan(list(line(figure, "Tang").values())).tolist() == [False, True]
    footnote = " ".join(figure.texts[0].get_text().split())
    assert "Mixed Cox" not in footnote
    assert "Left out in part: S&M and Tang. Their published" in footnote


def test_formulas_that_do_not_suit_the_study_are_left_out_with_one_line():
    assert not plots.power(mortality(), values=[20, 41]).texts
    figure = plots.power(
        mortality(tests__only=["mixed", "wald", "score", "sm", "tang"]), values=[20, 41]
    )
    assert [text.get_text() for text in figure.legends[0].texts] == ["Mixed Cox", "Wald", "Score"]
    assert figure.texts[0].get_text().count("Left out: S&M and Tang.") == 1
    assert figure.axes[0].get_xlabel() == "Number of hospitals"


def test_a_formula_that_is_asked_for_stays_with_a_warning():
    figure = plots.power(mortality(tests__only=["tang"]), values=[20, 41])
    assert not np.isnan(list(line(figure, "Tang").values())).any()
    assert "Tang may mislead" in figure.texts[0].get_text()


def test_a_main_test_without_a_formula_leaves_the_curve_to_the_others():
    study = mortality(tests__only=["permutation", "wald"], cluster_period_size=10.5, clusters=8)
    wald = line(plots.power(study, "cluster_period_size"), "Wald")
    assert wald[10.5] == swkit.power(study).power["wald"]
    with pytest.raises(swkit.InputError, match="no power formula"):
        plots.power(mortality(tests__only=["permutation"]))


def test_a_test_without_a_formula_is_drawn_by_simulation():
    study = mortality(tests__only=["permutation"], cluster_period_size=10, clusters=8)
    figure = plots.power(study, values=[8, 12], simulate=True, replicates=40)
    points = figure.axes[0].containers[0].lines[0].get_ydata()
    assert points[0] == swkit.simulate(study, replicates=40).power["permutation"]


def test_every_label_is_in_the_trials_words():
    study = mortality(clusters=8, cluster_period_size=10, competing__risk=0.1, tests__only="mixed")
    sweep = swkit.sweep(study, {"clusters": [8, 12]}, simulate=True, replicates=10)
    figures = [draw(study) for draw in (plots.design, plots.precision, plots.survival)]
    figures += [plots.power(study, key, [5, 9]) for key in ("clusters", "cluster_period_size")]
    figures += [plots.power(study, "hazard_ratio", [0.5, 2]), plots.power_gap(sweep)]
    text = " ".join(each.get_text() for figure in figures for each in figure.findobj(Text))
    assert not re.findall("cluster|subject|(?<!competing )event", text.lower())
    for words in "2 hospitals", "Patients in each hospital-period", "no death", "entry (days)":
        assert words in text


@pytest.mark.parametrize("section", ["frailty", "copula"])
def test_a_surface_over_the_icc_has_the_power_of_each_study(section):
    study = mortality(**{f"{section}__icc": 0.02}, effect__kind="delayed", effect__delay=10)
    surface = power_surface(study, tests=["mixed"], points=(3, 3))
    assert (surface.over, surface.current) == ("icc", (0.02, 0.8))
    other = swkit.override(study, {f"{section}.icc": 0.04, f"{section}.cac": 0.5})
    assert surface.power["mixed"][1, 2] == pytest.approx(swkit.power(other).power["mixed"])


def test_a_trial_of_one_period_has_lines_in_place_of_contours():
    study = mortality(design__kind="parallel", design__periods=1, clusters=40, frailty__cac=None)
    expected = swkit.power(swkit.override(study, {"frailty.icc": 0.04})).power["wald"]
    assert line(plots.contour(study), "Wald")[0.04] == pytest.approx(100 * expected)


@pytest.mark.parametrize(("over", "key"), [("tau", "copula.tau_"), ("gicc", "gicc.")])
def test_a_contour_line_has_its_power(over, key):
    contours = plots.contour(cath_tag(), over, ["wald"]).axes[0].collections[1]
    within, ratio = contours.get_paths()[list(contours.levels).index(70)].vertices[3]
    study = swkit.override(cath_tag(), {f"{key}within": within, f"{key}between": within * ratio})
    assert swkit.power(study).power["wald"] == pytest.approx(0.7, abs=0.005)


def test_gicc_against_tau():
    figure = plots.gicc(cath_tag(), periods=[3, 6])
    taus, giccs = zip(*line(figure, "6 periods").items(), strict=True)
    assert np.interp(0.1, taus, giccs) == pytest.approx(0.104051, abs=1e-5)
    between = figure.axes[1].lines[1].get_data()
    assert np.interp(0.05, *between) == pytest.approx(0.015680454, abs=1e-5)


def test_precision_lost_matches_a_design_with_that_cell_unobserved():
    rows = ["011111", "00.111", "000111", "000011", "000001"]
    without = swkit.power(cath_tag(design__kind="matrix", design__rows=rows)).variance
    lost = mesh(plots.precision(cath_tag()))
    assert lost[1, 2] == pytest.approx(100 * (1 - 0.0178413608 / without), abs=1e-4)
    assert not lost[:, [0, -1]].any()


def test_a_cell_that_the_contrast_needs_loses_everything():
    study = cath_tag(design__kind="parallel", design__periods=1)
    assert mesh(plots.precision(study)).tolist() == [[100], [100]]


def test_scenario_plots_show_every_row():
    vary = {"clusters": [12, 6], "design.periods": [3, 4], "cluster_period_size": [5]}
    sweep = swkit.sweep(cath_tag(), vary, simulate=True, replicates=50)
    for draw, column in (
        (plots.type_1_error, "simulated.type_1_error.robust"),
        (plots.power_gap, "simulated_minus_formula.wald"),
    ):
        axes = draw(sweep).axes[1]
        assert axes.get_title() == "design.periods = 4"
        assert list(axes.lines[0].get_xdata()) == [1, 0]
        assert list(axes.lines[0].get_ydata()) == [100 * row[column] for row in sweep.rows[1::2]]
    with pytest.raises(swkit.InputError, match="--simulate"):
        plots.type_1_error(swkit.sweep(cath_tag(), vary))


@pytest.mark.parametrize(
    ("kind", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
def test_formats(kind, start, tmp_path):
    plots.save(plots.design(cath_tag()), tmp_path / f"plot.{kind}")
    assert (tmp_path / f"plot.{kind}").read_bytes().startswith(start)


def test_another_format_is_refused(tmp_path):
    with pytest.raises(swkit.InputError, match=r"\.png, \.svg or \.pdf"):
        plots.save(plots.design(cath_tag()), tmp_path / "plot.gif")
