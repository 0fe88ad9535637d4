"""Mutate a sample of every file that we parse: only a model or our own error may come out.

By default each sample gets a fixed few mutations. ``PETRIMAX_FUZZ_SECONDS`` shares that much time
among the samples instead, and ``PETRIMAX_FUZZ_SEED`` picks other mutations.
"""

import io
import itertools
import os
import random
import re
import shutil
import time
import zipfile
from pathlib import Path

import openpyxl
import pytest

import petrimax as pm
from petrimax.formats.registry import FORMATS

pytestmark = pytest.mark.filterwarnings("ignore::petrimax.core.errors.PetrimaxWarning")

SAMPLES = Path(__file__).parent / "samples"
NETS = Path(__file__).parents[2] / "nets"
SECONDS = float(os.environ.get("PETRIMAX_FUZZ_SECONDS", 0))
SEED = os.environ.get("PETRIMAX_FUZZ_SEED", "0")

ODD = [
    *(
        "",
        " ",
        "0",
        "-1",
        "-0",
        "0.5",
        "1/3",
        "1/0",
        "1e99",
        "1e999",
        "1e-400",
        "nan",
        "inf",
        "-inf",
    ),
    *("2147483648", "9223372036854775808", "9" * 5000, "1_0", "٣", "²", "1,5", "1;2", "3*2", "ε"),
    *("true", "null", "[]", "{}", "[[1]]", '{"a": 1}', '""', '"x"', "'", '"', "\\", "\0", "\x1b"),
    *("2013-02-30", "9999-12-31 23:59", "0001-01-01", "01/02/2024", "Tue 25:00", "5 min", "1e9 d"),
    *("normal(1, -1)", "uniform(3,", "=1+1", "<", "&amp;", "&x;", "<a/>", "->", "→", "#", "\n"),
    *("$", "€ 1.2", "5%", "0/min", "1,000", "1:30", "46478", "20270401", "Total", "#N/A", "-"),
    *("(min)", "(USD/t)", "(0/h)", "k€", "a=1,5", "Qty", "extra: x", "1e-999", "99991231"),
    *("😀", "\ufeff", "\\ud800", "..", "/", "x" * 300, "[" * 2000, "<a>" * 300),
]
PIECE = re.compile(rb"[\w.-]+|\"[^\"\n]*\"|<[^<>]*>|[^\w\s]")
WORD = re.compile(rb"[\w.\x80-\xff]+")
NUMBER = re.compile(rb"(?<![\w.])\d[\d.]*")


def mutate(data, draw):
    for _ in range(draw.choice((1, 1, 1, 2, 4))):
        kind, at = draw.randrange(10), draw.randrange(len(data) + 1)
        pieces = list(draw.choice((PIECE, WORD, NUMBER)).finditer(data))
        if kind < 6 and pieces:
            piece = draw.choice(pieces)
            new = draw.choice(ODD).encode() if kind < 4 else draw.choice(pieces)[0]
            data = data[: piece.start()] + new + data[piece.end() :]
        elif kind < 8:
            lines = data.split(b"\n")
            line = lines.pop(draw.randrange(len(lines)))
            for _ in range(draw.randrange(3)):
                lines.insert(draw.randint(0, len(lines)), line)
            data = b"\n".join(lines)
        elif kind < 9:
            data = data[:at] + draw.randbytes(1) + data[at + draw.randrange(2) :]
        else:
            data = data[:at] + draw.choice((b"", data[at + draw.randrange(40) :]))
    return data


def mutate_zip(data, draw):
    """Change one part of a workbook, as its checksums would stop most changes to its bytes."""
    if draw.random() < 0.15:
        return mutate(data, draw)
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(packed, "w") as new:
        names = old.namelist()
        chosen = draw.choice(names + 3 * [name for name in names if "sheet" in name])
        for name in names:
            new.writestr(name, mutate(old.read(name), draw) if name == chosen else old.read(name))
    return packed.getvalue()


