"""The app in real Chromium. Figures are the paper's, a reference's, or the Python API's."""

import re
import urllib.error
import urllib.request

import docx
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

import swkit
from swkit.app.form import form_for
from tests.support import ROOT, cath_tag, mortality

PILOT = ROOT / "docs" / "examples" / "pilot.csv"
WALK_THROUGH = [4, 3, 4, 3, 4]
NO_PLOTS = {"tab": "figures"}


def small(**changes):
    """It is quick to simulate."""
    quick = {"cluster_period_size": 4, "design__periods": 4, "clusters": 18, "hazard_ratio": 2.5}
    return cath_tag(**quick | changes)


def field(page, label):
    return page.get_by_label(label, exact=True)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def sentence(page):
    return page.locator("#sentence")


def row(page, test):
    return page.locator("#figures tr", has_text=test)


def as_file(name, text):
    return {"name": name, "mimeType": "text/plain", "buffer": text.encode()}


def expect_power(page, study):
    result = swkit.power(study)
    shown = f"{result.power[result.answer.test]:.1%}"
    expect(row(page, "Power by formula")).to_contain_text(shown)


def check_access(page):
    """By axe-core, and that nothing sticks out of a phone's screen."""
    page.wait_for_selector("main:not([aria-busy])")
    page.evaluate("Promise.allSettled(document.getAnimations().map((each) => each.finished))")
    found = Axe().run(page).response["violations"]
    assert not [each for each in found if each["impact"] in ("serious", "critical")]
    size = page.viewport_size
    page.set_viewport_size({"width": 360, "height": 700})
    page.wait_for_function("document.documentElement.scrollWidth <= 360")
    page.set_viewport_size(size)


def test_the_mortality_question_from_a_blank_start(visit):
    page = visit()
    check_access(page)
    page.get_by_role("link", name="Stepped wedge").click()
    expect(page.locator("#missing")).to_contain_text("Risk under control")
    edits = {
        "Subjects in each cluster-period": "60",
        "Risk under control": "18%",
        "Risk under treatment": "14%",
        "Time point": "90",
        "Lost to follow-up": "3%",
        "ICC": "0.02",
        "CAC": "0.8",
        "Target power": "90%",
    }
    for label, text in edits.items():  # With the first click, that is nine edits.
        field(page, label).fill(text)
    expect(sentence(page)).to_contain_text("For 90% power, the Mixed Cox test needs 41 clusters")
    expect(page.locator("#changed")).to_have_count(0)
    with page.expect_download() as download:
        page.get_by_role("link", name="Download the study file").click()
    assert swkit.load(download.value.path()) == mortality(
        costs=None, words=None, population=None, period_length=None
    )


def test_the_answer_is_checked_copied_and_read_by_pointing(visit):
    page = visit(form_for(small()))
    expected = swkit.power(small(), simulate=True)
    expect(sentence(page)).to_have_text(expected.answer.sentence)
    press(page, "Copy the paragraph")
    assert page.evaluate("navigator.clipboard.readText()") == expected.paragraph()

    expect(page.locator("[data-plot] .cartesianlayer")).to_have_count(3)
    page.locator("#curve").scroll_into_view_if_needed()
    page.locator("#curve .scatterlayer .point").hover(force=True)
    weaker = small(copula__tau_within=0.05, copula__tau_between=0.025)
    for study in small(), weaker:
        power = swkit.power(study).power["wald"]
        expect(page.locator("#curve .hoverlayer")).to_contain_text(f"{power:.1%}")
    page.get_by_text("More", exact=True).click()
    check_access(page)

    field(page, "Number of clusters").fill("")
    expect(page.locator("#missing")).to_contain_text("Number of clusters")
    assert "simulat" not in page.locator("#results").inner_text()


