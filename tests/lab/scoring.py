"""Sets predictions against measurements, and judges the results by the project's requirements."""

from collections.abc import Iterator
from dataclasses import dataclass
from statistics import median
from typing import Any

from emulation.topology import NEW_FLOW

FAIR_ERROR, FIFO_AIM, CLEAR_CHANGE, SUSPICION_ERROR = 0.05, 0.10, 0.15, 0.10
SHIFT_DEADLINE_SECONDS = 20 + 15  # the default window, and 15 s
Result = dict[str, Any]


@dataclass
class Sample:
    """One flow after one change. `unchanged` is its measured rate before; a new flow has none."""

    result: Result
    trial: str
    trust: str
    flow: str
    measured: float
    predicted: float
    plain: float
    unchanged: float | None

    def error(self, predictor: str = "predicted") -> float:
        return float(abs(getattr(self, predictor) - self.measured) / max(1, self.measured))


@dataclass
class Move:
    """Of a change's target, as shares of its rate before."""

    run: str
    trial: str
    predicted: float
    measured: float

    @property
    def right(self) -> bool:
        return self.predicted * self.measured > 0


@dataclass
class Finding:
    subject: str
    figure: str
    must: bool | None = None  # None: nothing is required
    aim: bool | None = None


def having(results: list[Result], key: str, **conditions: str) -> list[Result]:
    return [result for result in results if key in result and conditions.items() <= result["run"].items()]


def tried(result: Result) -> list[Result]:
    return [trial for trial in result["trials"] if "measured" in trial]


def samples_of(results: list[Result], **conditions: str) -> list[Sample]:
    return [Sample(result, trial["name"], trial["trust"], flow, measured, trial["predicted"][flow],
                   trial["plain"][flow], result["before"].get(flow))
            for result in having(results, "trials", **conditions) for trial in tried(result)
            for flow, measured in trial["measured"].items()]


def median_error(samples: list[Sample], predictor: str = "predicted") -> float:
    return median(sample.error(predictor) for sample in samples if getattr(sample, predictor) is not None)


def moves_of(result: Result) -> Iterator[Move]:
    """A new flow has no rate before, so its rate on the advised route is set against that on the shortest."""
    trials = {trial["name"]: trial for trial in tried(result)}
    for name, trial in trials.items():
        before = {"predicted": result["predicted_before"], "measured": result["before"]}
        if trial["target"] == [NEW_FLOW]:
            before = trials.get("shortest route", trial)
        if trial["target"]:
            yield Move(result["name"], name, *(
                sum(trial[side][flow] for flow in trial["target"])
                / max(1, sum(before[side][flow] for flow in trial["target"])) - 1
                for side in ("predicted", "measured")))


def clear_moves(results: list[Result], **conditions: str) -> list[Move]:
    return [move for result in having(results, "trials", **conditions) for move in moves_of(result)
            if abs(move.predicted) > CLEAR_CHANGE]


def delay_of(shift: Result, events: list[Any]) -> float | None:
    """From a change to the first event which says that its link has become a bottleneck, or is none any more."""
    return min((event["time"] - shift["time"] for event in events if event["time"] >= shift["time"]
                and event["link"] == shift["link"] and event["from" if shift["fills"] else "to"] == 0), default=None)


def suspicions_in(reports: list[Any], watch: Result) -> Result:
    """`watch` has the link that is shaped, if any, and since when."""
    found = [(report["time"] - watch["time"], link["id"], link["suspected_capacity_bps"])
             for report in reports for link in report["links"] if link.get("suspected_capacity_bps")]
    right = [(delay, bps) for delay, link, bps in found if link == watch["link"] and delay > 0]
    return {"delay": right[0][0] if right else None, "seen_bps": right[-1][1] if right else None,
            "wrongly": sorted({link for delay, link, _ in found if link != watch["link"] or delay <= 0})}


