"""A line of 1,000 machines over 10,000 batches, beside the same recursion in plain Python.

Run: python benchmarks/lines.py
"""

import random
import time

import petrimax as pm

MACHINES, BATCHES = 1_000, 10_000


def serial_line():
    """Each machine's time and buffer, and the transit after it, in whole seconds."""
    rng = random.Random(0)
    stages = [
        (rng.randint(60, 600), rng.randint(0, 5), rng.randint(0, 30)) for _ in range(MACHINES)
    ]
    line = pm.FlowLine(unit="second", inputs=["in"], outputs=["out"])
    line.add_link("in", "M0")
    for m, (work, buffer, transit) in enumerate(stages):
        line.add_machine(f"M{m}", work, buffer=buffer)
        line.add_link(f"M{m}", f"M{m + 1}" if m + 1 < MACHINES else "out", transit)
    return line, stages


def plain_python(stages):
    """When the last batch is out, by the textbook recursion for blocking after service."""
    starts = []
    for k in range(BATCHES):
        row, arrives = [], 0
        for m, (work, _, transit) in enumerate(stages):
            start = max(arrives, starts[k - 1][m] + work) if k else arrives
            if m + 1 < MACHINES and k > (slots := stages[m + 1][1]):
                start = max(start, starts[k - slots - 1][m + 1] - transit)
            row.append(start)
            arrives = start + work + transit
        starts.append(row)
    return arrives


def timed(job, repeats=3):
    """The answer and the least time. The first repeat also loads compiled code."""
    seconds = []
    for _ in range(repeats):
        started = time.perf_counter()
        answer = job()
        seconds.append(time.perf_counter() - started)
    return answer, min(seconds)


def main():
    line, stages = serial_line()
    last, peer = timed(lambda: plain_python(stages), 1)
    due = [last + 1000 + k for k in range(BATCHES)]
    jobs = {
        "`analyze`: cycle time and bottleneck": lambda: pm.analyze(line).bottleneck,
        "`simulate`, 10,000 batches": lambda: pm.simulate(line, BATCHES).outputs["out"][-1],
        "`analyze -n 10000`, every figure": lambda: pm.analyze(line, batches=BATCHES).to_dict(),
        "`analyze`, every figure of the long run": lambda: pm.analyze(line).to_dict(),
        "`schedule`, 5,000 due times": lambda: pm.schedule(line, due=due[: BATCHES // 2]).ok,
        "`schedule`, 10,000 due times": lambda: pm.schedule(line, due=due[:BATCHES]).ok,
    }
    print("| Work on 1,000 machines | Seconds | Of the peer's time |\n|---|--:|--:|")
    print(f"| peer: the starts of 10,000 batches in plain Python | {peer:.2f} | 1 |")
    answers = []
    for name, job in jobs.items():
        answer, seconds = timed(job)
        answers.append(answer)
        print(f"| {name} | {seconds:.2f} | {seconds / peer:.3f} |", flush=True)
    if not answers[1] == answers[2]["makespan"] == last or answers[4:] != [True, True]:
        raise SystemExit("The answers do not agree with the peer's.")


if __name__ == "__main__":
    main()