RICH = """\
kind = "net"
name = "All of it"
unit = "hour"
start = 2024-01-01
period = 20
inputs = ["order"]
outputs = ["pack"]
places = [
  { from = "order", to = "cut", time = "30 min" },
  { name = "belt", from = "cut", to = "pack", time = "uniform(1, 3)" },
  { from = "pack", to = "cut", time = "1/3", tokens = 2, max_time = 40 },
  { from = "pack", to = "pack", time = 2.5, tokens = 1 },
]
timetable = [{ transition = "cut", at = "2024-01-01 08:00" }]
"""
TEXTS = {
    "rich.toml": RICH,
    "places.csv": 'A title\nName;From;To;Time;Tokens\nout;a;b;5,5;0\n"b;c";b;a;1;2\n',
    "weights.csv": "from,to,time,tokens,produce,consume\na,b,1;2,0,2;0,1\nb,a,3,4,1,1;1\n",
    "matrix.csv": "to \\ from,x,y\nx,3,eps\ny,7.5,-inf\n",
    "shop.jsp": "# two jobs\n2 2\n0 3 1 2\n1 4 0 1\n",
    "shop.fjs": "2 2 1.5\n2 2 1 3 2 4 1 2 2\n1 1 1 5\n",
    "chain/chain.toml": (
        'kind = "chain"\nunit = "day"\nstart = 2024-01-01\norders = "orders.csv"\n'
        'sites = [{ name = "A", storage_cost = 1 }, { name = "B", handling_time = "24 h" }]\n'
        'trucks = [{ from = "A", to = "B", time = 3, cost = 9 }]\n'
        'sailings = [{ vessel = "V", from = "A", to = "B", depart = 2024-01-02, time = 2, '
        "every = 7, cost = 2, capacity = 1 }]\n"
    ),
    "trade/chain.toml": (
        'kind = "chain"\nunit = "hour"\nstart = 2027-03-01\norders = "orders.csv"\n'
        'sailings = "sailings.csv"\ncolumns = { orders = { "Ship by" = "due" } }\n'
    ),
    "trade/orders.csv": (
        "Order no.;Origin;Destination;Qty (t);Ready;Ship by;Booking\n"
        "o1;A;B;1.250,5;46450;20/04/2027;7\no2;a;B;500 kg;-;20270501;8\nTotal;;;1.251;;;\n"
    ),
    "trade/sailings.csv": (
        "Ship,POL,POD,Departure date,Departure time,Transit,Rate (USD/t),Space\n"
        ',,,,,days,,t\nV,A,B,03/15/2027,08:00,14,"$1,200.50","12,000"\n'
        ",B,A,04/01/2027,6 pm,9,$5,-\n"
    ),
    "routing/shop.toml": 'kind = "shop"\nunit = "minute"\noperations = "operations.csv"\n',
    "routing/operations.csv": (
        "Order\tOp\tMachine\tRun time (s)\tDue (h)\nj\t10\tsaw\t1:30\t9\n"
        "\t20\tl1; l2\t1.200\t\n\t20\tl3\t45\t\nk\t10\tsaw\t5 min\t4\n"
    ),
    "recipe/plant.toml": 'kind = "plant"\nversion = 2\nstages = "stages.csv"\n',
    "recipe/stages.csv": (
        "Step;Minutes;Batch size (t);Equipment;Inputs\nmix;90;1,5;R1, R2;-\n"
        "pack;30;0,5;P;mix: 62,5%\n"
    ),
    "chain/orders.csv": "name,from,to,release,due\no1,A,B,01.01.2024,20.01.2024 08:00\n",
}
WRITTEN = {
    **dict.fromkeys(
        (f"saved.{suffix}" for suffix in ("pnml", "net", "json", "graphml", "xlsx")), "rich.toml"
    ),
    "saved.npy": "matrix.csv",
    "saved.mat": "matrix.csv",
    "fleet.xlsx": "tanker_fleet.toml",
}
BUNDLED = (
    "sugar_mill.toml",
    "tanker_fleet.toml",
    "batch_plant.toml",
    "suppliers.toml",
    "bakery.toml",
)
OTHERS = sorted(str(path.relative_to(SAMPLES)) for path in SAMPLES.rglob("*.*"))
MODELS = [*TEXTS, *WRITTEN, "merged.xlsx", *BUNDLED, *OTHERS]

LOOP = 'kind = "net"\nunit = "hour"\ninputs = ["u"]\noutputs = ["b"]\nplaces = "loop.csv"\n'
# Files that go with a model: their text, and the command that reads them as FILE.
SIDE_FILES = {
    "times": ("place,transition,time\nbelt,,90 min\n,load,2 h\n", "analyze pipe.xml --times FILE"),
    "due": ("firing,b\n1,20\n2,30.5\n", "schedule loop.toml --due FILE"),
    "inputs": ("transition,time\nu,0\nu,90 min\n", "simulate loop.toml -n 2 --inputs FILE"),
    "costs": ("place,cost,limit\nback,2.5,4\nout,1,\n", "tune loop.toml --target 3 --costs FILE"),
    "delays": ("transition,delay,firing\na,2,1\n", "delay loop.toml --period 9 --delays FILE"),
    "scenarios": (
        "out.time;back.tokens\n4,5;1\n110%;2\n",
        "sweep loop.toml --scenarios FILE --workers 1",
    ),
    "timetable": ("transition,at\nu,0\na,1\nb,7\n", "delay loop.toml --period 9 --timetable FILE"),
}
PLANS = {
    "chain plan": "route chain/chain.toml --method sequential",
    "shop plan": "schedule shop.jsp --method fifo",
}
CASES = len(MODELS) + len(SIDE_FILES) + len(PLANS) + 1


