"""The server's guards, tried on a server that each test starts on the loopback address."""

import http.client
import signal
import subprocess
import sys
from urllib.parse import urlsplit

import pytest

import petrimax as pm
from petrimax.editor import server


def send(url, path="", body=None, **headers):
    address = urlsplit(url)
    connection = http.client.HTTPConnection(address.netloc, timeout=30)
    whole = path if path.startswith("/") else address.path + path
    connection.request("GET" if body is None else "POST", whole, body, headers)
    with connection.getresponse() as response:
        response.read()
    connection.close()
    return response


def test_only_the_page_with_the_token_is_answered(serve):
    url = serve()
    own = urlsplit(url).netloc
    assert own.startswith("127.0.0.1:")
    assert "default-src 'none'" in send(url).headers["Content-Security-Policy"]
    assert send(url, "open", "{}", Origin=f"http://{own}").status == 200
    for path in ("/", "/app.js", "/wrong/", "/%C3%A9/", urlsplit(url).path[:-2] + "/"):
        assert send(url, path).status == send(url, path + "open", "{}").status == 403
    for headers in ({"Host": "other.test"}, {"Origin": "http://other.test"}, {"Origin": "null"}):
        assert send(url, **headers).status == send(url, "open", "{}", **headers).status == 403
    for path in ("../server.py", "%2e%2e/server.py", "types.d.ts"):
        assert send(url, path).status == 404
    assert urlsplit(serve()).path != urlsplit(url).path


def test_large_and_broken_requests_are_refused(serve, monkeypatch):
    url = serve()
    for body in ("{", "[]", "[" * 100_000):
        assert send(url, "verdict", body).status == 400
    monkeypatch.setattr(server, "MOST_BYTES", 100)
    assert send(url, "verdict", " " * 101).status == 413
    assert send(url, "verdict", iter([b" " * 60] * 2)).status == 413


def test_the_command_says_why_it_cannot_start(cli, serve, nets):
    taken = cli("edit", "--no-browser", "--port", urlsplit(serve()).port)
    assert (taken.code, "another program has it" in taken.err) == (2, True)
    assert "takes a net" in cli("edit", nets / "tanker_fleet.toml", "--no-browser").err
    assert "no such file" in cli("edit", "x.pnml", "--no-browser").err


def test_the_command_takes_the_flags_for_reading(cli, tmp_path, monkeypatch):
    net = pm.PetriNet()
    net.add_place("p", tokens=2)
    net.add_transition("t")
    net.add_arc("p", "t")
    net.add_arc("t", "p")
    pm.save(net, tmp_path / "x.toml")
    (tmp_path / "times.csv").write_text("name,time\nt,6\n")
    seen = []

    def run(self):
        self._socket.close()
        opened = self._session.answer("open", {})
        seen.append((opened["file"], self._session.answer("verdict", opened)["headline"]))

    monkeypatch.setattr(server.Server, "run", run)
    command = ("edit", "x.toml", "--no-browser", "--port", 0, "--times", "times.csv")
    assert cli(*command).code == cli(*command, "--single-server").code == 0
    assert seen == [("x_net.toml", "Cycle time 3"), ("x_net.toml", "Cycle time 6")]
    assert "activities" in cli(*command, "--activities", "drive,wait").err


@pytest.mark.skipif(sys.platform == "win32", reason="it sends a signal")
def test_the_command_prints_its_address_and_stops_at_ctrl_c(tmp_path):
    command = [sys.executable, "-m", "petrimax", "edit", "--no-browser", "--port", "0"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert send(process.stdout.readline().strip()).status == 200
            process.send_signal(signal.SIGINT)
            assert process.wait(30) == 0
        finally:
            process.kill()
