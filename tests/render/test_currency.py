"""A chain's costs are shown in its currency."""

import pytest

import petrimax as pm

CHAIN = """version = 2
kind = "chain"
unit = "hour"
trucks = "trucks.csv"
sites = [{name = "A"}, {name = "B"}]
orders = [{name = "o", from = "A", to = "B", quantity = 1000}]
"""


@pytest.mark.parametrize(
    ("head", "heading", "cost"),
    [
        ("", "Cost (EUR)", "15,448.33 EUR"),
        ('currency = "$"\n', "cost", "$15,448.33"),
        ("", "cost", "15,448.33"),
    ],
)
def test_the_currency_is_shown_and_saved(tmp_path, head, heading, cost):
    (tmp_path / "trucks.csv").write_text(f"from,to,time,{heading}\nA,B,2,15.4483333\n")
    (tmp_path / "chain.toml").write_text(head + CHAIN)
    chain = pm.load(tmp_path / "chain.toml")
    assert f"served for {cost}" in pm.route(chain).summary()
    for name in ("copy.toml", "copy.xlsx"):
        pm.save(chain, tmp_path / name)
        assert pm.load(tmp_path / name).currency == chain.currency