def test_the_papers_walk_through(visit):
    page = visit()
    page.get_by_role("link", name="CATH TAG").click()
    page.get_by_role("tab", name="Figures").click()
    expect(page.locator("#changed")).to_contain_text("Change in the rate each period: 0.05")
    expect(row(page, "Power by formula")).to_contain_text("80.8%")
    field(page, "Work out").select_option(label="Number of clusters")
    for test, normal in ("Wald", "18 ("), ("S&M", "18 ("), ("Tang", "17 ("):
        expect(row(page, test).filter(has_text=normal)).to_have_count(1)

    field(page, "Work out").select_option(label="Power")
    lines = [",".join("0" * step + "1" * (6 - step)) for step in range(1, 6)]
    text = "\n".join(line for line, n in zip(lines, WALK_THROUGH, strict=True) for _ in range(n))
    field(page, "Upload a design").set_input_files(as_file("plan.csv", text))
    for test, power in ("Power by formula", "76.3%"), ("S&M", "82.0%"), ("Tang", "82.9%"):
        expect(row(page, test).filter(has_text=power)).to_have_count(1)
    expect(page.locator("#design")).to_contain_text("18 clusters, in place of the 20 that you gave")
    press(page, "Keep 20")
    expect(row(page, "Power by formula")).to_contain_text("80.8%")


def test_a_design_is_clicked_by_mouse_and_keyboard(visit):
    page = visit(form_for(small()) | NO_PLOTS)
    press(page, "Row 1, period 4: treatment")
    for key in "ArrowDown", "ArrowDown", "ArrowLeft", "ArrowLeft", "ArrowLeft", "Enter", "Space":
        page.keyboard.press(key)
    expect(field(page, "Row 3, period 1: unobserved")).to_be_focused()
    field(page, "Clusters in row 2").fill("9")
    expect(field(page, "Number of clusters")).to_have_value(re.compile(r"\d, 9, \d"))
    field(page, "Number of clusters").fill("5, 9, 4")
    design = {"design.kind": "matrix", "design.rows": ["011.", "0011", ".001"]}
    expect_power(page, swkit.override(small(), design | {"clusters": [5, 9, 4]}))


def test_the_address_holds_the_study(visit, context):
    page = visit(form_for(small()) | NO_PLOTS)
    field(page, "Number of clusters").press_sequentially("0", delay=10)
    field(page, "Number of clusters").fill("30")
    page.wait_for_url(re.compile("clusters=30&"))
    field(page, "Other ways to give: Event-free under control").select_option("margin.median")
    expect(field(page, "Median time under control")).to_have_value("0.23138")  # log 2 / log 20
    second = context.new_page()
    second.goto(page.url)
    expect_power(second, small(clusters=30))
    page.reload()
    expect(field(page, "Median time under control")).to_have_value("0.23138")
    page.go_back()
    expect(field(page, "Event-free under control")).to_have_value("5%")
    page.go_back()
    expect(field(page, "Number of clusters")).to_have_value("18")


def test_a_bad_value_gets_a_message_beside_it_and_keeps_the_rest(visit):
    page = visit(form_for(small()) | NO_PLOTS)
    between = field(page, "Kendall's tau between periods")
    between.fill("0.3")
    expect(between).to_have_attribute("aria-invalid", "true")
    expect(between).to_have_accessible_description(re.compile("above “Kendall's tau within"))
    expect(sentence(page)).to_contain_text("No answer")
    expect(between).to_be_focused()
    check_access(page)
    between.fill("0.02")
    expect_power(page, small(copula__tau_between=0.02))


def test_a_warning_sits_by_its_field_with_its_fix(visit):
    page = visit(form_for(small(gicc__within=0.05, gicc__between=0.04)) | NO_PLOTS)
    beside = field(page, "g-ICC within a period").locator("..")
    expect(beside).to_contain_text("A g-ICC is not an ICC")
    beside.get_by_role("button", name="Make this change").click()
    expect(field(page, "ICC")).to_have_value("0.05")
    expect(field(page, "CAC")).to_have_value("0.8")


def test_pilot_data_lead_to_an_answer(visit):
    page = visit()
    page.get_by_role("link", name="Pilot data").click()
    renamed = PILOT.read_text().replace("cluster,", "hospital,")
    field(page, "Data file").set_input_files(as_file("pilot.csv", renamed))
    page.locator("#pilot\\:columns").get_by_label("Cluster").select_option("hospital")
    field(page, "Time point").fill("90")
    press(page, "Estimate")
    expect(page.locator("#estimates")).to_contain_text("95% interval")
    check_access(page)
    page.get_by_role("link", name="Plan a trial with these values").click()
    expect(page.locator("#missing")).to_have_text("Still needed: Risk under treatment.")
    field(page, "Risk under treatment").fill("12%")
    study = swkit.override(swkit.estimate(PILOT, 90).study, {"treated_risk": 0.12})
    expect(sentence(page)).to_contain_text(f"needs {swkit.size(study).answer.clusters} clusters")
    assert "pilot" not in page.url


