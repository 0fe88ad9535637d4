"""The layouts in which job shops are published all give the same shop."""

import warnings

import pytest

import petrimax as pm

JOBS = "0 3 1 2\n1 4 0 1\n"
TAILLARD = "Nb of jobs, Nb of Machines, Time seed\n2 2 99\nTimes\n3 2\n4 1\nMachines\n1 2\n2 1\n"
INSTANCE = " ++++\n instance {}\n ++++\n 2 jobs, from a book\n 2 2\n" + JOBS


def read(folder, text):
    """Each job's machines, counted from 0, with their times; and the warnings."""
    (folder / "shop.txt").write_text(text)
    with warnings.catch_warnings(action="ignore"):
        shop = pm.load(folder / "shop.txt", "jsp")
    names, jobs = list(shop.resources), {}
    for row in shop.to_tables()["operations"]:
        jobs.setdefault(row["job"], []).extend((names.index(r), t) for r, t in row["on"].items())
    return list(jobs.values()), " ".join(shop.warnings)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("2 2\n" + JOBS.replace("\n", " -1 -1\n"), ""),
        ("A small shop\n2 2\n" + JOBS, ""),
        (TAILLARD, ""),
        ("2 2\n3 2\n4 1\n1 2\n2 1", ""),
        (TAILLARD * 3, "holds 3 shops, and only the first"),
        (INSTANCE.format("one") + " ++++ EOF ++++\n", ""),
        ("2 shops follow.\n" + INSTANCE.format("a") + INSTANCE.format("b"), "('a' and 'b')"),
    ],
)
def test_each_layout(tmp_path, text, said):
    jobs, warned = read(tmp_path, text)
    assert jobs == [[(0, 3), (1, 2)], [(1, 4), (0, 1)]]
    assert said in warned and bool(said) == bool(warned)


def test_a_job_may_skip_machines(tmp_path):
    assert read(tmp_path, "2 2\n1 4\n0 3 1 2\n") == ([[(1, 4)], [(0, 3), (1, 2)]], "")
    assert read(tmp_path, "2 2\n0 3 1 2 -1 -1\n1 4 -1 -1") == ([[(0, 3), (1, 2)], [(1, 4)]], "")
    assert "cut short" in read(tmp_path, "2 2\n0 3 1 2\n1 4\n")[1]


@pytest.mark.parametrize("text", [TAILLARD, "2 2\n" + JOBS.replace("\n", " -1 -1\n")])
def test_a_file_cut_anywhere_is_refused(tmp_path, text):
    for size in range(len(text) - 1):
        with pytest.raises(pm.InputError):
            read(tmp_path, text[:size])
