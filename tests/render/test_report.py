import base64
import html
import re

import pytest

import petrimax as pm

NAMES = ["</script><script>alert(1)</script>", "<!-- <img src=x>", 'Zürich &amp; "{{ 7 }}"']


def awkward_net():
    names = NAMES + [f"stop {k}" for k in range(3, 40)]
    net = pm.EventGraph.from_arrays(
        names, names[1:] + names[:1], range(40), 1, name=NAMES[0], unit="hour"
    )
    net.add_place(NAMES[0], NAMES[2], 0, 9, name="<b>spare</b>")
    return net


@pytest.mark.parametrize(
    ("name", "flags", "verdict", "advice"),
    [
        ("sugar_mill", [], "Cycle time 4.25 minutes", "shorten machine M4"),
        (
            "campinas_kassel",
            ["--method", "sequential", "--time-limit", 1],
            "All 218 orders",
            "total cost",
        ),
        ("tanker_fleet", [], "15 days early", "total earliness"),
        ("batch_plant", ["--quantity", 300], "36 hours", "makespan"),
        ("suppliers", ["--method", "fifo"], "Makespan", "weighted score"),
    ],
)
def test_each_kind_has_a_whole_report(cli, tmp_path, name, flags, verdict, advice):
    assert cli("report", cli("example", name).out.strip(), "-o", "x.html", *flags).code == 0
    sections = (tmp_path / "x.html").read_text("utf-8").split("<section")[1:]
    first, diagram, charts, change, *_, tables = map(html.unescape, sections)
    assert verdict in first
    assert "<svg" in diagram
    assert "<svg" in charts
    assert advice in change
    assert "<table" in tables


def test_a_deadlock_gets_a_report_and_exit_code_1(cli, tmp_path):
    (tmp_path / "x.csv").write_text("from,to\na,b\nb,a\n")
    assert cli("report", "x.csv", "-o", "x.html").code == 1
    assert "Deadlock: the circuit a → b → a" in (tmp_path / "x.html").read_text("utf-8")


def test_a_notebook_shows_the_summary_and_a_picture():
    shown = pm.analyze(awkward_net())._repr_html_()
    assert "Cycle time 19.5 hours" in shown
    assert "<script" not in shown
    assert b"<svg" in base64.b64decode(re.search(r'base64,([^"]*)', shown)[1])


@pytest.fixture(scope="module")
def report_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    pm.report(awkward_net(), path)
    return path


@pytest.fixture
def page(browser, report_file):
    page, events = browser.new_page(), []
    page.on("request", lambda request: events.append(request.url))
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda happening: events.append(happening))
    page.goto(report_file.as_uri())
    yield page
    page.close()
    assert events == [report_file.as_uri()]


def test_in_a_browser_names_stay_text_and_tables_sort_and_filter(page):
    assert page.title() == page.inner_text("h1") == NAMES[0]
    assert page.locator("img, b").count() == 0
    table = page.locator(".table", has=page.locator("h3", has_text="Places"))

    def column(number):
        return table.locator(f"td:nth-child({number})").all_text_contents()

    assert column(2)[:3] == NAMES
    table.get_by_role("button", name="time").click()
    table.get_by_role("button", name="time").click()
    assert column(4)[:2] == ["39", "38"]
    table.get_by_role("button", name="Show more").click()
    assert len(column(4)) == 41
    table.locator("input").fill("ZÜRICH spare")
    assert column(1) == ["<b>spare</b>"]


def test_in_a_browser_the_diagram_zooms_pans_and_tells_slack(page):
    figure = page.locator("figure").first
    figure.locator("g.place[data-tip^='<b>spare'] > circle").first.hover(force=True)
    assert "time 0, 9 tokens" in page.inner_text("#tip")
    assert "slack 137.5" in figure.locator("g.place[data-tip^='<b>spare']").text_content()

    def box():
        return [float(number) for number in figure.locator("svg").get_attribute("viewBox").split()]

    whole = box()
    figure.get_by_label("Zoom in").click()
    zoomed = box()
    assert zoomed[2] == pytest.approx(whole[2] / 1.5, rel=1e-3)
    figure.locator("svg").drag_to(
        figure.locator("svg"),
        source_position={"x": 200, "y": 50},
        target_position={"x": 150, "y": 50},
    )
    assert box()[0] > zoomed[0]
    figure.get_by_text("Fit").click()
    assert box() == pytest.approx(whole, abs=0.1)


def test_in_a_browser_the_page_fits_a_phone_and_paper(page):
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    page.emulate_media(media="print")
    assert page.locator("input:visible, .tools:visible").count() == 0
    assert page.locator("table:visible").count() >= 3
