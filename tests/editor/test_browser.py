"""The editor as a user meets it, in Chromium."""

from urllib.parse import urlsplit

import pytest

import petrimax as pm


def expect(locator):
    from playwright.sync_api import expect

    return expect(locator)


def reads(page, text):
    expect(page.locator(".verdict:not([aria-busy]) h1")).to_have_text(text)


def node(page, name):
    return page.locator(f"[aria-label='place {name}'], [aria-label='transition {name}']").locator(
        ".body"
    )


def centre(page, name):
    box = node(page, name).bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=3)
    page.mouse.up()


def keys(page, *names):
    for name in names:
        page.keyboard.press(name)


def write(page, text):
    for letter in text:
        page.keyboard.press({"\t": "Tab"}.get(letter, letter))


def click(page, name, role="button"):
    page.get_by_role(role, name=name, exact=True).click()


def test_the_tanker_loop_is_drawn_with_the_mouse_and_saved(page, serve, cli):
    page.goto(serve())
    page.get_by_role("button", name="Blank page").click()
    page.get_by_label("Unit of time").fill("day")
    for name, x in (("depart", 250), ("arrive", 600)):
        page.mouse.dblclick(x, 400)
        write(page, f"{name}\n")
    drag(page, centre(page, "depart"), centre(page, "arrive"))
    write(page, "5\t\tladen voyage\n")
    drag(page, centre(page, "arrive"), centre(page, "depart"))
    write(page, "48 h\t\treturn voyage\n")
    reads(page, "Deadlock")
    expect(page.locator(".place.stuck")).to_have_count(2)
    page.mouse.dblclick(*centre(page, "return voyage"))
    write(page, "\t2\n")
    reads(page, "Cycle time 3.5 days")
    expect(page.locator(".canvas .critical")).to_have_count(8)
    click(page, "Add a token")
    reads(page, "Cycle time 7/3 days")
    expect(page.locator(".panel").get_by_label("Tokens")).to_have_value("3")
    click(page, "Undo")
    reads(page, "Cycle time 3.5 days")
    expect(page.locator(".panel").get_by_label("Tokens")).to_have_value("2")
    click(page, "Save")
    page.get_by_label("File name").fill("loop")
    keys(page, "Enter")
    expect(page.locator(".file")).to_have_text("loop.toml")
    assert cli("analyze", "loop.toml", "--json").json["cycle_time"] == 3.5


def test_the_tanker_loop_is_drawn_by_keyboard_alone(page, serve, cli):
    page.goto(serve())
    expect(page.get_by_role("button", name="Blank page")).to_be_focused()
    keys(page, "Enter")
    expect(page.locator(".canvas")).to_be_focused()
    write(page, "tdepart\ntarrive\nj")
    keys(page, "ArrowLeft", "Enter")
    write(page, "2\t2\n")
    keys(page, "ArrowLeft", "j", "n", "Enter")
    write(page, "5\n")
    reads(page, "Cycle time 3.5")
    keys(page, "+")
    reads(page, "Cycle time 7/3")
    keys(page, "Control+z")
    reads(page, "Cycle time 3.5")
    keys(page, "Control+s", "Enter")
    expect(page.locator(".file")).to_have_text("net.toml")
    assert cli("analyze", "net.toml", "--json").json["cycle_time"] == 3.5


def test_a_finger_adds_joins_and_moves(page, serve):
    page.goto(serve())
    page.get_by_role("button", name="Blank page").tap()
    for x in (250, 600):
        page.get_by_role("button", name="Transition").tap()
        page.touchscreen.tap(x, 400)
        expect(page.locator(".inline input")).to_be_focused()
    touch = page.context.new_cdp_session(page)

    def swipe(start, end):
        for kind, points in (("Start", [start]), ("Move", [end]), ("End", [])):
            spots = [{"x": x, "y": y} for x, y in points]
            touch.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": spots})

    swipe(centre(page, "t1"), centre(page, "t2"))
    expect(page.locator(".canvas .place")).to_have_count(1)
    swipe(centre(page, "t1"), (250, 200))
    assert abs(centre(page, "t1")[1] - 200) < 20


def test_nodes_are_selected_copied_deleted_and_tidied(page, serve, example):
    page.goto(serve(example("tanker_loop")))
    reads(page, "Cycle time 3.5 days")
    page.keyboard.down("Shift")
    drag(page, (5, 70), (860, 720))
    page.keyboard.up("Shift")
    expect(page.locator(".canvas .selected")).to_have_count(8)
    keys(page, "Control+c", "Control+v")
    expect(page.locator(".place.critical")).to_have_count(4)
    keys(page, "Delete", "f")
    expect(page.locator(".canvas .place")).to_have_count(4)
    start = centre(page, "arrive")
    drag(page, (100, 100), (130, 140))  # a pan, whose sheets are painted anew once it rests
    for _ in range(2):
        assert centre(page, "arrive") == pytest.approx((start[0] + 30, start[1] + 40), abs=0.1)
        page.wait_for_selector(".sheet[style*='translate(0px, 0px)']")
    keys(page, "f")
    before = centre(page, "arrive")
    drag(page, before, (before[0], before[1] + 150))
    assert centre(page, "arrive") != before
    keys(page, "l")
    page.wait_for_selector(".notice.busy", state="detached")
    assert centre(page, "arrive") == before
    node(page, "arrive").click()
    keys(page, "Delete")
    expect(page.locator(".place.loose")).to_have_count(3)
    expect(page.locator(".verdict")).to_contain_text("3 dashed places are left out")