def judge_rates(results: list[Result]) -> Iterator[Finding]:
    if fair := samples_of(results, queueing="fair"):
        within = sum(sample.error() <= FAIR_ERROR for sample in fair)
        yield Finding("Fair queueing: median error", f"{median_error(fair):.1%}; {within} of {len(fair)} within 5%,"
                      f" worst {max(sample.error() for sample in fair):.1%}",
                      median_error(fair) <= FAIR_ERROR, within == len(fair))
    if fifo := samples_of(results, queueing="fifo"):
        advice, plain, unchanged = (median_error(fifo, predictor) for predictor in ("predicted", "plain", "unchanged"))
        yield Finding("FIFO: median error", f"{advice:.1%}; plain {plain:.1%}, no change {unchanged:.1%}",
                      advice <= min(plain, unchanged), advice <= FIFO_AIM)
    for queueing, title in ("fair", "Fair queueing"), ("fifo", "FIFO"):
        if moves := clear_moves(results, queueing=queueing):
            right = sum(move.right for move in moves)
            yield Finding(f"{title}: the target's direction", f"{right} of {len(moves)} right",
                          right == len(moves) if queueing == "fair" else None, right == len(moves))


def judge_proposals(results: list[Result]) -> Iterator[Finding]:
    """The built-in networks are made to have each piece of advice, so one that is missing is a fault."""
    asked = [trial for result in having(results, "trials") if not result["run"].get("digest")
             for trial in result["trials"] if "route" not in trial["name"]]
    if asked:
        given = sum("measured" in trial for trial in asked)
        yield Finding("Advice that was given", f"{given} of {len(asked)}", given == len(asked))


def judge_shifts(results: list[Result]) -> Iterator[Finding]:
    if delays := [shift["delay"] for result in having(results, "shifts") for shift in result["shifts"]]:
        told = [delay for delay in delays if delay is not None]
        timely = sum(delay <= SHIFT_DEADLINE_SECONDS for delay in told)
        span = f", after {min(told):.0f} to {max(told):.0f} s" if told else ""
        yield Finding(f"Real shifts within {SHIFT_DEADLINE_SECONDS} s", f"{timely} of {len(delays)}{span}",
                      timely == len(delays))
    for queueing, title in ("fair", "Fair queueing"), ("fifo", "FIFO"):
        if steady := having(results, "false_shifts", queueing=queueing):
            count = sum(len(result["false_shifts"]) for result in steady)
            yield Finding(f"{title}: false shifts", f"{count} in {len(steady)} x 10 minutes",
                          count == 0 if queueing == "fair" else None, count == 0)


def judge_suspicions(results: list[Result]) -> Iterator[Finding]:
    watched = [result["suspicion"] for result in having(results, "suspicion")]
    for exporter, counters in ("sflow", "sFlow's counters"), ("netflow", "polled counters"):
        if hidden := [result["suspicion"] for result in having(results, "suspicion", exporter=exporter)
                      if result["suspicion"]["link"]]:
            found = sum(abs((watch["seen_bps"] or 0) / watch["capacity_bps"] - 1) <= SUSPICION_ERROR
                        for watch in hidden)
            # The daemon needs discards or steady counters. Linux counts no queue's drops, and snmpd's counters jitter.
            yield Finding(f"Unannounced shapers, {counters}", f"{found} of {len(hidden)} found, to within 10%",
                          found == len(hidden) if exporter == "sflow" else None, found == len(hidden))
    if watched:
        wrong = sum(len(watch["wrongly"]) for watch in watched)
        yield Finding("Links suspected wrongly", f"{wrong} in {len(watched)} runs", wrong == 0)


def judge(results: list[Result]) -> list[Finding]:
    finished = len(results) - len(having(results, "error"))
    return [*judge_rates(results), *judge_proposals(results), *judge_shifts(results), *judge_suspicions(results),
            Finding("Runs that finished", f"{finished} of {len(results)}", finished == len(results))]
