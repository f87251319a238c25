"""What a protocol needs of the paragraph. Sizes are checked by textbook formulas."""

import math
import re

import pytest
from scipy.stats import norm

import swkit
from swkit.present.nouns import Nouns
from swkit.wording import share_text
from tests.support import cath_tag, mortality

Z2 = (norm.ppf(0.975) + norm.ppf(0.9)) ** 2


def paragraph(study):
    return swkit.size(study, 0.9).paragraph()


def individually(study):
    count, effect = re.search(
        r"would need ([\d,]+) .*sizes\) is ([\d.]+)\.", paragraph(study)
    ).groups()
    count = int(count.replace(",", ""))
    assert float(effect) == pytest.approx(swkit.size(study, 0.9).subjects / count, rel=0.005)
    return count


def test_the_consort_items():
    text = paragraph(mortality())
    for item in "180 days (900 days in all)", "reduction of 4 percentage points", "at random":
        assert item in text
    for key, name, value in ("icc", "an ICC", 0.03), ("cac", "a CAC", 0.6):
        power = swkit.power(swkit.override(mortality(), {key: value})).answer.power
        assert f"{power:.1%} with {name} of {value}" in text


def test_a_higher_cac_is_the_worse_one_in_a_parallel_trial():
    assert "a CAC of 1." in paragraph(mortality(design={"kind": "parallel", "periods": 4}))


def test_the_individually_randomized_trial_of_times():
    log_ratio = math.log(math.log(0.86) / math.log(0.82))
    expected = 2 * Z2 * (1 / 0.18 + 1 / 0.14) / log_ratio**2
    assert individually(mortality(lost=0)) == pytest.approx(expected, rel=0.01)


def test_the_individually_randomized_trial_of_odds():
    log_ratio = math.log(0.14 / 0.86 * 0.82 / 0.18)
    expected = 2 * Z2 * (1 / (0.18 * 0.82) + 1 / (0.14 * 0.86)) / log_ratio**2
    assert individually(mortality(lost=0, only="binary")) == pytest.approx(expected, rel=0.01)


def test_the_individually_randomized_trial_of_counts():
    study = swkit.loads(swkit.init("recurrent"), {"lost": 0})
    expected = 2 * Z2 * (1 / 1.2 + 1 / 0.78 + 2 * 0.6) / math.log(0.65) ** 2
    assert individually(study) == pytest.approx(expected, rel=0.02)
    assert "0.8 per subject-year on control and 0.52 on treatment" in paragraph(study)


def test_the_paper_is_cited_only_for_its_method():
    assert "Ryan Baumann" in paragraph(cath_tag())
    assert "Ryan Baumann" not in paragraph(mortality())


def test_rows_are_put_in_words():
    text = paragraph(mortality(design={"kind": "matrix", "rows": ["0.11", "0001"]}, clusters=None))
    assert (
        "control in period 1, then treatment in periods 3 to 4; control in periods 1 to 3" in text
    )


@pytest.mark.parametrize(
    "forms",
    ["day days", "facility facilities", "practice practices", "class classes", "child children"],
)
def test_a_word_may_be_typed_in_either_number(forms):
    for word in forms.split():
        nouns = Nouns(swkit.Words(cluster=word))
        assert [nouns.cluster, nouns.clusters] == forms.split()


def test_a_share_is_as_typed_or_rounded():
    shares = 0.18, 0.0225, 0.02962, 0.001234, 0.9999
    assert list(map(share_text, shares)) == ["18%", "2.25%", "3.0%", "0.12%", "99.99%"]
