import shutil
import threading

import pytest

from petrimax.editor.server import Server
from petrimax.editor.session import open_session


@pytest.fixture
def serve(tmp_path, monkeypatch):
    """Start an editor in an empty folder, on a free port. `serve.stop()` stops all of them."""
    monkeypatch.chdir(tmp_path)
    running = []

    def start(file=None, port=0):
        server = Server(open_session(file), port)
        running.append((server, threading.Thread(target=server.run, daemon=True)))
        running[-1][1].start()
        return server.url

    def stop():
        for server, thread in running:
            server.stop()
            thread.join(30)

    start.stop = stop
    yield start
    stop()


@pytest.fixture
def example(tmp_path, nets):
    """Copy a bundled model, and give its path."""
    return lambda name: tmp_path / shutil.copy(nets / f"{name}.toml", tmp_path)


@pytest.fixture
def page(browser, serve):  # closed before the server is
    """A page that fails its test by a console message, a dialog or a request to another host."""
    page = browser.new_page(viewport={"width": 1280, "height": 760}, has_touch=True)
    page.faults, requests = [], []
    page.set_default_timeout(30_000)
    page.on("request", lambda request: requests.append(request.url.removeprefix("blob:")))
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda happening: page.faults.append(str(happening)))
    yield page
    page.close()
    assert page.faults == []
    assert [url for url in requests if not url.startswith("http://127.0.0.1:")] == []
