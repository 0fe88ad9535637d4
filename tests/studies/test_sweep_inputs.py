"""What a sweep reads besides its model: the values, the table of scenarios and the checkpoint."""

import itertools
import json
import re
import shutil
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import petrimax as pm
from petrimax.studies import workers

pytestmark = pytest.mark.filterwarnings("ignore::petrimax.PetrimaxWarning")

SAVED = Path(__file__).parent / "checkpoints"
GRID = {"return voyage.tokens": [1, 2]}


def sweep(model, grid, **options):
    with ThreadPoolExecutor(1) as executor:
        return pm.sweep(model, grid, executor=executor, **options)


@pytest.fixture
def loop(cli, monkeypatch):
    """A net's file for the command, whose scenarios run in a thread, which starts quickly."""
    shutil.copy(SAVED / "tanker_loop.toml", "loop.toml")
    with ThreadPoolExecutor(1) as executor:
        monkeypatch.setattr(
            workers, "local_pool", lambda packed, *_: nullcontext(workers.Pool(executor, packed, 2))
        )
        yield "loop.toml"


def test_other_columns_keep_a_checkpoint_and_other_times_do_not(tmp_path):
    checkpoint = shutil.copy(SAVED / "first_release.partial", tmp_path)
    net = pm.load(SAVED / "tanker_loop.toml")
    net.extra["places"] = {0: {"Note": "new"}}
    assert sweep(net, GRID, checkpoint=checkpoint).resumed == 2
    net.set_place(0, time=99)
    assert sweep(net, GRID, checkpoint=checkpoint).resumed == 0


def test_a_resumed_scenario_still_has_its_warnings(tmp_path):
    shop = pm.Shop(weights={"unfinished": 1})
    shop.add_resource("saw")
    shop.add_job("door")
    shop.add_operation("cut", "door", {"saw": 1})
    first, again = (
        sweep(shop, {"method": ["fifo"]}, checkpoint=tmp_path / "saved").to_dict() for _ in range(2)
    )
    assert again["resumed"] == 1 and again["warnings"] == first["warnings"]
    assert [text[:35] for text in first["warnings"]] == ["Scenario 1: The shop has no horizon"]


def test_a_read_only_checkpoint_is_left_alone(tmp_path):
    (path := tmp_path / "saved").touch(0o444)
    with pytest.raises(pm.InputError, match="read-only"):
        sweep(pm.example("tanker_loop"), GRID, checkpoint=path)
    assert path.read_bytes() == b""


JSON = st.recursive(
    st.none() | st.booleans() | st.floats() | st.text(max_size=4) | st.sampled_from([7, 10**400]),
    lambda inner: (
        st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=2), inner, max_size=2)
    ),
    max_leaves=3,
)


def resumed_from(folder, content):
    (path := folder / "saved").write_bytes(content)
    result = sweep(pm.load(SAVED / "tanker_loop.toml"), GRID, checkpoint=path)
    json.dumps(result.to_dict(), allow_nan=False)
    assert result.ok and result.summary() and len(result.table().rows) == 2
    return result


def saved_lines():
    return (SAVED / "first_release.partial").read_bytes().splitlines(keepends=True)[:3]


@settings(max_examples=40)
@given(st.sampled_from(["key", "status", "figures", "warnings", "cycle_time", "other"]), JSON)
def test_a_checkpoint_with_any_value_in_any_field(tmp_path, field, value):
    header, first, second = saved_lines()
    entry = json.loads(first)
    (entry["figures"] if field in ("cycle_time", "other") else entry)[field] = value
    result = resumed_from(tmp_path, header + json.dumps(entry).encode() + b"\n" + second)
    assert result.resumed >= 1 and result.scenarios[1]["cycle_time"] == 3.5


@given(st.integers(0, 600), st.binary(max_size=6).map(lambda junk: junk and b"\0" + junk))
def test_a_checkpoint_cut_anywhere_gives_the_right_answer(tmp_path, size, junk):
    content = b"".join(saved_lines())[:size] + junk
    try:
        result = resumed_from(tmp_path, content)
    except pm.InputError as error:
        assert "not a sweep's checkpoint" in str(error) and junk and size < len(saved_lines()[0])
        assert (tmp_path / "saved").read_bytes() == content
    else:
        assert [row["cycle_time"] for row in result.scenarios] == [7, 3.5]
        assert resumed_from(tmp_path, (tmp_path / "saved").read_bytes()).resumed == 2


HEADINGS = [
    "laden voyage.time",
    "*.tokens",
    "*.time",
    "period",
    "unit",
    "status",
    "",
    ".",
    "[.time",
]
CELLS = ["1", "2.5", "", "-1", "none", "true", "110%", "%", "nan", "inf", "1e999", "1/0", "9" * 400]
CELLS += ["uniform(1", '"uniform(1, 2)"', "2 h", "2027-03-01", '"', "1,5", "=1+1", "é"]


@settings(max_examples=100)
@given(
    st.lists(st.sampled_from(HEADINGS[:3]) | st.sampled_from(HEADINGS), min_size=1, max_size=2),
    st.lists(st.lists(st.sampled_from(CELLS) | st.text(max_size=3), max_size=2), max_size=3),
    st.sampled_from(",;\t"),
    st.sampled_from(["utf-8", "utf-16"]),
)
def test_any_table_of_scenarios_is_run_or_refused(cli, loop, headings, rows, separator, encoding):
    text = "".join(separator.join(row) + "\n" for row in (headings, *rows))
    Path("cases.csv").write_text(text, encoding)
    run = cli("sweep", loop, "--scenarios", "cases.csv", "--json")
    if run.code == 2:
        assert "Error: " in run.err and not run.out
    else:
        errors = [row["error"] for row in run.json["scenarios"] if row["error"]]
        assert run.code == bool(errors)
        assert not any(re.match(r"\w+Error: ", error) for error in errors)


@pytest.mark.parametrize("text", ["1..10^9", "1..", "..9", "1 h..5 h", "90%..110%", "1..9:x"])
def test_a_misspelt_range_is_refused(cli, loop, text):
    run = cli("sweep", loop, "--vary", f"*.time={text}")
    assert run.code == 2 and "is not a range" in run.err


@pytest.mark.parametrize(
    "flags",
    [
        "--vary *.time=1..900000 --vary *.tokens=1..900000",
        "--vary *.time=" + ",".join(["1..900000"] * 500),
        "--vary *.time=1..900000 --scenarios 900000",
    ],
    ids=["two names", "many ranges", "seeds"],
)
def test_too_many_values_are_counted_and_never_listed(cli, loop, flags):
    assert "A sweep takes 1 to 1,000,000 scenarios" in cli("sweep", loop, *flags.split()).err


@pytest.mark.parametrize("endless", [range(10**30), itertools.count()])
def test_endless_values_are_refused(endless):
    with pytest.raises(pm.InputError, match="1,000,000"):
        pm.sweep(pm.example("tanker_loop"), {"*.time": endless})
