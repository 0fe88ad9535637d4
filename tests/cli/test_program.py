"""What holds for every command."""

import os
import signal
import subprocess
import sys

import pytest

import petrimax as pm
from petrimax.cli import COMMANDS
from petrimax.formats import bundled

PROGRAM = [sys.executable, "-m", "petrimax"]


@pytest.mark.parametrize("command", COMMANDS)
def test_help_shows_an_example(cli, command):
    run = cli(command, "--help")
    assert run.code == 0
    assert f"  petrimax {command} " in run.out.partition("Example")[2].replace("\n", " ")


@pytest.mark.parametrize(
    ("command", "model", "right"),
    [
        ("analyze", "tanker_fleet", "schedule"),
        ("matrices", "suppliers", "schedule"),
        ("simulate", "campinas_kassel", "route"),
        ("delay", "campinas_kassel", "route"),
        ("route", "sugar_mill", "analyze"),
        ("schedule", "campinas_kassel", "route"),
    ],
)
def test_the_wrong_command_names_the_right_one(cli, command, model, right):
    run = cli(command, bundled.locate(model))
    assert (run.code, run.out) == (2, "")
    assert f"petrimax {right}" in run.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["analyse", "tanker_lop.toml"], "Did you mean 'tanker_loop.toml'"),
        (["anaylze"], "Did you mean 'analyze'"),
        (["analyze", "tanker_loop.toml", "-o", "x.docx"], "suffix"),
        (["analyze", "tanker_loop.toml", "-o", "no/x.svg"], "folder does not exist"),
        (["analyze", "tanker_loop.toml", "--table", "place"], "Did you mean 'places'"),
        (["analyze", "tanker_loop.toml", "--format", "tomml"], "Did you mean 'toml'"),
        (["convert", "tanker_loop.toml", "-o", "tanker_loop.toml"], "own file"),
        (["schedule", "tanker_loop.toml", "--quantity", "3"], "does not apply to a net"),
        (["example", "tanker"], "Did you mean"),
    ],
)
def test_bad_usage_exits_with_2(cli, arguments, message):
    cli("example", "tanker_loop")
    run = cli(*arguments)
    assert run.code == 2
    assert message in run.err


def test_json_is_the_results_dict_and_files_go_beside_it(cli, nets, tmp_path):
    run = cli(
        "analyze",
        nets / "tanker_loop.toml",
        "--json",
        "-o",
        "a.json",
        "-o",
        "a.csv",
        "--table",
        "places",
    )
    assert run.json == pm.analyze(pm.example("tanker_loop")).to_dict()
    assert (tmp_path / "a.json").read_text() == run.out
    assert (
        (tmp_path / "a.csv")
        .read_text()
        .splitlines()[2]
        .startswith("laden voyage,depart,arrive,5,0,0")
    )


def test_example_writes_a_model_out_and_spares_an_edited_one(cli, tmp_path):
    assert {entry["name"] for entry in cli("example", "--json").json["examples"]} >= {
        "tanker_loop",
        "campinas_kassel",
    }
    assert len(pm.load(cli("example", "campinas_kassel").out.strip()).orders) == 218
    (tmp_path / "tanker_loop.toml").write_text("mine")
    assert cli("example", "tanker_loop").code == 2
    assert (tmp_path / "tanker_loop.toml").read_text() == "mine"


@pytest.mark.parametrize(
    ("words", "expected"),
    [("an", "analyze"), ("example tanker_l", "tanker_loop"), ("route --unc", "--uncapacitated")],
)
def test_shell_completion(words, expected):
    asked = {
        "_PETRIMAX_COMPLETE": "bash_complete",
        "COMP_WORDS": f"petrimax {words}",
        "COMP_CWORD": str(len(words.split())),
    }
    done = subprocess.run(PROGRAM, env=os.environ | asked, capture_output=True, text=True)
    assert done.stdout.split() == [f"plain,{expected}"]


def test_a_closed_pipe_prints_no_traceback(nets):
    command = [*PROGRAM, "simulate", nets / "sugar_factory.toml", "-n", "200", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert process.stderr.read() == b""
    assert process.returncode == 141


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs a named pipe")
def test_ctrl_c_prints_no_traceback(tmp_path):
    os.mkfifo(tmp_path / "net")
    command = [*PROGRAM, "analyze", tmp_path / "net", "--format", "toml"]
    # A shell that runs the tests in the background has them ignore the signal.
    heed = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # noqa: E731
    # Opening the pipe waits until the program reads from it.
    with (
        subprocess.Popen(command, stderr=subprocess.PIPE, preexec_fn=heed) as process,
        (tmp_path / "net").open("w"),
    ):
        process.send_signal(signal.SIGINT)
        assert process.stderr.read().strip() == b"Interrupted."
    assert process.returncode == 130


@pytest.mark.parametrize(
    "text", ['{"cost": ' + "9" * 5000 + "}", "[" * 100_000, '{"cut'], ids=["huge", "deep", "cut"]
)
@pytest.mark.parametrize(("command", "model"), [("route", "feeder_hub"), ("schedule", "suppliers")])
def test_a_damaged_plan_is_refused(cli, tmp_path, command, model, text):
    (tmp_path / "plan.json").write_text(text)
    run = cli(command, bundled.locate(model), "--replan-at", "2", "--plan", "plan.json")
    assert run.code == 2
    assert "plan.json: It is not whole JSON" in run.err
