"""What the craft was doing when."""

import numpy as np

from groundsw.report.page import Section, Table
from groundsw.report.plots import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, RED, SKY, TimePlot, plain
from groundsw.report.run import Run
from groundsw.report.wording import clock, counted, duration

COLOURS = {
    "safe": RED,
    "detumble": SKY,
    "spin_up": BLUE,
    "reorient": PURPLE,
    "electrolyze": GREEN,
    "arm": ORANGE,
    "fire": INK,
    "separate": ORANGE,
}
MOST_BARS = 600

Span = tuple[float, float]


def modes(run: Run) -> Section:
    spans: dict[str, list[Span]] = {}
    ends_s = [t_s for t_s, _ in run.modes[1:]] + [run.span_s[1]]
    for (start_s, mode), end_s in zip(run.modes, ends_s, strict=False):
        spans.setdefault(mode, []).append((start_s, max(start_s, end_s)))
    marks = {
        "pulse": ([(pulse["t_s"], "pulse") for pulse in run.pulses], INK, "triangle-up"),
        "fault injected": ([(e.t_s, e.name) for e in run.injected], ORANGE, "diamond-open"),
        "fault detected": ([(e.t_s, e.name) for e in run.detected], ORANGE, "diamond"),
        "violation": ([(e.t_s, e.name) for e in run.violations], RED, "x"),
    }
    marks = {row: mark for row, mark in marks.items() if mark[0]}
    rows = [*spans, *marks]
    span_s = run.span_s[1] - run.span_s[0]
    plot = run.plot("", height_px=56 + 23 * len(rows))
    for row, (mode, stays) in enumerate(spans.items()):
        _bars(plot, row, mode, COLOURS.get(mode, GREY), stays, span_s)
    for row, (points, colour, symbol) in enumerate(marks.values(), len(spans)):
        if len(points) > MOST_BARS:
            _bars(plot, row, rows[row], colour, [(t_s, t_s) for t_s, _ in points], span_s)
            continue
        plot.add(
            "scatter",
            mode="markers",
            x=np.array([t_s for t_s, _ in points]) / plot.unit_s,
            y=np.full(len(points), row, dtype=np.float32),
            text=[f"{plain(name)} at {clock(t_s)}" for t_s, name in points],
            hoverinfo="text",
            marker={"color": colour, "symbol": symbol, "size": 9},
        )
    plot.layout["showlegend"] = False
    plot.layout["yaxis"] = {
        "tickvals": list(range(len(rows))),
        "ticktext": [plain(name) + " " for name in rows],
        "range": [len(rows) - 0.5, -0.5],
        "fixedrange": True,
        "zeroline": False,
    }
    table = Table(
        "Time in each mode",
        ["Mode", "First entered", "Entries", "Time in it"],
        [
            [mode, clock(stays[0][0]), len(stays), duration(sum(b - a for a, b in stays))]
            for mode, stays in spans.items()
        ],
        closed=True,
    )
    return Section("Modes", [plot, table], "Drag across a plot to zoom; double-click to go back.")


def _bars(
    plot: TimePlot, row: int, name: str, colour: str, stays: list[Span], span_s: float
) -> None:
    """Very many stays are joined across gaps too narrow to see. None is dropped."""
    gap_s = span_s / MOST_BARS if len(stays) > MOST_BARS else -1.0
    bars: list[tuple[float, float, int]] = []
    for start_s, end_s in stays:
        if bars and start_s - bars[-1][1] <= gap_s:
            bars[-1] = (bars[-1][0], end_s, bars[-1][2] + 1)
        else:
            bars.append((start_s, end_s, 1))
    # plotly leaves out a bar of no length; the outline keeps a brief one visible.
    lengths_s = [max(end_s - start_s, span_s * 1e-9, 1e-6) for start_s, end_s, _ in bars]
    plot.add(
        "bar",
        orientation="h",
        base=[start_s / plot.unit_s for start_s, _, _ in bars],
        x=np.array(lengths_s) / plot.unit_s,
        y=[row] * len(bars),
        width=0.62,
        marker={"color": colour, "line": {"color": colour, "width": 1.5}},
        hovertext=[
            f"{plain(name)} from {clock(start_s)}"
            + (f" for {duration(end_s - start_s)}" if n == 1 else f", {counted(n, 'time')}")
            for start_s, end_s, n in bars
        ],
        hoverinfo="text",
    )
    plot.layout["barmode"] = "overlay"
