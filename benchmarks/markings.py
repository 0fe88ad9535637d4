"""Count the markings of general nets beside SNAKES, which `pip install snakes` provides.

python benchmarks/markings.py
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import petrimax as pm


def build(tokens, transitions):
    """A net from each place's tokens, and each transition's places before and after it."""
    net = pm.PetriNet()
    for place, count in tokens.items():
        net.add_place(place, count)
    for name, (before, after) in transitions.items():
        net.add_transition(name)
        for place in before:
            net.add_arc(place, name)
        for place in after:
            net.add_arc(name, place)
    return net


def kanban(cards):
    """Four cells with rework. The first feeds the second and third, and those feed the fourth."""
    tokens, steps = {}, {}
    for i in "1234":
        tokens |= {f"cards{i}": cards, f"work{i}": 0, f"rework{i}": 0, f"out{i}": 0}
        steps[f"pass{i}"] = [f"work{i}"], [f"out{i}"]
        steps[f"fail{i}"] = [f"work{i}"], [f"rework{i}"]
        steps[f"redo{i}"] = [f"rework{i}"], [f"work{i}"]
    steps["enter"] = ["cards1"], ["work1"]
    steps["split"] = ["out1", "cards2", "cards3"], ["cards1", "work2", "work3"]
    steps["join"] = ["out2", "out3", "cards4"], ["cards2", "cards3", "work4"]
    steps["leave"] = ["out4"], ["cards4"]
    return build(tokens, steps)


def philosophers(count):
    """Each takes either fork first, then the other, and lays both down together."""
    tokens, steps = {}, {}
    for i in range(count):
        think, eat, forks = f"think{i}", f"eat{i}", [f"fork{i}", f"fork{(i + 1) % count}"]
        tokens |= {think: 1, forks[0]: 1, f"left{i}": 0, f"right{i}": 0, eat: 0}
        for side, (first, second) in {"left": forks, "right": forks[::-1]}.items():
            steps[f"take {side}{i}"] = [think, first], [f"{side}{i}"]
            steps[f"after {side}{i}"] = [f"{side}{i}", second], [eat]
        steps[f"end{i}"] = [eat], [think, *forks]
    return build(tokens, steps)


def by_petrimax(net):
    start = time.process_time()
    return pm.analyze(net).markings, time.process_time() - start


def by_snakes(net):
    from snakes import nets

    peer = nets.PetriNet("peer")
    for name, tokens in net.marking.items():
        peer.add_place(nets.Place(name, [nets.dot] * tokens))
    for name in net.transitions:
        peer.add_transition(nets.Transition(name))
        for place in net.before(name):
            peer.add_input(place, name, nets.Value(nets.dot))
        for place in net.after(name):
            peer.add_output(place, name, nets.Value(nets.dot))
    start = time.process_time()
    graph = nets.StateGraph(peer)
    graph.build()
    return len(graph), time.process_time() - start


def whole_command(net):
    """The markings, processor seconds and peak megabytes of `petrimax analyze` on a saved net."""
    with tempfile.TemporaryDirectory() as folder:
        pm.save(net, path := Path(folder, "net.toml"))
        command = [sys.executable, "-m", "petrimax", "analyze", str(path), "--json"]
        answer = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return answer["markings"], used.ru_utime + used.ru_stime, used.ru_maxrss / 1024


def main():
    by_petrimax(kanban(4))  # compiles the kernels, or loads them
    markings, seconds, megabytes = whole_command(kanban(5))
    print(f"Whole command, Kanban 5: {markings:,} markings, {seconds:.1f} s, {megabytes:.0f} MB\n")
    print("| Net | Markings | petrimax | Markings a second | SNAKES | Relative speed |")
    print("|---|--:|--:|--:|--:|--:|")
    for name, net, with_peer in (
        ("Kanban, 2 cards", kanban(2), True),
        ("7 philosophers", philosophers(7), True),
        ("Kanban, 5 cards", kanban(5), False),
        ("13 philosophers", philosophers(13), False),
    ):
        markings, ours = min(by_petrimax(net) for _ in range(3 if with_peer else 1))
        peer = ["not run", ""]
        if with_peer:
            counted, theirs = by_snakes(net)
            assert counted == markings, "the counts differ"
            peer = [f"{theirs:.1f} s", f"{theirs / ours:,.0f}×"]
        cells = name, f"{markings:,}", f"{ours:.4f} s", f"{markings / ours:,.0f}", *peer
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
