"""A line as a flow chart or as its net."""

from __future__ import annotations

from fractions import Fraction

from petrimax.analysis.cycles.result import highlights
from petrimax.analysis.lines.output import LineOutput
from petrimax.analysis.lines.result import LineAnalysis, analyze, line_of
from petrimax.core.calendar.clock import Clock
from petrimax.core.distributions import Distribution
from petrimax.core.errors import warn
from petrimax.net.line import FlowLine
from petrimax.net.line_net import place_roles
from petrimax.net.line_parts import Machine, mean
from petrimax.render.diagram.drawn import NetDiagram
from petrimax.render.diagram.look import Tone
from petrimax.render.diagram.sketch import Arc, Node, Sketch
from petrimax.render.pictures.line_charts import (
    MOST_MACHINES,
    load_chart,
    near_bottleneck,
    run_gantt,
    timetable_gantt,
)
from petrimax.render.pictures.net import Shade, analysis_diagram
from petrimax.render.pictures.net_diagrams import MOST_PLACES, time_label
from petrimax.render.style import drawable


def _time(time: Fraction | Distribution, clock: Clock) -> str:
    return drawable(time, 30) if isinstance(time, Distribution) else time_label(time, clock)


def _label(machine: Machine, clock: Clock) -> str:
    name = drawable(machine.name, 30) + (f" ×{machine.count}" if machine.count > 1 else "")
    buffer = [] if machine.buffer is None else [f"buffer {machine.buffer}"]
    return "\n".join([name, _time(machine.time, clock), *buffer])


def flow_chart(
    result: LineAnalysis, *, most: int = MOST_MACHINES, caption: bool = True
) -> NetDiagram:
    """Machines as boxes and links as arrows, with the bottleneck marked."""
    line, limit = line_of(result), result.bottleneck
    names, cut = near_bottleneck(result, most)
    if cut:
        warn(f"The line is too big to read whole, so this shows {cut}.")
    _, circuit, verdict, _ = highlights(result)
    shown, ports = set(names), {*line.inputs, *line.outputs}
    drawn = [
        (index, link)
        for index, link in enumerate(line.links)
        if {link.source, link.target} - shown <= ports
        and (not cut or {link.source, link.target} & shown)
    ]
    sketch, at = Sketch(), {}
    for name in names:
        tone: Tone = "critical" if name in limit.machines else "plain"
        pace = f"{name}: a batch every {line.clock.span(result.cycle_times[name])}"
        inside = _label(line.machines[name], line.clock)
        at[name] = sketch.add(
            Node(name, "transition", "box", inside=inside, tone=tone, tooltip=pace)
        )
    ends = {end for _, link in drawn for end in (link.source, link.target)}
    for name in (*line.inputs, *line.outputs):
        if name in ends or not cut:
            port = Node(name, "transition", "box", inside=drawable(name, 30), tone="port")
            at[name] = sketch.add(port)
    roles = place_roles(line)
    marked = {roles[p].link for p in circuit} if limit.kind != "machine" else set()
    for index, link in drawn:
        words = [_time(link.time, line.clock)] * bool(mean(link.time))
        words += [f"({link.recycle} batches)"] * (link.recycle > 1)
        tone, back = "critical" if index in marked else "plain", bool(link.recycle)
        sketch.arcs.append(
            Arc(at[link.source], at[link.target], " ".join(words), tone, dashed=back, returns=back)
        )
    key = f"Working and transit times are in {line.clock.units}. "
    key += "Dashed streams are recycled. " * any(arc.dashed for arc in sketch.arcs)
    key += "Heavy red lines mark the bottleneck."
    lines = [drawable(verdict, 400), key, *[f"Shown: {cut}."] * bool(cut)]
    return NetDiagram([sketch], lines if caption else ())


def line_chart(line: FlowLine, *, most: int = MOST_MACHINES, caption: bool = True) -> NetDiagram:
    """The line as a flow chart."""
    return flow_chart(analyze(line), most=most, caption=caption)


def line_net(
    line: FlowLine, *, most: int = MOST_PLACES, shade: Shade = None, caption: bool = True
) -> NetDiagram:
    """The line as its event graph."""
    return analysis_diagram(analyze(line), most=most, shade=shade, caption=caption)


VIEWS = {
    FlowLine: {"flow": line_chart, "net": line_net},
    LineOutput: {"load": load_chart},
    LineAnalysis: {
        "gantt": timetable_gantt,
        "run": run_gantt,
        "load": load_chart,
        "flow": flow_chart,
    },
}
