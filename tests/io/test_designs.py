import pytest

from tests.io.saving import SAMPLES, read_design, refusal, save_text

WEDGE = ("0111", "0111", "0011", "0011", "0001", "0001")
STAIRCASE = ("01..", ".01.", "..01")


@pytest.mark.parametrize("name", ["plain", "from-r", "from-pandas", "from-excel"])
def test_wedge_samples(name):
    assert read_design(SAMPLES / f"{name}.csv").value == WEDGE


@pytest.mark.parametrize("name", ["blanks.csv", "dots.txt", "long.csv"])
def test_staircase_samples(name):
    assert read_design(str(SAMPLES / f"staircase-{name}")).value == STAIRCASE


@pytest.mark.parametrize("name", ["has-a-two.csv", "has-a-half.csv"])
def test_other_codes_are_refused_with_how_to_mark_a_gap(name):
    message = refusal(read_design, SAMPLES / name)
    assert f"{name}, row 1, column B" in message
    assert "mark an unobserved cell" in message


def test_a_design_needs_a_period_with_both_arms():
    assert "no period has both arms" in refusal(read_design, SAMPLES / "all-switch-together.csv")


def test_the_summary_accounts_for_every_row(tmp_path):
    path = save_text(tmp_path, "My trial /  / Site,P1,P2 / A,0,1 /  / B,0,0")
    assert read_design(path).summary == (
        f"Read 2 rows (2 distinct sequences) over 2 periods from {path}. "
        'Row 1 ("My trial") is skipped as a title; row 3 ("Site P1 P2") is the header; '
        "1 blank row skipped; column A holds labels."
    )


@pytest.mark.parametrize(
    "text",
    [
        "0,0;1,0;1,0 / 0,0;0,0;1,0",
        "sep=| / 0|1|1 / 0|0|1",
        "```csv / 0,1,1 / 0,0,1 / ```",
        '"0" , "1" , "1" / "0" , "0" , "1"',
        "No,YES,yes / FALSE,false,True",
        "Wedge, with 2 clusters / 0 1 1 / 0 0 1",
        "0  1   1 / 0 0 1",
        '"V1" "V2" "V3" / "1" 0 1 1 / "2" 0 0 1',
        "1,2,3 / 0,1,1 / 0,0,1",
        "2021,2022,2023 / 0,1,1 / 0,0,1",
        "Cluster,0,1,2 / 0,0,1,1 / 1,0,0,1",
        "Cluster ID,Baseline,Step 1,Step 2 / 1,0,1,1 / 0,0,0,1",
        ",Period,, / Cluster,1,2,3 / 1,0,1,1 / 2,0,0,1",
        "Period,1,2,3 / A,0,1,1 / B,0,0,1",
        "Sequence,Site,Jan,Feb,Mar / 1,A,0,1,1 / 2,B,0,0,1",
        "Site,Nov,Dec,Jan / A,0,1,1 / B,0,0,1",
        "Site,Baseline,Step 1,Follow-up / A,0,1,1 / B,0,0,1",
        "Practice,Early,Middle,Late / P1,0,1,1 / P2,0,0,1",
        "0,6,12 / 0,1,1 / 0,0,1",
        "0,0 1,0 1,0 / 0,0 0,0 1,0",
        "| Site | P1 | P2 | P3 | / |---|:-:|---|---| / | A | 0 | 1 | 1 | / | B | 0 | 0 | 1 |",
        "E,0,1,1 / F,0,0,1",
        "P1,P2,Site,P3 / 0,1,A,1 / 0,0,B,1",
        "         site P1 P2 P3 / 1         Elm  0  1  1 / 2 St Mary Ann  0  0  1",
        "The SAS System  10:15 Monday, March 4, 2024  1 /  / Obs p1 p2 p3 /  / 1 0 1 1 / 2 0 0 1",
        "Ward,0,1,1 / ICU,0,0,1",
        ",,, / ,0,1,1, / ,0,0,1,",
        "A,1,0 / A,2,1 / A,3,1 / B,1,0 / B,2,0 / B,3,1",
        "Unité,Mois,Bras / A,1,0 / A,2,1 / A,3,1 / B,1,0 / B,2,0 / B,3,1",
    ],
)
def test_ways_to_save_one_design(tmp_path, text):
    assert read_design(save_text(tmp_path, text)).value == ("011", "001")


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("0 / 1", ("0", "1")),
        ("No,Yes / Yes,No", ("01", "10")),
        ("cluster,treatment / 1,control / 2,treatment", ("0", "1")),
        ("Arm,P1,P2 / Control,0,0 / Intervention,1,1", ("00", "11")),
        ("0,0,1 / 0,1,1 / 1,1,1", ("001", "011", "111")),
        ("1,0,1 / 2,0,0 / 3,1,1", ("01", "00", "11")),
        (",0,1 / 0,1,1", (".01", "011")),
        ("0,,1 / 0,,0", ("0.1", "0.0")),
        ("P1,P2,P3 / 0,1, / 0,0,", ("01.", "00.")),
        ("NA,0,1 / n/a,0,0", (".01", ".00")),
    ],
)
def test_data_is_not_taken_for_labels(tmp_path, text, rows):
    assert read_design(save_text(tmp_path, text)).value == rows


