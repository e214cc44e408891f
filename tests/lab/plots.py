"""The results as pictures, drawn by gnuplot."""

import subprocess
from collections.abc import Iterable
from pathlib import Path

from emulation.sandbox import LabError
from scoring import SHIFT_DEADLINE_SECONDS, Result, having, median_error, samples_of

STYLES = {"bbr": "title 'BBR' pt 6 lc '#0072b2'", "cubic": "title 'Cubic' pt 2 lc '#d55e00'",
          "netflow": "title 'NetFlow and SNMP' pt 6 ps 1.5 lc '#0072b2'",
          "sflow": "title 'sFlow and SNMP' pt 2 ps 1.5 lc '#d55e00'"}
PANELS = [("fair", "predicted", "Fair queueing"), ("fifo", "plain", "FIFO, plain max-min"),
          ("fifo", "predicted", "FIFO, learned weights")]


def plot(line: str, series: dict[str, list[tuple[float, float]]]) -> list[str]:
    """Points in the style of their name, over a line to compare them with."""
    series = {name: points for name, points in series.items() if points}
    return [", ".join([f"plot {line} lc 'gray40' dt 2", *(f"'-' {STYLES[name]}" for name in series)]),
            *(row for points in series.values() for row in [*(f"{x} {y}" for x, y in points), "e"])]


def draw(file: Path, size: str, lines: Iterable[str]) -> Path:
    script = "\n".join([f"set terminal pngcairo size {size} font 'sans,11'", "set grid lc 'gray80'", *lines])
    done = subprocess.run(["gnuplot"], input=script.encode(), capture_output=True)
    if done.returncode:
        raise LabError(f"gnuplot failed: {done.stderr.decode().strip()}")
    file.write_bytes(done.stdout)
    return file


def plot_rates(results: list[Result], file: Path) -> Path:
    rates = [bps / 1e6 for sample in samples_of(results) for bps in (sample.measured, sample.predicted, sample.plain)]
    span = f"[{max(0.01, 0.8 * min(rates))}:{1.25 * max(rates)}]"
    lines = ["set multiplot layout 1,3", "set rmargin 4", "set logscale xy", "set size square", "set key top left",
             f"set xrange {span}", f"set yrange {span}", "set xlabel 'Measured, Mbit/s'",
             "set ylabel 'Predicted, Mbit/s'", *(f"set {axis}tics (0.1, 0.2, 0.5, 1, 2, 5, 10, 20)" for axis in "xy")]
    for queueing, predictor, title in PANELS:
        if samples := samples_of(results, queueing=queueing):
            lines.append(f"set title '{title}: median error {median_error(samples, predictor):.1%}'")
            lines += plot("x notitle", {
                congestion: [(sample.measured / 1e6, getattr(sample, predictor) / 1e6) for sample in samples
                             if sample.result["run"]["congestion"] == congestion] for congestion in ("bbr", "cubic")})
    return draw(file, "1260,440", [*lines, "unset multiplot"])


def plot_shifts(results: list[Result], file: Path) -> Path:
    names = [shift["name"] for shift in having(results, "shifts")[0]["shifts"]]
    series = {exporter: [(column + offset, shift["delay"]) for result in having(results, "shifts", exporter=exporter)
                         for column, shift in enumerate(result["shifts"]) if shift["delay"] is not None]
              for exporter, offset in (("netflow", -0.08), ("sflow", 0.08))}
    ticks = ", ".join(f"'{name}' {column}" for column, name in enumerate(names))
    return draw(file, "760,400", [
        f"set xtics ({ticks})", f"set xrange [-0.5:{len(names) - 0.5}]", "set yrange [0:40<*]", "set key below",
        "set ylabel 'Seconds until the level shift is told'",
        *plot(f"{SHIFT_DEADLINE_SECONDS} title 'The window and 15 s'", series)])


def plot_all(results: list[Result], folder: Path) -> list[Path]:
    return ([plot_rates(results, folder / "rates.png")] if samples_of(results) else []) + (
        [plot_shifts(results, folder / "shifts.png")] if having(results, "shifts") else [])
