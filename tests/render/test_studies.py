from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import pytest

import petrimax as pm
from petrimax.render.views import views

ODD = "</script> $a$ & Zürich"


def odd_net():
    net = pm.EventGraph(unit="hour")
    net.add_place(ODD, "b", "uniform(4, 6)", name=ODD)
    net.add_place("b", ODD, 2, 2, name="back")
    return net


def swept(*arguments, **options):
    with ThreadPoolExecutor(1) as executor:
        return pm.sweep(odd_net(), *arguments, run="analyze", executor=executor, **options)


@pytest.mark.parametrize(
    "solve",
    [
        pm.tune,
        lambda net: pm.delay(net, {ODD: 2}, period=4),
        lambda net: pm.estimate(net, firings=200),
        lambda net: swept({f"{ODD}.time": [1, 2]}),
    ],
)
def test_names_stay_text(solve, tmp_path):
    result = solve(odd_net())
    for view in views(result).keys() - {"trade-off"}:
        pm.draw(result, tmp_path / "chart.svg", view=view)
        assert ODD in "".join(ElementTree.parse(tmp_path / "chart.svg").getroot().itertext())


def test_the_trade_off_plots_tokens_against_cycle_time():
    ax = pm.draw(pm.tune(odd_net(), target=1.5)).axes[0]
    assert ax.lines[0].get_xydata().tolist() == [[0, 3.5], [1, 7 / 3], [2, 1.75], [3, 1.4]]
    assert [text.get_text() for text in ax.texts] == ["3.5", "7/3", "1.75", "1.4"]


def test_a_sweep_has_a_curve_for_each_value_of_the_other_parameter():
    ax = pm.draw(swept({"back.time": [1, 3], "back.tokens": [1, 2, 4]})).axes[0]
    assert [line.get_ydata().tolist() for line in ax.lines] == [[6, 3, 1.5], [8, 4, 2]]
    drawn = swept(draws={"back.time": "uniform(1, 2)"}, scenarios=9)
    assert len(pm.draw(drawn).axes[0].lines[0].get_xdata()) == 9
    counted = swept(draws={"back.tokens": "uniform(1, 2)"}, scenarios=9)
    assert len(pm.draw(counted).axes[0].lines[0].get_xdata()) == 9
    ax = pm.draw(swept(scenarios=4)).axes[0]
    assert sum(bar.get_height() for bar in ax.patches) == 4
    assert ax.get_xlabel() == "cycle time (hours)"
    assert [label.get_text() for label in ax.get_xticklabels()] == ["3.5"]


def test_results_with_nothing_to_show_say_so():
    chain = pm.EventGraph.from_arrays([0], [1], 1)
    assert pm.draw(pm.tune(chain)).axes[0].get_title("left") == "Nothing limits the pace"
    assert "No single" in pm.draw(pm.tune(chain), view="options").axes[0].get_title("left")
    assert "No place" in pm.draw(pm.estimate(chain, firings=10)).axes[0].get_title("left")
    assert "No scenario" in pm.draw(swept({"back.tokens": 0})).axes[0].get_title("left")
    assert "little" in pm.draw(pm.delay(odd_net(), period=1)).axes[0].get_title("left")