def merged_workbook():
    book = openpyxl.Workbook()
    for row in (
        ["Source", "Target", "Holding", None, "Check"],
        [None, None, "time (min)", "Tokens"],
        ["a", "b", 5, 1, "=C3*2"],
        [None, "a", 7, 1, "#N/A"],
    ):
        book.active.append(row)
    for cells in ("A1:A2", "B1:B2", "C1:D1", "E1:E2", "A3:A4"):
        book.active.merge_cells(cells)
    book.active.row_dimensions[4].hidden = True
    book.create_sheet("Old").sheet_state = "hidden"
    return book


@pytest.fixture
def folder(tmp_path):
    shutil.copytree(SAMPLES, tmp_path, dirs_exist_ok=True)
    loop = {"loop.toml": LOOP, "loop.csv": "name,from,to,time,tokens\n,u,a,1,0\nout,a,b,5,0\n"}
    loop["loop.csv"] += "back,b,a,2,1\n"
    for name, text in (TEXTS | loop).items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text, "utf-8")
    merged_workbook().save(tmp_path / "merged.xlsx")
    for name in BUNDLED:
        shutil.copy(NETS / name, tmp_path)
    return tmp_path


def fuzz(name, file, attempt, rounds):
    """Run ``attempt``, which says if the file was accepted, on mutations of a file."""
    original, draw = file.read_bytes(), random.Random(f"{SEED} {name}")
    assert attempt(), "the sample itself must be read"
    change = mutate_zip if file.suffix == ".xlsx" else mutate
    end, refused = time.monotonic() + SECONDS / CASES, 0
    for number in itertools.count():
        if number >= rounds and time.monotonic() > end:
            break
        file.write_bytes(data := change(original, draw))
        try:
            refused += not attempt()
        except Exception as error:
            error.add_note(f"Mutation {number} of {name}, seed {SEED}: {data[:3000]!r}")
            raise
    assert refused, "no mutation was refused, so they may not reach the parser"


def path_to_load(folder, name):
    return folder / (Path(name).parent if "/" in name else name)


@pytest.mark.parametrize("name", MODELS)
def test_a_mutated_model_is_read_or_refused(name, folder):
    if name in WRITTEN:
        source = pm.load(folder / WRITTEN[name])
        pm.save(source, folder / name)

    def attempt():
        try:
            model = pm.load(path_to_load(folder, name))
        except pm.InputError as error:
            assert str(folder) in str(error)
            return False
        model.to_tables()
        return True

    fuzz(name, folder / name, attempt, 12 if name.endswith(".xlsx") else 30)


def run_command(cli, words):
    run = cli(*words)
    assert run.code in (0, 1, 2) and "Traceback" not in run.err, run.err
    return run.code == 0


@pytest.mark.parametrize("name", SIDE_FILES)
def test_a_mutated_table_beside_a_model_is_read_or_refused(name, folder, cli):
    text, command = SIDE_FILES[name]
    (folder / "side.csv").write_text(text)
    words = command.replace("FILE", "side.csv").split()
    fuzz(name, folder / "side.csv", lambda: run_command(cli, words), 12)


@pytest.mark.parametrize("name", PLANS)
def test_a_mutated_earlier_plan_is_read_or_refused(name, folder, cli):
    words = PLANS[name].split()
    (folder / "plan.json").write_text(cli(*words, "--json").out)
    words += ["--replan-at", "2", "--plan", "plan.json"]
    fuzz(name, folder / "plan.json", lambda: run_command(cli, words), 12)


def test_a_mutated_checkpoint_is_resumed_or_refused(folder, cli):
    command = "sweep loop.toml --vary out.time=4,5 --workers 1 --checkpoint done.jsonl"
    words = command.split()
    assert run_command(cli, words)
    fuzz("checkpoint", folder / "done.jsonl", lambda: run_command(cli, words), 12)


def test_every_format_that_we_read_has_a_sample(folder):
    from petrimax.formats.io import _detect

    for name, source in WRITTEN.items():
        pm.save(pm.load(folder / source), folder / name)
    fuzzed = {_detect(folder / name) for name in MODELS}
    assert fuzzed == {name for name, format in FORMATS.items() if format.reader}
