"""Building, saving and firing a general net."""

import pytest

import petrimax as pm


@pytest.mark.parametrize("suffix", ["toml", "xlsx"])
def test_a_net_is_saved_whole(suffix, tmp_path):
    net = pm.example("shared_oven")
    net.add_transition("pack", "1/3")
    net.add_arc("dough", "pack", 2)
    net.set_position("oven", 10, -2.5)
    pm.save(net, tmp_path / f"net.{suffix}")
    again = pm.load(tmp_path / f"net.{suffix}")
    for part in ("places", "transitions", "arcs", "positions", "unit"):
        assert getattr(again, part) == getattr(net, part)


def test_the_token_game():
    net = pm.example("shared_oven")
    marking = net.fire("cake in")
    assert (net.enabled(), net.enabled(marking)) == (["bread in", "cake in"], ["cake out"])
    assert net.fire(["cake out", "bread in", "bread out"], marking) == net.marking
    with pytest.raises(pm.InputError, match="needs 1 token in 'oven', which holds 0"):
        net.fire("bread in", marking)


@pytest.mark.parametrize(
    ("method", "arguments", "message"),
    [
        ("add_transition", ["oven"], "already a place named 'oven'"),
        ("add_place", ["tray", -1], "0 or more"),
        ("add_arc", ["oven", "dough"], "joins two places"),
        ("add_arc", ["oven", "cake in"], "two arcs"),
        ("add_arc", ["ovn", "cake out"], "Did you mean 'oven'"),
        ("add_arc", ["oven", "cake out", 0], "1 or more"),
    ],
)
def test_a_refused_change_leaves_the_net_as_it_was(method, arguments, message):
    net = pm.example("shared_oven")
    with pytest.raises(pm.InputError, match=message):
        getattr(net, method)(*arguments)
    assert net.to_tables() == pm.example("shared_oven").to_tables()


def test_a_copy_is_independent():
    net = pm.example("shared_oven")
    net.copy().add_arc("oven", "cake out")
    assert (len(net.arcs), net.before("cake out")) == (12, {"cake baking": 1})
