"""Optical navigation: its error against its own 3σ, and frames with the limbs that it fitted."""

import numpy as np

from groundsw.report.navigation import Frame
from groundsw.report.page import Section
from groundsw.report.plots import BLUE, GREEN, GREY, ORANGE, RED, Plot, TimePlot, plain
from groundsw.report.run import Run
from groundsw.report.thinning import Array, Columns
from groundsw.report.wording import time_unit

MOST_FRAMES = 8
_VERDICTS = {
    "ok": "limb fitted",
    "point": "too small for a limb; its light's centre is used",
    "cut_off": "rejected: cut off",
    "overlapped": "rejected: overlapped",
    "glared": "rejected: glare",
    "thin": "rejected: crescent too thin",
    "no_limb": "rejected: no limb",
}


def errors(run: Run) -> Section | None:
    log = run.navigation.errors
    if not log:
        return _own_sigmas(run)
    position, velocity = (_stacked(log, "error_{}_" + unit) for unit in ("m", "m_s"))
    sigma, speed_sigma = (_stacked(log, "sigma_{}_" + unit) for unit in ("m", "m_s"))
    plots = [
        _against(run, "Position error (km)", position / 1e3, sigma / 1e3),
        _against(run, "Velocity error (m/s)", velocity, speed_sigma),
        _against(
            run, "Spin axis error (°)", log["axis_error_deg"][None], log["axis_sigma_deg"][None]
        ),
    ]
    ratios = np.vstack([position / sigma, velocity / speed_sigma])
    shares = run.plot("Position error in σ, by axis", height_px=190)
    for axis, ratio, colour in zip("xyz", ratios, (BLUE, ORANGE, GREEN), strict=False):
        shares.line({"t_s": log["t_s"], axis: ratio}, axis, axis, colour)
    shares.level(3.0, "+3σ")
    shares.level(-3.0, "−3σ")
    within = float((np.abs(ratios) <= 3).all(axis=0).mean())
    return Section(
        "Optical navigation",
        [plots[0], shares, *plots[1:]],
        f"Flight code's estimate less the truth. All three axes of both position and velocity"
        f" were within 3σ for {within:.1%} of the run.",
    )


def frames(run: Run) -> Section | None:
    """Fitted limbs first, and then one of each other kind."""
    first_of_kind = {frame.verdict: frame for frame in reversed(run.navigation.frames)}
    others = [frame for frame in first_of_kind.values() if frame.verdict != "ok"][:3]
    fitted = [frame for frame in run.navigation.frames if frame.verdict == "ok"]
    return Section(
        "Sample frames",
        [_picture(frame) for frame in [*fitted[: MOST_FRAMES - len(others)], *others]],
        "Parts of frames, with their contrast stretched; the axes count pixels. The rolling shutter"
        " of a spinning camera makes a disc oval. The Sun's outline is that of its glare.",
    )


def _stacked(log: Columns, name: str) -> Array:
    return np.array([log[name.format(axis)] for axis in "xyz"])


def _against(run: Run, title: str, error: Array, sigma: Array) -> TimePlot:
    size, bound = np.linalg.norm(error, axis=0), 3 * np.linalg.norm(sigma, axis=0)
    columns = {"t_s": run.navigation.errors["t_s"], "size": size, "bound": bound}
    plot = run.plot(title, log=True)
    plot.line(columns, "bound", "3σ", GREY)
    plot.line(columns, "size", "Error", BLUE)
    return plot


def _own_sigmas(run: Run) -> Section:
    """A board's record has no truth."""
    plot = run.plot("Position 3σ, by axis (km)", log=True)
    for axis in "xyz":
        plot.line(run.telemetry, f"position_sigma_{axis}_m", axis, scale=3e-3)
    return Section("Optical navigation", [plot])


def _picture(frame: Frame) -> Plot:
    unit, unit_s = time_unit(frame.t_s)
    verdict = _VERDICTS.get(frame.verdict, frame.verdict)
    title = f"{frame.body}, camera {frame.camera}, at {frame.t_s / unit_s:.1f} {unit}: {verdict}"
    plot = Plot(title, height_px=320, half=True)
    (left, top, size), (x, y) = frame.box_px, np.array(frame.limb_px).T
    step = size / frame.side_px
    corner = {"x0": left + (step - 1) / 2, "y0": top + (step - 1) / 2, "dx": step, "dy": step}
    plot.add("image", source=f"data:image/png;base64,{frame.png}", hoverinfo="x+y", **corner)
    line = {"color": GREEN if frame.verdict in ("ok", "point") else RED, "width": 1.2}
    name = plain(f"radius {frame.radius_px:.2f} px")
    plot.add("scatter", x=x, y=y, mode="lines", line=line, name=name, showlegend=False)
    shared = {"showgrid": False, "zeroline": False, "constrain": "domain"}
    plot.layout["xaxis"] = {"range": [left - 0.5, left + size - 0.5], **shared}
    plot.layout["yaxis"] = {"range": [top + size - 0.5, top - 0.5], "scaleanchor": "x", **shared}
    return plot
