"""Every format shows the same picture, and users' text stays text in each."""

import io
import re
import shutil
import subprocess

import numpy as np
import pytest
from matplotlib.image import imread

import petrimax as pm
from petrimax.render.diagram import look, tikz
from tests.render.defects import SVG, centres, defects, groups

NAMES = ["50%_a&b", "\\input{x} #1 ^~ $", '<Zürich|"Łódź">', "a--b ?` λ≤1", "}]; ę 北京\x07"]


def hostile():
    places = [f"p {name}" for name in NAMES]
    net = pm.EventGraph.from_arrays(NAMES, NAMES[1:] + NAMES[:1], 1, range(3, 8), names=places)
    net.add_place(NAMES[0], NAMES[0], time=0.1, tokens=1)
    return net


def compiled(source, folder):
    if shutil.which("pdflatex") is None:
        pytest.skip("pdflatex is not installed")
    (folder / "net.tex").write_bytes(source)
    command = ["pdflatex", "-halt-on-error", "-no-shell-escape", "-interaction=nonstopmode", "net"]
    done = subprocess.run(command, cwd=folder, capture_output=True, timeout=120)
    return done.stdout.decode(errors="replace").replace("\n", "")


def test_tikz_compiles_to_one_page_whatever_the_names(tmp_path):
    with pytest.warns(pm.PetrimaxWarning, match="pdflatex will print . for .*北"):
        source = pm.draw(hostile()).render("tex")
    assert rb"50\%\_a\&b" in source
    assert rb"\input" not in source
    assert "Output written on net.pdf (1 page" in compiled(source, tmp_path)


def test_tikz_shrinks_a_picture_that_tex_could_not_measure(tmp_path):
    net = pm.example("tanker_loop")
    net.positions.update(depart=(0, 0), arrive=(20_000, 0))
    assert "Output written on net.pdf (1 page" in compiled(pm.draw(net).render("tex"), tmp_path)


def test_tex_spellings():
    assert tikz.escaped("é→Ω{") == r"\'{e}$\rightarrow$$\Omega$$\{$"


def test_the_formats_agree():
    diagram = pm.draw(pm.example("tanker_loop"))
    page, at = diagram.geometry, centres(diagram.render("svg"))
    on_page = np.array(list(at.values())) - (page.left, page.top)
    nodes = re.findall(rb"node\[(?:place|transition),.* at \((.*),(.*)\)", diagram.render("tex"))
    assert np.array(nodes, float) == pytest.approx(on_page, abs=0.02)
    assert diagram.render("tex").count(b"node[token]") == 2
    pixels = imread(io.BytesIO(diagram.render("png")))
    x, y = (on_page[list(at).index("depart")] * pixels.shape[1] / page.width).astype(int)
    assert "#{:02x}{:02x}{:02x}".format(*(pixels[y, x, :3] * 255).round().astype(int)) == (
        look.PENS["critical"].color
    )
    box = re.search(rb"/MediaBox \[ 0 0 (\S+) (\S+) \]", diagram.render("pdf"))
    assert tuple(map(float, box.groups())) == pytest.approx((page.width, page.height))


def test_names_stay_text_in_svg():
    picture = pm.draw(hostile()).render("svg")
    assert defects(picture) == []
    assert list(centres(picture))[:4] == NAMES[:4]


def test_a_letter_that_no_font_has_is_named():
    net = pm.EventGraph.from_arrays(["\U00013000"], ["b"])
    from matplotlib.font_manager import fontManager

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(fontManager, "ttflist", [f for f in fontManager.ttflist if "Deja" in f.name])
        with pytest.warns(pm.PetrimaxWarning, match="No installed font has \U00013000"):
            pm.draw(net).render("png")


def test_few_tokens_are_dots_and_many_a_number():
    places = groups(pm.draw(hostile()).render("svg"), "place")[:5]
    assert [len(place.findall(f"{SVG}circle")) - 1 for place in places] == [3, 4, 5, 0, 0]
    assert [place.findall(f"{SVG}text")[-1].text for place in places[3:]] == ["6", "7"]


def test_less_slack_is_darker(cli, tmp_path):
    net = pm.EventGraph.from_arrays(list("aaaa"), list("aaab"), [9, 8, 1, 1], [1, 1, 1, 0])
    pm.save(net, tmp_path / "net.toml")
    assert cli("draw", "net.toml", "--shade", "slack", "--no-caption", "-o", "a.svg").code == 0
    picture = (tmp_path / "a.svg").read_bytes()
    fills = [place.find(f"{SVG}circle").get("fill") for place in groups(picture, "place")]
    light = [sum(bytes.fromhex(fill[1:])) for fill in fills]
    assert light == sorted(set(light))
    assert b">slack 8<" in picture
    assert b"Cycle time" not in picture
    with pytest.raises(pm.InputError, match="Use 'slack'"):
        pm.draw(net, shade="time")


def test_a_place_named_like_a_transition_has_its_own_position():
    net = pm.EventGraph.from_arrays(["a"], ["b"], names=["a"])
    net.positions.update({"a": (0, 0), "a (place)": (90, 70)})
    at = centres(pm.draw(net).render("svg"))
    assert (at["a"], at["a (place)"]) == ((0, 0), (90, 70))


def test_a_time_that_a_decimal_would_round_gets_its_own_unit():
    net = pm.EventGraph(unit="day")
    net.add_place("a", "b", "4 h")
    net.add_place("b", "a", 2.5, 1)
    assert [shape.texts[0].text for shape in pm.draw(net).geometry.shapes[2:]] == ["4 hours", "2.5"]


def test_resources_are_shown():
    net = pm.EventGraph()
    net.add_place("dip", "lift", time=4, holds="tank")
    net.add_place("lift", "dip", time=1, tokens=1, uses="hoist")
    picture = pm.draw(net).render("svg")
    assert defects(picture) == []
    assert all(words in picture for words in (b">holds tank<", b">uses hoist<", b"hoist (1 unit)"))
    assert b"take turns" in picture
    assert b"--cyclic" not in picture


def test_a_diagram_has_tikz_and_a_chart_says_what_to_write(cli, nets):
    assert cli("analyze", nets / "tanker_loop.toml", "-o", "a.tex").code == 0
    assert cli("draw", nets / "batch_plant.toml", "-o", "c.tex").code == 0
    assert "is a chart" in cli("analyze", nets / "sugar_mill.toml", "-o", "b.tex").err
