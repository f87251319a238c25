import csv
import html
import re
import shlex
import shutil
import subprocess

import attrs
import docx
import pytest

import swkit
from swkit.reports.analysis_calls import r_call, swkit_call
from swkit.reports.diagram import diagram
from tests.support import cath_tag, mortality, run, run_json

RUN = {"replicates": 60, "seed": 3}
BUILD_UP = {"effect__kind": "build-up", "effect__shares": [0.5, 1]}
BY_EXPOSURE = {"tests__mixed__effect": "by-exposure"}


def part(page, opening):
    inside = re.search(f"<{opening}>(.*?)</{opening.split()[0]}>", page, re.DOTALL)[1]
    return html.unescape(re.sub("</?code>", "`", inside))


def small(**changes):
    return mortality(**{"clusters": 12, "cluster_period_size": 8, "treated_risk": 0.08} | changes)


@pytest.fixture(scope="module")
def counts():
    return []


@pytest.fixture(scope="module")
def page(counts):
    return swkit.report(small(), **RUN, progress=lambda *count: counts.append(count))


def test_it_opens_with_the_answer_and_the_paragraph_of_power(page):
    result = swkit.power(small(), simulate=True, **RUN)
    assert re.search('</h1>\\s*<p class="answer">', page)
    assert part(page, 'p class="answer"') == result.answer.sentence
    paragraph = part(page, 'p class="protocol"'), part(page, 'p class="references"')
    assert "\n\n".join(paragraph) == result.paragraph()


def test_it_has_the_tables_of_compare(page):
    *tables, _ = swkit.compare(small(), **RUN).summary().tables
    assert len(tables) == 3
    for table in tables:
        assert table.html().partition("</table>")[0] in page


def test_a_larger_study_reuses_the_answers_trials_and_says_what_it_left_out(monkeypatch):
    monkeypatch.setattr("swkit.reports.page._CHEAP", 0)
    study = cath_tag(cluster_period_size=5, design__periods=3)
    page, simulated = swkit.report(study, **RUN), swkit.power(study, simulate=True, **RUN).simulated
    row = re.search('"row">Score( \\*)?</th><td>[^<]*</td><td>([^<]*)</td><td>([^<]*%)<', page)
    assert row[2] == f"{simulated.power['score']:.1%}"
    assert row[3] == f"{swkit.compare(study, **RUN).analyses['score'].type_1_error:.1%}"
    assert re.search("Permutation[^.]*, which <code>--simulate</code> adds", page)


def test_progress_counts_the_whole_report_once(page, counts):
    assert counts == sorted(counts)
    assert (counts[0], counts[-1]) == ((0, 100), (100, 100))
    assert len(set(counts)) > 10
    assert counts.count((100, 100)) == 1


def test_the_page_stands_alone(page):
    links = re.findall('(?:src|href)="([^"]*)', page)
    assert len(links) == 2
    assert all(link.startswith("data:") for link in links)


def test_its_own_command_reproduces_it(page, tmp_path):
    (tmp_path / "study.toml").write_text(part(page, 'pre id="study"'))
    run(*shlex.split(part(page, 'pre id="command"'))[1:], cwd=tmp_path)
    assert (tmp_path / "study.html").read_text(encoding="utf-8") == page


def test_the_diagram_counts_each_sequences_clusters_and_subjects():
    rows, sizes = ["01.", "001"], [[1, 2, 0], [3, 4, 0], [5, 6, 7]]
    design = {"design__kind": "matrix", "design__rows": rows}
    drawn = diagram(mortality(**design, clusters=[2, 1], cluster_period_size=sizes), (2, 1))
    assert drawn.randomized == "3 hospitals randomized to 2 sequences"
    assert [row.clusters for row in drawn.rows] == ["2 hospitals", "1 hospital"]
    assert [[attrs.astuple(cell) for cell in row.cells] for row in drawn.rows] == [
        [("control", "4"), ("treatment", "6"), ("unobserved", "0")],
        [("control", "5"), ("control", "6"), ("treatment", "7")],
    ]
    assert "15 on control and 13 on treatment" in drawn.caption


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"clusters": None}, "the Wald test needs 20 clusters"),
        ({"cluster_period_size": None}, "subjects in each cluster-period, by formula"),
        ({"cluster_period_size": list(range(10, 30))}, "from 10 to 29"),
        ({"gicc__within": 0.05, "gicc__between": 0.05}, "correlation is 0.05 within a period"),
        (
            {"design__kind": "parallel", "design__periods": 13},
            "The arm of each sequence in each period",
        ),
        ({"null_hazard_ratio": 0.9, "sides": 1}, "--null-hazard-ratio 0.9 --alpha 0.1"),
    ],
)
def test_other_kinds_of_study(changes, words):
    page = swkit.report(cath_tag(**changes), simulate=False)
    assert words in page
    assert "not been checked by simulation" in page


