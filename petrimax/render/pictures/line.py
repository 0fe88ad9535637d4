"""A line as a flow chart or as its net."""

from __future__ import annotations

from fractions import Fraction

from petrimax.analysis.cycles.result import highlights
from petrimax.analysis.lines.output import LineOutput, brief_verdict
from petrimax.analysis.lines.result import LineAnalysis, line_of
from petrimax.analysis.lines.solve import analyze
from petrimax.core import values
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
    factory_gantt,
    load_chart,
    near_bottleneck,
    plan_gantt,
    run_gantt,
    timetable_gantt,
)
from petrimax.render.pictures.net import Shade, analysis_diagram
from petrimax.render.pictures.net_diagrams import MOST_PLACES, time_label
from petrimax.render.style import drawable


def _time(time: Fraction | Distribution, clock: Clock) -> str:
    return drawable(time, 30) if isinstance(time, Distribution) else time_label(time, clock)


def _label(machine: Machine, clock: Clock) -> str:
    lines = [drawable(machine.name, 30) + (f" ×{machine.count}" if machine.count > 1 else "")]
    if machine.rate is None:
        lines.append(_time(machine.time, clock))
    else:
        lines.append(f"{values.show(machine.rate)} per {drawable(clock.unit or 'time unit', 20)}")
    if machine.mtbf and machine.mttr:
        lines.append(f"{float(machine.mtbf / (machine.mtbf + machine.mttr)):.1%} available")
    return "\n".join(lines + [f"buffer {machine.buffer}"] * (machine.buffer is not None))


def _tooltip(result: LineAnalysis, name: str) -> str:
    if isinstance(result, LineOutput):
        return f"{name}: works {result.machines[name].all_shares['working']:.0%} of the time"
    return f"{name}: a batch every {line_of(result).clock.span(result.cycle_times[name])}"


def flow_chart(
    result: LineAnalysis, *, most: int = MOST_MACHINES, caption: bool = True
) -> NetDiagram:
    """Machines as boxes and links as arrows, with the bottleneck marked."""
    line, limit = line_of(result), result.bottleneck
    names, cut = near_bottleneck(result, most)
    if cut:
        warn(f"The line is too big to read whole, so this shows {cut}.")
    _, circuit, verdict, _ = highlights(result)
    verdict = brief_verdict(result) if isinstance(result, LineOutput) else verdict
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
        inside = _label(line.machines[name], line.clock)
        at[name] = sketch.add(
            Node(
                name, "transition", "box", inside=inside, tone=tone, tooltip=_tooltip(result, name)
            )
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
    has_times = any(line.machines[name].rate is None for name in names)
    has_times |= any(mean(link.time) for _, link in drawn)
    key = f"Working and transit times are in {line.clock.units}. " * has_times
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
    return analysis_diagram(LineAnalysis(line), most=most, shade=shade, caption=caption)


VIEWS = {
    FlowLine: {"flow": line_chart, "net": line_net},
    LineOutput: {"load": load_chart, "run": factory_gantt, "gantt": plan_gantt},
    LineAnalysis: {
        "gantt": timetable_gantt,
        "run": run_gantt,
        "load": load_chart,
        "flow": flow_chart,
    },
}
