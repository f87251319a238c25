import pytest

from tests.io.saving import read_sizes, refusal, save_text


@pytest.mark.parametrize(
    "text",
    [
        "30 / 45 / 20",
        "30,45,20",
        "size / 30,0 / 45,0 / 20,0",
        '"x" / 30 / 45 / 20',
        "Cluster size / 30 / 45.0 / 20",
        "Sizes, by ward /  / 30 / 45 / 20",
        "Ward 1,30 / Ward 2,45 / Ward 3,20",
        "Klinik;n / 17;30 / 4;45 / 9;20",
        "sequence,cluster,size,beds / 1,1,30,9 / 1,2,45,9 / 2,3,20,9",
        ",0 / 0,30 / 1,45 / 2,20",
        '"","x1" / "1",30 / "2",45 / "3",20',
        '"","x" / "1",30 / "2",45 / "3",20',
        "Site 1,Site 2,Site 3 / 30,45,20",
    ],
)
def test_one_size_a_cluster(tmp_path, text):
    assert read_sizes(save_text(tmp_path, text)).value == (30, 45, 20)


@pytest.mark.parametrize(
    "text",
    [
        "10,20,30 / 15,,25",
        "10;20,0;30 / 15;0;25",
        "P1,P2,P3 / 10,20,30 / 15,NA,25",
        "Jan,Feb,Mar / 10,20,30 / 15,.,25",
        "A,10,20,30 / B,15,,25",
        ",0,1,2 / 0,10,20,30 / 1,15,,25",
        "Cluster,9,10,11 / 101,10,20,30 / 205,15,,25",
        ",Month,Month,Month / Cluster,9,10,11 / A,10,20,30 / B,15,,25",
        "site,month,n / b,10,20 / b,9,10 / a,9,15 / a,11,25 / b,11,30",
    ],
)
def test_clusters_by_periods(tmp_path, text):
    assert read_sizes(save_text(tmp_path, text)).value == ((10, 20, 30), (15, 0, 25))


def test_small_sizes_under_a_header_are_sizes(tmp_path):
    reading = read_sizes(save_text(tmp_path, "P1,P2,P3 / 1,2,3 / 2,3,4"))
    assert reading.value == ((1, 2, 3), (2, 3, 4))
    assert reading.summary.startswith("Read sizes for 2 clusters in 3 periods (1 to 4 subjects)")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,30 / 2,45 / 3,20", "may be row labels or sizes"),
        ("101,30,30 / 102,45,45 / 103,20,20", "may be row labels or sizes"),
        ("Klinik,P1,P2 / 17,30,30 / 4,45,45", "may be row labels or sizes"),
        ("1,2,3 / 30,30,30 / 40,40,40", "may be period numbers or sizes"),
        ("2021,2022,2023 / 30,30,30 / 40,40,40", "may be period numbers or sizes"),
        ("Klinik,1,2,3 / A,30,30,30 / B,40,40,40", "may be period numbers or sizes"),
        ("Cluster,1,10,2 / A,30,30,30 / B,40,40,40", "may be period numbers or sizes"),
        ("1,1,30 / 1,2,31 / 2,1,40 / 2,2,41", "may hold periods or sizes"),
        ("A,9,30 / A,10,31 / B,9,40 / B,10,41", "may hold periods or sizes"),
        ("cluster,size / A,30 / A,40", "column A: a cluster is on several rows"),
        ("cluster,size / A,30 / B,40 / Total,75", "row 4, column A"),
        ("Site,P1,P2,Total / A,10,20,30 / B,10,20,35", "row 1, column D"),
        ("period,size / 1,30 / 2,40", "periods run down the rows"),
        ("P1,P2,P3 / 30,40,50", "is the only row"),
        ("about 30 / 45 / 20", 'row 1, column A: "about 30"'),
        ("TBD / 45 / 20", 'row 1, column A: "TBD"'),
        ("30 / 12.5", 'row 2, column A: "12.5" is not a size'),
        ("size / 1,200 / 1,300", 'row 2, column A: "1,200"'),
        ("cluster,period,size / A,1,30 / B,1,40 / Total,1,70", 'row 4, column A: "Total"'),
        ("cluster,period,arm / A,1,1 / B,1,1", "sizes.value="),
        ("30 / -4", '"-4" is not a size'),
        ("30 / 1000001", "up to 1000000"),
        ("30;1.000 / 40;50", 'row 1, column B: "1.000"'),
        ("30 / NA / 20", "row 2: has no subjects"),
    ],
)
def test_refusals(tmp_path, text, message):
    assert message in refusal(read_sizes, save_text(tmp_path, text))