def test_compare_and_optimize_show_progress_and_can_be_cancelled(visit):
    page = visit(form_for(small(cluster_period_size=200)) | {"tab": "compare"})
    press(page, "Compare the analyses")
    expect(page.locator("#compare progress")).to_be_visible()
    press(page, "Cancel")
    expect(page.locator("#compare")).to_contain_text("Cancelled.")

    field(page, "Subjects in each cluster-period").fill("4")
    page.get_by_role("tab", name="Optimize").click()
    field(page, "Cost of a cluster").fill("5000")
    field(page, "Cost of a subject").fill("100")
    press(page, "Find the best design")
    best = swkit.optimize(small(costs__cluster=5000, costs__subject=100), simulate=False)
    expect(page.locator("#optimize .lead")).to_contain_text(f"costs {best.cost:,.0f}")
    page.get_by_role("link", name="Plan with this design").click()
    expect(sentence(page)).to_contain_text(f"With {best.clusters} clusters")


def test_the_report_shows_its_progress_and_downloads(visit):
    page = visit(
        form_for(small(cluster_period_size=2, hazard_ratio=5, tests__only=["wald"])) | NO_PLOTS
    )
    # Polling could miss the bar on a busy machine.
    watch = "() => (window.sawBar ||= !!document.querySelector('#files progress'))"
    page.evaluate(
        f"new MutationObserver({watch}).observe(main, {{childList: true, subtree: true}})"
    )
    with page.expect_download() as download:
        press(page, "Download the report")
    assert page.evaluate("sawBar")
    assert "2 subjects in each cluster" in download.value.path().read_text(encoding="utf-8")
    with page.expect_download() as download:
        press(page, "Report for Word")
    assert docx.Document(str(download.value.path())).tables


def test_a_scenario_is_kept_linked_and_its_plot_saved(visit):
    page = visit(form_for(small()))
    expect(sentence(page)).to_contain_text("by simulation.")
    press(page, "Keep this scenario to compare")
    field(page, "Number of clusters").fill("24")
    rows = page.locator("#beside tr")
    expect(rows.filter(has_text="Subjects").locator("td")).to_have_text(["288", "384"])
    expect(rows.filter(has_text="Number of clusters").locator("td")).to_have_text(["18", "24"])
    press(page, "Copy a link")
    assert "clusters=24" in page.evaluate("navigator.clipboard.readText()")
    expect(page.locator("#curve .cartesianlayer")).to_be_attached()
    with page.expect_download() as download:
        press(page, "Save the plot: Power")
    assert download.value.path().read_bytes().startswith(b"\x89PNG")
    check_access(page)
    press(page, "Forget it")
    expect(rows).to_have_count(0)


def test_a_strangers_plugin_appears_with_its_help(visit):
    page = visit(form_for(small()) | NO_PLOTS)
    page.get_by_text("More", exact=True).click()
    field(page, "Shape of the hazard").select_option("log-logistic")
    expect(page.get_by_text("Above 1 the hazard rises to a peak")).to_be_visible()
    # It keeps the 5% who are event-free at time 1: 1 / (1 + (1 / median)²).
    expect(field(page, "Median")).to_have_value(f"{19**-0.5:.5g}")


def test_users_text_stays_text(visit):
    page = visit({"<img src=x>": "1"})
    expect(page.get_by_role("alert")).to_contain_text('has "<img src=x>", which has no place')
    opener = page.get_by_label("A study file")
    opener.set_input_files(as_file("big.toml", "#" * 2_000_000 + "\nclusters ="))
    expect(page.get_by_role("alert")).to_contain_text("big.toml, line 2")  # Locally it is read.
    opener.set_input_files(as_file("<i>.toml", swkit.dumps(small(words__cluster="<i>ward"))))
    expect(sentence(page)).to_contain_text("With 18 <i>wards")
    expect(page.locator("#answer")).to_contain_text("Opened <i>.toml")


def test_shinys_unlimited_upload_route_is_shut(address):
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with pytest.raises(urllib.error.HTTPError, match="405"):
        opener.open(f"{address}session/any/upload/any", data=b"x")