@pytest.mark.parametrize(
    "periods",
    [
        ("9", "10", "11"),
        ("-1", "0.5", "2"),
        ("P9", "P10", "p11"),
        ("2023-12-31", "2024-01-02", "2024-02-01"),
        ("30/11/2023", "01/12/2023", "02/01/2024"),
        ("11/30/2023", "12/01/2023", "01/02/2024"),
        ("Dec 2023", "January 2024", "Feb-2024"),
        ("Q4 2023", "Q1 2024", "Q2 2024"),
    ],
)
def test_long_form_sorts_periods(tmp_path, periods):
    a, b, c = periods
    text = f"Arm,Period,Cluster / 1,{c},x / 0,{a},x / 1,{b},x / 0,{b},y / 1,{c},Y"
    assert read_design(save_text(tmp_path, text)).value == ("011", ".01")


def test_long_form_warns_of_gaps_between_periods(tmp_path):
    text = "cluster,period,condition / A,1,0 / A,2,1 / B,2,0 / B,4,1"
    assert "despite the gaps" in read_design(save_text(tmp_path, text)).summary


LONG = "cluster,period,condition / "


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("x,1,1 / 0,0,1", 'row 1, column A: "x"'),
        ("0,1,2 / 0,0,1", 'row 1, column C: "2"'),
        ("0,1,1 / 0,0", "row 2, column C: the row"),
        ("0,1,1 / 0,#N/A,1", "row 2, column B: holds the spreadsheet error"),
        ("01 / 00", '"01" is not a condition'),
        ("0 0 1 /   0 1 1", "row 2: seems to leave cells blank"),
        (",0,1 / 0,0,1 / 1,0,0", "may be period numbers"),
        ("Control,0,0 / Intervention,1,1", "may be row labels"),
        ("Site,P1,P2 / A,, / B,0,1 / C,0,0", "row 2: is unobserved in every period"),
        ("Site,P1,P2 / A,x,y / B,0,1 / C,0,0", 'row 2, column B: "x"'),
        ("C,C,I / 0,1,1 / 0,0,1", "name each period once"),
        ("Site,P1,P10,P2 / A,0,1,1 / B,0,1,0", "in order of time"),
        ("Sequence,P1,P2,Total / A,0,1,1 / B,0,0,1", '`design.ignore="Total"`'),
        ("Period,A,B / 1,0,0 / 2,1,0 / 3,1,1", "periods run down the rows"),
        (",Site 1,Site 2 / a,0,0 / b,1,0", "periods run down the rows"),
        (",North,East / T1,0,0 / T2,1,0", "periods run down the rows"),
        ("Jan,0,0 / Feb,1,0", "periods run down the rows"),
        (",A,B / 2024-01,0,0 / 2024-02,1,0", "periods run down the rows"),
        ("Site,Apr,Feb,Mar / A,1,0,1 / B,1,0,0", "in order of time"),
        ("Site,Urban,P1,P2 / A,1,0,1 / B,0,0,0", 'row 1, column B: "Urban"'),
        ("Site,Jan,Feb,Urban / A,0,1,1 / B,0,0,0", 'row 1, column D: "Urban"'),
        ("Klinik,P1,P2 / 0,0,1 / 1,0,0", 'row 1, column A: "Klinik"'),
        ("P1,P2,P3 / ctrl,1,1 / ctrl,0,1", 'row 2, column A: "ctrl"'),
        ("O,1,1 / o,0,1", 'row 1, column A: "O"'),
        ("-,0,1 / ?,0,0", 'row 1, column A: "-"'),
        ("0,1,11 / 0,0,1 / 0,1,1", 'row 1, column C: "11"'),
        ("0;1;1 / 0,0,1 / 0,0,0", 'row 1, column B: the row ("0;1;1")'),
        ("0 1 NA / 0,0,1 / 0,0,0", 'row 1, column B: the row ("0 1 NA")'),
        (",0 / 0,0 / 1,1", "may be period numbers"),
        ("cluster,period,control / A,1,1 / B,1,0", "design.value="),
        ("cluster,period,n / A,1,1 / B,1,0", "design.value="),
        ("A,0,0 / A,1,1 / B,0,0 / B,1,0", "may hold periods or conditions"),
        ('0,1,1 / 0,"0,1', "row 2: has a stray quote"),
        (LONG + "A,1,0 / B,1,1 / A,1.0,1", "row 4, column B: cluster"),
        (LONG + "A,01/02/2024,0 / B,02/01/2024,1", "ordered in two ways"),
        (LONG + "A,Dec,0 / A,Jan,1", "ordered in two ways"),
        (LONG + "A,1,0 / A,2,1 / A,11,0 / A,12,0", "ordered in two ways"),
        (LONG + "A,early,0 / A,late,1", "design.period_order="),
        (LONG + "A,1,0 / ,1,1", "row 3, column A (cluster): the value is missing"),
        (LONG + "North,1,0 / North.,2,1", "may or may not be the same"),
        (LONG + "A,1,0,5 / B,1,1", "column D"),
        pytest.param("0," * 401 + " / " + "1," * 401, "The limit is 400", id="periods"),
        pytest.param("0," * 20_000, "The limit is 16,384", id="columns"),
        pytest.param("0\n" * 3_000_001, "limit of 3,000,000 cells", id="cells"),
    ],
)
def test_refusals(tmp_path, text, message):
    assert message in refusal(read_design, save_text(tmp_path, text))