def test_the_side_panels(page, serve, example):
    page.goto(serve(example("tanker_loop")))
    node(page, "at customer").hover()
    expect(page.get_by_role("tooltip")).to_contain_text("On no circuit")
    click(page, "Places", "tab")
    page.get_by_label("time of laden voyage").fill("7")
    keys(page, "Tab")
    reads(page, "Cycle time 4.5 days")
    expect(page.get_by_label("tokens of laden voyage")).to_be_focused()
    click(page, "Algebra", "tab")
    expect(page.locator(".panel")).to_contain_text("arrive(k) = 7 ⊗ depart(k)")
    expect(page.get_by_role("table", name="B")).to_be_visible()
    click(page, "Play", "tab")
    tokens = node(page, "laden voyage").locator("..").locator(".token")
    expect(page.locator(".transition.lit")).to_have_count(1)
    node(page, "fuel ready").click()
    expect(page.locator(".transition.lit")).to_have_count(2)
    node(page, "depart").click()
    expect(tokens).to_have_count(1)
    click(page, "Play")
    expect(tokens).to_have_count(2)
    click(page, "Python", "tab")
    expect(tokens).to_have_count(0)
    expect(page.locator("pre")).to_contain_text('name="laden voyage", time=7')
    click(page, "Improve", "tab")
    page.locator(".cards button", has_text="token").first.click()
    reads(page, "Cycle time 3 days")
    click(page, "Export")
    with page.expect_download() as download:
        click(page, "PNML (.pnml)")
    assert pm.analyze(pm.load(download.value.path(), "pnml")).cycle_time == 3


def test_unsaved_work_survives_and_a_changed_file_is_not_overwritten(page, serve, example):
    path = example("tanker_loop")
    url = serve(path)
    page.goto(url)
    node(page, "laden voyage").click()
    write(page, "6\n")
    page.reload()
    reads(page, "Cycle time 4 days")
    assert page.faults == []
    serve.stop()
    node(page, "laden voyage").click()
    write(page, "8\n")
    expect(page.locator(".verdict")).to_contain_text("server has stopped")
    path.write_text(changed := path.read_text() + "# A colleague's remark.\n")
    page.goto(serve(path, urlsplit(url).port))
    reads(page, "Cycle time 5 days")
    page.faults[:] = [fault for fault in page.faults if "net::ERR_" not in fault]
    click(page, "Save")
    click(page, "Cancel")
    assert path.read_text() == changed
    click(page, "Save")
    click(page, "Save anyway")
    expect(page.locator(".file")).to_have_text("tanker_loop.toml")
    assert path.read_text() == changed.replace("time = 5", "time = 8")


def test_names_stay_text(page, serve, tmp_path):
    names = ["</script><script>alert(1)</script>", "<img src=x onerror=alert(2)>", "<i>&amp;"]
    net = pm.EventGraph(name=names[0], inputs=[names[2]])
    net.add_place(names[0], names[1], 1, 1, name=names[2])
    net.add_place(names[1], names[0], 2)
    net.add_place(names[2], names[0])
    pm.save(net, tmp_path / "x.toml")
    page.goto(serve(tmp_path / "x.toml"))
    expect(page.locator(".verdict")).to_contain_text(names[0])
    for tab in ("Improve", "Algebra", "Play", "Python"):
        click(page, tab, "tab")
        expect(page.locator(".panel")).to_contain_text(names[2])
        assert page.locator("body script, img, i").count() == 0


def test_the_notebook_widget_hands_back_the_edited_net(page, serve):
    """The widget's own code runs here, with a stand-in for the notebook's messages."""
    editor, replies = pm.edit(pm.example("tanker_loop")), []
    widget = editor._widget
    widget.send = replies.append

    def kernel(message):
        widget._handle_custom_msg(message, [])
        return replies.pop()

    page.expose_function("kernel", kernel)
    url = serve() + "notebook"
    page.route(url, lambda route: route.fulfill(body="<body>", content_type="text/html"))
    page.goto(url)
    page.add_style_tag(content=widget._css)
    page.evaluate(
        """async (source) => {
          const url = URL.createObjectURL(new Blob([source], { type: "text/javascript" }));
          let listener;
          const model = { on: (_, f) => (listener = f), send: (m) => kernel(m).then(listener) };
          (await import(url)).default.render({ model, el: document.body });
        }""",
        widget._esm,
    )
    node(page, "laden voyage").click()
    write(page, "6\n")
    reads(page, "Cycle time 4 days")
    assert pm.analyze(editor.net).cycle_time == 4
    keys(page, "Shift+ArrowDown")
    page.evaluate("kernel({ id: '', question: 'modules', request: {} })")  # after the last edit
    assert editor.net.positions["laden voyage"][1] > editor.net.positions["depart"][1]
