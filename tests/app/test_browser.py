"""The app in real Chromium."""

import urllib.error
import urllib.request

import pytest
from playwright.sync_api import expect

import swkit
from tests.support import cath_tag

WALK_THROUGH = [4, 3, 4, 3, 4]


def field(page, label):
    return page.get_by_label(label, exact=True).filter(visible=True)


def row(page, test):
    return page.locator("#formula-table tr", has_text=test)


def as_file(name, text):
    return {"name": name, "mimeType": "text/plain", "buffer": text.encode()}


def test_it_opens_on_cath_tag_with_its_check_and_plots(page):
    expect(page.locator("#formula")).to_contain_text("80.8%")
    expect(page.locator("#results")).to_contain_text("0.104 within a period, 0.016 between")
    expect(page.locator("#simulated")).to_contain_text("in 2,000 simulated trials")
    expect(page.locator("#results img")).to_have_count(3)


def test_the_papers_walk_through(page):
    field(page, "What to work out").select_option(label="Number of clusters")
    for test, normal in ("Wald", "18 ("), ("S&M", "18 ("), ("Tang", "17 ("):
        expect(row(page, test)).to_contain_text(normal)
    expect(page.locator("#formula strong")).to_have_text("20")

    field(page, "What to work out").select_option(label="Power")
    field(page, "Design").select_option("matrix")
    lines = [",".join("0" * step + "1" * (6 - step)) for step in range(1, 6)]
    text = "\n".join(line for line, n in zip(lines, WALK_THROUGH, strict=True) for _ in range(n))
    field(page, "Upload a file (CSV, text or Excel)").set_input_files(as_file("plan.csv", text))
    for test, power in ("Wald", "76.3%"), ("S&M", "82.0%"), ("Tang", "82.9%"):
        expect(row(page, test)).to_contain_text(power)
    expect(field(page, "Number of clusters")).to_have_value("4, 3, 4, 3, 4")


def test_the_other_questions_and_given_giccs(page):
    field(page, "Dependence model").select_option(label="g-ICCs, given directly")
    field(page, "g-ICC within a period").fill("0.104051")
    field(page, "g-ICC between periods").fill("0.0156805")
    field(page, "What to work out").select_option("cluster_period_size")
    field(page, "Target power").fill("0.8083")
    expect(page.locator("#formula strong")).to_have_text("35")
    field(page, "What to work out").select_option("hazard_ratio")
    expect(page.locator("#formula strong")).to_contain_text(" or 1.49")


def test_a_plugin_swap_keeps_the_taus(page):
    field(page, "Kendall's tau within a period").fill("0.15")
    field(page, "Dependence model").select_option(label="Nested Clayton")
    power = swkit.power(cath_tag(copula__kind="clayton", copula__tau_within=0.15)).power["wald"]
    expect(page.locator("#formula strong")).to_have_text(f"{power:.1%}")


def test_browsing_the_kinds_loses_no_value(page):
    field(page, "Number of periods").fill("11")
    for kind in "matrix", "crossover", "stepped-wedge":
        field(page, "Design").select_option(kind)
    for kind in "piecewise", "gompertz", "log-logistic", "exponential":
        field(page, "Distribution").select_option(kind)
    power = swkit.power(cath_tag(design__periods=11, hazard_ratio=1.4918)).power["wald"]
    expect(page.locator("#formula strong")).to_have_text(f"{power:.1%}")


def test_a_strangers_plugin_appears_with_its_help(page):
    field(page, "Distribution").select_option("log-logistic")
    expect(page.get_by_text("Above 1 the hazard rises to a peak")).to_be_visible()
    field(page, "Median").fill("0.4")
    expect(page.locator("#formula strong")).not_to_have_text("80.8%")
    expect(page.locator("#simulated")).to_contain_text("simulated trials")


