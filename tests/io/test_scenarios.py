import pytest

from tests.io.saving import REFERENCE, read_scenarios, refusal, save_text


def test_the_papers_table():
    path = REFERENCE / "web-table-1.csv"
    scenarios = read_scenarios(path).value
    assert len(scenarios) == len(path.read_text().splitlines()) - 1
    assert scenarios[1] == {
        "periods": 3,
        "clusters": 14,
        "cluster_period_size": 40,
        "log_hazard_ratio": 0.65,
    }


def test_cells_take_their_types(tmp_path):
    text = (
        "Plan B /  / ;Clusters;copula.tau_within;copula.kind;design.flag / "
        "0;[4, 3, 4];0,05;none;TRUE / 1;14,0;;Frank;false"
    )
    assert repr(read_scenarios(save_text(tmp_path, text)).value) == repr(
        (
            {
                "clusters": [4, 3, 4],
                "copula.tau_within": 0.05,
                "copula.kind": "none",
                "design.flag": True,
            },
            {"clusters": 14, "copula.kind": "Frank", "design.flag": False},
        )
    )


def test_a_column_of_words_keeps_its_first_row(tmp_path):
    scenarios = read_scenarios(save_text(tmp_path, "copula.kind / gumbel / clayton")).value
    assert scenarios == ({"copula.kind": "gumbel"}, {"copula.kind": "clayton"})


def test_one_column_with_decimal_commas(tmp_path):
    scenarios = read_scenarios(save_text(tmp_path, "copula.tau_within / 0,05 / 0,1")).value
    assert scenarios == ({"copula.tau_within": 0.05}, {"copula.tau_within": 0.1})


def test_keys_may_be_written_as_words(tmp_path):
    scenarios = read_scenarios(save_text(tmp_path, "Cluster period size,Alpha / 30,0.1")).value
    assert scenarios == ({"cluster_period_size": 30, "alpha": 0.1},)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("10,0.5 / 12,0.6", "row 1: must be a header"),
        ("clusters,alpha", "no rows of data"),
        ("clusters,Clusters / 1,2", "row 1, column B"),
        ("clusters,,alpha / 10,7,0.05", "row 1, column B"),
        ("clusters,alpha / [4, 3],0.05", "holds a separator, quote it"),
        ("clusters;alpha / [4, 3;0.05", "row 2, column A (clusters)"),
        ("clusters,alpha / 10,NaN", "row 2, column B (alpha)"),
        ("clusters,alpha / 10,1e999", "is no value"),
        ("clusters,alpha / 10", "is not one new key"),
        ("clusters,alpha / 12,0.1 / 10", "row 3, column B"),
        ("cluster_period_size / 1,200 / 1,300", "may mean 1200 or 1.2"),
        ('clusters,alpha / "1,200",0.05', "may mean 1200 or 1.2"),
    ],
)
def test_refusals(tmp_path, text, message):
    assert message in refusal(read_scenarios, save_text(tmp_path, text))


@pytest.mark.parametrize(("last", "names"), [(40, ["Few", "Some", "Total"]), (45, ["Few", "Some"])])
def test_a_row_called_total_is_dropped_only_if_it_is_the_sum(tmp_path, last, names):
    text = f"scenario,clusters / Few,20 / Some,25 / Total,{last}"
    assert [row["scenario"] for row in read_scenarios(save_text(tmp_path, text)).value] == names
