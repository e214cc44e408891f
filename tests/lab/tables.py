"""The results as text."""

from collections.abc import Iterator, Sequence
from statistics import median, quantiles

from plan import CONDITIONS
from scoring import CLEAR_CHANGE, Finding, Result, Sample, having, median_error, moves_of, samples_of

PREDICTORS = ("predicted", "plain", "unchanged")


def table(title: str, heads: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    lines = [[str(cell) for cell in row] for row in [heads, *rows]]
    widths = [max(map(len, column)) for column in zip(*lines)]
    body = "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)
    return f"{title}\n{body}\n\n" if rows else ""


def megabits(bps: float | None) -> str:
    return "-" if bps is None else f"{bps / 1e6:.2f}"


def seconds(delay: float | None) -> str:
    return "never" if delay is None else f"{delay:.0f} s"


def trial_table(result: Result) -> str:
    flows = list(dict.fromkeys([*result["before"], *(sample.flow for sample in samples_of([result]))]))
    moves = {move.trial: move for move in moves_of(result)}

    def pairs(predicted: dict[str, float], measured: dict[str, float]) -> list[str]:
        return [f"{megabits(predicted.get(flow))}/{megabits(measured.get(flow))}" for flow in flows]

    rows = [["before", *pairs(result["predicted_before"], result["before"]), "", "", ""]]
    for trial in result["trials"]:
        move = moves.get(trial["name"])
        rows.append([trial["name"], *pairs(trial.get("predicted", {}), trial.get("measured", {})),
                     f"{move.predicted:+.0%}/{move.measured:+.0%}" if move else "", trial.get("trust", ""),
                     trial["detail"]])
    return table(f"{result['name']}: predicted/measured Mbit/s; fidelity {result['about']['fidelity'] or 0:.3f},"
                 f" processor {result['processor_busy']:.0%} busy", ["Change", *flows, "Target", "Trust", ""], rows)


def has_moved(sample: Sample) -> bool:
    return sample.unchanged is None or abs(sample.measured / max(1, sample.unchanged) - 1) > CLEAR_CHANGE


def error_row(title: str, samples: list[Sample]) -> Iterator[list[object]]:
    if len(samples) > 1 and any(sample.unchanged is not None for sample in samples):
        tail = quantiles([sample.error() for sample in samples], n=10, method="inclusive")[-1]
        yield [title, len(samples), *(f"{median_error(samples, name):.1%}" for name in PREDICTORS), f"{tail:.1%}"]


def error_table(results: list[Result]) -> str:
    fifo, everything = samples_of(results, queueing="fifo"), samples_of(results)
    groups = {f"{queueing} {congestion}": samples_of(results, queueing=queueing, congestion=congestion)
              for queueing, congestion in CONDITIONS}
    groups |= {f"fifo, {name}": [sample for sample in fifo if sample.trial == name]
               for name in dict.fromkeys(sample.trial for sample in fifo)}
    groups["fifo, new or moved by over 15%"] = list(filter(has_moved, fifo))
    groups |= {f"trust {trust}": [sample for sample in everything if sample.trust == trust]
               for trust in ("high", "medium", "low")}
    return table("Median error of the predicted rates", ["", "Rates", "Advice", "Plain", "No change", "Advice, 90%"],
                 [row for title, samples in groups.items() for row in error_row(title, samples)])


def repeat_table(results: list[Result]) -> str:
    """No prediction can be expected to do better than the network repeats itself."""
    rows = []
    for queueing, congestion in CONDITIONS:
        if drifts := [abs(result["before"][flow] - rate) / max(1, rate)
                      for result in having(results, "afterwards", queueing=queueing, congestion=congestion)
                      for flow, rate in result["afterwards"].items()]:
            rows.append([f"{queueing} {congestion}", f"{median(drifts):.1%}", f"{max(drifts):.1%}"])
    return table("The unchanged network, measured again", ["", "Median", "Worst"], rows)


def event_tables(results: list[Result]) -> str:
    shifts = [[result["name"], shift["name"], seconds(shift["delay"])]
              for result in having(results, "shifts") for shift in result["shifts"]]
    false_shifts = [[result["name"], text] for result in having(results, "false_shifts")
                    for text in result["false_shifts"] or ["none"]]
    suspicions = [[name, megabits(watch["capacity_bps"]), megabits(watch["seen_bps"]), seconds(watch["delay"]),
                   ", ".join(watch["wrongly"]) or "none"]
                  for name, watch in ((result["name"], result["suspicion"]) for result in having(results, "suspicion"))]
    return (table("Real level shifts", ["Run", "Change", "Told after"], shifts)
            + table("False level shifts", ["Run", "Shift"], false_shifts)
            + table("Suspected capacities", ["Run", "Mbit/s", "Seen", "Told after", "Wrongly"], suspicions))


def summary(results: list[Result], findings: list[Finding]) -> str:
    musts, aims = {True: "met", False: "FAILED", None: ""}, {True: "met", False: "missed", None: ""}
    failures = [[result["name"], result["error"]] for result in having(results, "error")]
    return ("".join(map(trial_table, having(results, "trials"))) + error_table(results) + repeat_table(results)
            + event_tables(results) + table("Runs that failed", ["Run", "Why"], failures)
            + table("Verdict", ["", "Measured", "Must", "Aim"],
                    [[found.subject, found.figure, musts[found.must], aims[found.aim]] for found in findings]))
