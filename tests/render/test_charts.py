"""Charts are drawn, and then their texts and pixels are measured."""

import re
import warnings
from itertools import combinations

import numpy as np
import pytest
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

import petrimax as pm
from docs import gallery
from petrimax.render.charts.axes import style
from petrimax.render.charts.gantt import Bar, gantt
from petrimax.render.views import picture_bytes
from tests.render import large_models


def drawn(figure):
    """Each text that a drawing really shows, with its box."""
    shown, draw = {}, Text.draw

    def record(text, renderer):
        draw(text, renderer)
        if text.get_visible() and text.get_text().strip():
            shown[text] = text.get_text(), text.get_window_extent(renderer)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Text, "draw", record)
        figure.draw_without_rendering()
    return list(shown.values())


def faults(figure, shown=None):
    """Overlaps and cuts. Given what `drawn` returned, it does not draw again."""
    texts, page = shown or drawn(figure), figure.bbox.padded(1)
    inner = [(text, box.padded(-0.5)) for text, box in texts]
    found = [f"{a} over {b}" for (a, p), (b, q) in combinations(inner, 2) if p.overlaps(q)]
    cut = [text for text, box in texts if page.count_contains(box.corners()) < 4]
    return found + [f"{text} is cut off" for text in cut]


def test_the_measure_finds_overlaps_and_cuts():
    figure = Figure()
    for x, text in ((0.5, "one"), (0.51, "two"), (0.99, "three")):
        figure.text(x, 0.5, text)
    assert faults(figure) == ["one over two", "three is cut off"]


@pytest.mark.filterwarnings("ignore::petrimax.PetrimaxWarning")
@pytest.mark.parametrize("name", ["tanker_loop", "feeder_hub", "tanker_fleet"])
def test_no_text_in_the_gallery_overlaps(name):
    charts = [e for e in gallery.exhibits(pm.example(name), name) if isinstance(e.picture, Figure)]
    assert charts
    assert [(e.view, fault) for e in charts for fault in faults(e.picture)] == []


def test_short_bars_far_apart_are_wide_enough_for_their_labels():
    figure = pm.draw(pm.analyze(large_models.line(3, transit="3 d")))
    shown = drawn(figure)
    texts = [text for text, _ in shown]
    assert [texts.count(batch) for batch in "123456"] == [3] * 6
    assert sum(text.endswith("minutes") for text in texts) == 3  # the title and the two bands
    assert faults(figure, shown) == []


def test_a_short_chart_counts_in_a_smaller_unit():
    with style(detached=True):
        ax = gantt([Bar("a", 0, 1 / 6)], pm.Clock("day"))
    ticks = {label.get_text(): label.get_position()[0] for label in ax.get_xticklabels()}
    assert (ax.get_xlabel(), ticks["3"]) == ("time (hours)", 3 / 24)


def test_a_bar_thinner_than_a_pixel_shows():
    with style(detached=True):
        ax = gantt([Bar("a", 10 * k, 10 * k + 0.001) for k in range(100)], pm.Clock())
    ax.figure.canvas.draw()
    pixels = np.asarray(ax.figure.canvas.buffer_rgba()).astype(int)
    row = pixels[len(pixels) - round(ax.transData.transform((0, 0))[1])]
    assert (row[:, 2] - row[:, 0] > 50).sum() >= 100


def test_sites_are_in_route_order_and_vessels_do_not_overprint():
    plan = pm.route(large_models.chain(), method="sequential")
    for orders in (None, [f"order {k}" for k in range(12)]):
        figure = pm.draw(plan, view="time-space", orders=orders)
        sites = [label.get_text() for label in figure.axes[0].get_yticklabels()]
        assert sites == [port for port in large_models.PORTS if port in sites]
        shown = drawn(figure)
        assert sum(text.startswith("Northern") for text, _ in shown) >= 8
        assert faults(figure, shown) == []


def test_every_bar_of_a_busy_shop_tells_its_job():
    result = pm.schedule(large_models.shop(), method="fifo")
    figure = pm.draw(result)
    assert faults(figure) == []
    (ax,) = figure.axes
    assert re.search(r"are late, Order \d+ the most: by \d+ hours\.$", ax.get_title("left"))
    labels = {text.get_position(): text.get_text() for text in ax.texts if text.get_visible()}
    for step in result.operations:
        assert step.job[-4:] in labels[(step.start + step.end) / 2, int(step.resource[-1])]
    hatched = [bars.zorder for bars in ax.collections if bars.get_hatch()]
    assert max(hatched) < min(bars.zorder for bars in ax.collections if not bars.get_hatch())


def test_many_stocks_get_a_lane_each_with_their_peak():
    result = pm.schedule(large_models.plant(), quantity=100, iterations=0)
    (ax,) = pm.draw(result, view="stocks").axes
    peaks = {name: max(level for _, level in steps) for name, steps in result.stocks.items()}
    lanes = dict(label.get_text().split(": ") for label in ax.get_yticklabels())
    assert len(lanes) == len(ax.collections) > 6
    assert all(float(peak) == peaks[name] > 0 for name, peak in lanes.items())


def test_labels_are_fitted_again_when_the_figure_shrinks():
    figure = pm.draw(pm.schedule(large_models.fleet()))
    before = len(drawn(figure))
    figure.set_size_inches(5, 2)
    shown = drawn(figure)
    assert faults(figure, shown) == []
    assert len(shown) < before


def chinese_chart():
    line = pm.FlowLine(unit="minute")
    line.add_machine("烘箱", 3)
    return pm.draw(pm.analyze(line), view="load")


@pytest.fixture
def own_fonts_only(monkeypatch):
    """matplotlib's list of fonts as it is before any font is installed."""
    own = [font for font in font_manager.fontManager.ttflist if "mpl-data" in font.fname]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", own)


@pytest.mark.usefixtures("own_fonts_only")
def test_a_newly_installed_font_draws_chinese_names():
    if not any("wqy" in path or "CJK" in path for path in font_manager.findSystemFonts()):
        pytest.skip("this needs a Chinese font, such as fonts-wqy-microhei")
    with warnings.catch_warnings(action="error"):
        figure = chinese_chart()
        figure.canvas.draw()  # matplotlib warns of each letter that it draws as a box
        assert picture_bytes(figure, "pdf").startswith(b"%PDF")


@pytest.mark.usefixtures("own_fonts_only")
def test_with_no_font_one_warning_says_which_to_install(monkeypatch):
    monkeypatch.setattr(font_manager, "findSystemFonts", list)
    with warnings.catch_warnings(action="error"):
        assert "烘箱" in picture_bytes(chinese_chart(), "svg").decode()
    with pytest.warns(pm.PetrimaxWarning, match="烘 and 箱.*fonts-noto-cjk") as caught:
        picture_bytes(chinese_chart(), "png")
    assert len(caught) == 1
