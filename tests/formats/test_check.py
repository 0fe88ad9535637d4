"""``check`` shows how each table was understood."""

import pytest

import petrimax as pm
from petrimax.formats import bundled

ORDERS = """\
March orders
Order no.;Origin;Destination;Qty (t);Due date;Booking
gears;A;B;1.250,5;20/03/2027;B-17
nuts;A;B;;01/04/2027;B-18
Total;;;1.250,5;;
"""


@pytest.fixture
def chain(tmp_path):
    (tmp_path / "orders.csv").write_text(ORDERS)
    (tmp_path / "chain.toml").write_text(
        'kind = "chain"\nversion = 2\nunit = "hour"\nstart = 2027-03-01\norders = "orders.csv"\n'
        'sites = [{ name = "A" }, { name = "B" }]\n'
    )
    return tmp_path / "chain.toml"


def test_the_json_gives_all_that_was_decided(cli, chain):
    found = cli("check", chain, "--json").json
    orders = found["tables"]["orders"]
    assert (orders["rows"], found["tables"]["sites"]["columns"]) == (2, {"name": "name"})
    assert orders["columns"] == {
        "Order no.": "name",
        "Origin": "from",
        "Destination": "to",
        "Qty (t)": "quantity",
        "Due date": "due",
        "Booking": None,
    }
    assert (orders["units"], orders["blanks"]) == ({"Qty (t)": "t"}, {"Qty (t)": 1})
    assert (orders["decimal_mark"], orders["date_order"]) == (",", "day first")
    assert [row["row"] for row in orders["skipped"]] == [1, 5]
    assert [row["quantity"] for row in orders["first_rows"]] == [1250.5, 1]
    assert orders["defaults"]["release"] == "no limit" and "due" not in orders["defaults"]
    assert len(found["warnings"]) == 3


def test_the_text_and_the_function_agree(cli, chain):
    with pytest.warns(pm.PetrimaxWarning):
        result = pm.check(chain)
    assert cli("check", chain).out.strip() == result.summary()
    for part in ("2 sites and 2 orders", "1 (above the header) and 5 (a total)", "2027-04-01"):
        assert part in result.summary()


@pytest.mark.parametrize("name", bundled.catalogue())
def test_every_bundled_model_is_read_with_no_warning(name):
    model = pm.example(name)
    found = pm.check(model).to_dict()
    assert found["warnings"] == []
    for key, table in found["tables"].items():
        assert table["rows"] == len(model.to_tables()[key])
