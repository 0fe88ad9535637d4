"""A serial line as SimPy processes. It knows nothing of nets, and shares no code with petrimax."""

import itertools
import random

import simpy


def play(machines, parts, lots=((None, 1),), changeover=lambda m, a, b: 0, seed=0, is_open=None):
    """When each part leaves the line, and each machine's time in each state.

    A machine is a dict with ``time`` (a number, or one for each product), ``buffer`` (None is no
    limit) and perhaps ``mtbf`` and ``mttr``. With ``is_open``, times are whole minutes, and only a
    minute that it accepts counts.
    """
    env, rng, exits = simpy.Environment(), random.Random(seed), []
    queues = [simpy.Store(env) for _ in machines]
    states = ("working", "down", "changeover", "blocked", "starved")
    spent = [dict.fromkeys(states, 0) for _ in machines]
    # A part holds a space from when it enters a buffer. An idle machine offers one space more.
    spaces = [
        None if m.get("buffer") is None else simpy.Container(env, init=m["buffer"])
        for m in machines
    ]
    made = (product for product, lot in itertools.cycle(lots) for _ in range(lot))
    plan = list(itertools.islice(made, parts))

    def spend(j, state, time):
        spent[j][state] += time
        if is_open is None:
            yield env.timeout(time)
        while is_open and time:
            time -= is_open(env.now)
            yield env.timeout(1)

    def wait(j, state, event):
        since = env.now
        yield event
        spent[j][state] += env.now - since

    def machine(j, time, buffer=None, mtbf=None, mttr=None):
        life = rng.expovariate(1 / mtbf) if mtbf else float("inf")
        for last, product in zip([plan[0], *plan], plan, strict=False):
            if product != last:
                yield from spend(j, "changeover", changeover(j, last, product))
            if j:
                if spaces[j]:
                    spaces[j].put(1)
                yield from wait(j, "starved", queues[j].get())
            work = time[product] if isinstance(time, dict) else time
            while work > life:
                yield from spend(j, "working", life)
                yield from spend(j, "down", rng.expovariate(1 / mttr))
                work, life = work - life, rng.expovariate(1 / mtbf)
            life -= work
            yield from spend(j, "working", work)
            if j + 1 == len(machines):
                exits.append(env.now)
                continue
            if spaces[j + 1]:
                yield from wait(j, "blocked", spaces[j + 1].get(1))
            queues[j + 1].put(product)

    for j, keys in enumerate(machines):
        env.process(machine(j, **keys))
    env.run()
    return exits, spent