def test_a_bad_value_gets_a_message_beside_it_and_keeps_the_rest(page):
    field(page, "Number of clusters").fill("25")
    between = field(page, "Kendall's tau between periods")
    between.fill("0.3")
    expect(between).to_have_attribute("aria-invalid", "true")
    expect(between.locator("..")).to_contain_text("give at most 0.1")
    expect(page.locator("#formula")).to_be_hidden()
    between.fill("0.05")
    power = swkit.power(cath_tag(clusters=25)).power["wald"]
    expect(page.locator("#formula strong")).to_have_text(f"{power:.1%}")


def test_a_check_never_stands_against_other_inputs(page):
    expect(page.locator("#simulated")).to_contain_text("simulated trials")
    shown_at_once = field(page, "Number of clusters").evaluate(
        """(input) => {
            input.value = "10";
            input.dispatchEvent(new Event("input", { bubbles: true }));
            return [...document.querySelectorAll("[data-simulated]")].map((at) => at.innerText);
        }"""
    )
    assert len(shown_at_once) == 3
    assert "%" not in "".join(shown_at_once)
    expect(page.locator("#formula strong")).not_to_have_text("80.8%")
    field(page, "Number of clusters").fill("15")
    expected = swkit.simulate(cath_tag(clusters=15, hazard_ratio=1.4918)).power["md"]
    page.wait_for_selector("#simulated-table table", timeout=60_000)
    assert page.locator("#simulated strong").inner_text() == f"{expected:.1%}"


def test_a_long_check_blocks_no_one(page, browser, address):
    field(page, "Subjects in each cluster-period").fill("600")
    expect(page.locator("#results")).to_contain_text("72,000")
    other = browser.new_page()
    other.goto(address)
    expect(other.locator("#formula")).to_contain_text("80.8%")
    other.close()
    assert "Simulating" in page.locator("#simulated").inner_text()


def test_a_downloaded_study_opens_again(page):
    field(page, "Number of clusters").fill("30")
    field(page, "Dependence model").select_option("frank")
    with page.expect_download() as download:
        page.get_by_role("button", name="Download the study file").click()
    expected = cath_tag(clusters=30, copula__kind="frank", hazard_ratio=1.4918)
    assert swkit.load(download.value.path()) == expected
    page.reload()
    expect(page.locator("#formula strong")).to_have_text("80.8%")
    field(page, "Open a study file").set_input_files(download.value.path())
    expect(field(page, "Dependence model")).to_have_value("frank")
    power = swkit.power(expected).power["wald"]
    expect(page.locator("#formula strong")).to_have_text(f"{power:.1%}")


def test_the_report_downloads(page):
    field(page, "Subjects in each cluster-period").fill("3")
    field(page, "Number of periods").fill("3")
    field(page, "Hazard ratio").fill("4")
    with page.expect_download(timeout=180_000) as download:
        page.get_by_role("button", name="Download the report").click()
    assert "a cluster-period size of 3:" in download.value.path().read_text(encoding="utf-8")


def test_uploaded_text_is_shown_as_text_and_large_files_are_refused(page):
    opener = field(page, "Open a study file")
    opener.set_input_files(as_file("<i>.toml", '"<img src=x>" = 1'))
    expect(page.locator("#results")).to_contain_text("<img src=x>: is an unknown key")
    opener.set_input_files(as_file("big.toml", "#" * 1_000_001))
    expect(page.locator("#results")).to_contain_text("big.toml: is larger than the limit of 1 MB")


def test_it_works_by_keyboard_at_phone_width(page):
    page.set_viewport_size({"width": 360, "height": 700})
    for _ in range(3):
        page.keyboard.press("Tab")
    expect(field(page, "Number of clusters")).to_be_focused()
    page.keyboard.type("19")
    expect(page.locator("#formula strong")).to_have_text("78.8%")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_shinys_unlimited_upload_route_is_shut(address):
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with pytest.raises(urllib.error.HTTPError, match="405"):
        opener.open(f"{address}session/any/upload/any", data=b"x")