def test_an_effect_that_builds_up_and_a_competing_event():
    page = swkit.report(small(**BUILD_UP, competing__risk=0.1), simulate=False)
    for words in "builds up", "A competing event censors", "The trial as it was described":
        assert words in page
    assert "`--set tests.mixed.effect=by-exposure`" in part(page, 'p class="warning"')


def test_a_study_with_no_answer_is_refused_with_the_reason():
    with pytest.raises(swkit.InputError, match=r"clusters: is missing.* wrong side"):
        swkit.report(small(clusters=None, **BUILD_UP | {"effect__shares": [0, 0, 1]}))


def test_text_stays_text():
    study = small(words__cluster="<i>ward", design__kind="parallel", design__periods=1)
    study = attrs.evolve(study, notes=("Read <script>alert(1)</script>.csv",))
    page = swkit.report(study, simulate=False)
    assert "&lt;script&gt;" in page
    assert "<i>" not in page


def saved(study, folder):
    trial = swkit.simulate_trial(study)
    with (folder / "trial.csv").open("w", newline="") as file:
        csv.writer(file).writerows([trial, *zip(*trial.values(), strict=True)])
    return trial


def test_the_command_runs_the_planned_test(tmp_path):
    study = small(**BY_EXPOSURE, null_hazard_ratio=1.2, alpha=0.1)
    trial, test = saved(study, tmp_path), study.tests[0]
    found = run_json(*shlex.split(swkit_call(study, test))[1:], cwd=tmp_path)["tests"]["mixed"]
    expected = swkit.analyze(trial, tests=test, null_hazard_ratio=1.2, alpha=0.1).tests["mixed"]
    assert found["p_value"] == pytest.approx(expected.p_value)
    assert found["interval"] == pytest.approx(expected.interval)


@pytest.mark.parametrize(
    "changes",
    [
        {"tests__only": ["wald"], "tests__wald__sandwich": "robust"},
        {"competing__risk": 0.1},
        {"design__kind": "parallel", "design__periods": 1, "clusters": 30},
        BUILD_UP | BY_EXPOSURE,
    ],
    ids=["marginal", "mixed", "one period", "by exposure"],
)
def test_the_r_call_gives_swkits_estimate(changes, tmp_path):
    study = small(cluster_period_size=25, **changes)
    trial, test = saved(study, tmp_path), study.tests[0]
    script = r_call(study, test)
    script += "\ncat('\\n', mean(coef(fit)), sqrt(sum(vcov(fit))) / length(coef(fit)))"
    if shutil.which("Rscript") is None:
        pytest.skip("R is not installed")
    done = subprocess.run(
        ["Rscript", "-"], input=script, capture_output=True, text=True, cwd=tmp_path
    )
    if "there is no package called" in done.stderr:
        pytest.skip(f"R lacks {re.search('library.([a-z]+)', script)[1]}")
    assert done.returncode == 0, done.stderr
    estimate, se = map(float, done.stdout.split()[-2:])
    expected = swkit.analyze(trial, tests=test).tests[test.kind]
    assert estimate == pytest.approx(expected.log_hazard_ratio, abs=0.05 * se)
    assert se == pytest.approx(expected.se, rel=0.03)


def test_the_word_file_has_the_answer_of_size_and_real_tables(tmp_path):
    study, how = mortality(), {"simulate": "auto", "replicates": 500}
    swkit.report(study, 0.9, **how, output=tmp_path / "report.docx")
    document, sized = docx.Document(tmp_path / "report.docx"), swkit.size(study, 0.9, **how)
    texts = [each.text for each in document.paragraphs]
    assert {sized.answer.sentence, sized.paragraph().partition("\n")[0]} <= set(texts)
    rows = [[cell.text for cell in row.cells] for table in document.tables for row in table.rows]
    assert list(swkit.table(study, power=0.9).summary().tables[0].rows[1]) in rows
    assert len(document.inline_shapes) >= 1
