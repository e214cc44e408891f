"""Checks the daemon's advice against real TCP on an emulated network. Exits with 1 if a requirement is not met."""

import argparse
import json
import os
import re
import shutil
import signal
import sys
from pathlib import Path

import plan
import recordings
from emulation.sandbox import LabError
from plots import plot_all
from runner import Runner, check_machine
from scoring import Result, having, judge
from tables import summary

ROOT = Path(__file__).resolve().parents[2]
SHARE_OF_CORES = 0.75


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="./dev lab", description=__doc__)
    which = parser.add_mutually_exclusive_group()
    which.add_argument("--full", action="store_true", help="run the full set instead of the default one")
    which.add_argument("--network", type=Path, metavar="FILE", help="try the advice on a network file of your own")
    parser.add_argument("--only", default="", metavar="REGEX", help="only the runs whose names match")
    parser.add_argument("--list", action="store_true", help="name the runs, and do nothing")
    saved = parser.add_mutually_exclusive_group()
    saved.add_argument("--resume", action="store_true", help="keep the runs that have finished in the output folder")
    saved.add_argument("--replay", action="store_true",
                       help="run nothing, but predict anew from the telemetry in the output folder")
    parser.add_argument("--record", type=Path, metavar="FOLDER", help="also write each run there as a short recording")
    parser.add_argument("--output", type=Path, default=ROOT / "build-lab", metavar="FOLDER",
                        help="for results, plots, telemetry and logs (build-lab)")
    parser.add_argument("--binary", type=Path, default=ROOT / "build" / "bottleneckd", metavar="FILE",
                        help="the daemon (build/bottleneckd)")
    parser.add_argument("--cores", type=float, default=SHARE_OF_CORES * len(os.sched_getaffinity(0)), metavar="COUNT",
                        help="how much processor time the runs may take together (%(default)g)")
    return parser.parse_args()


def chosen_runs(options: argparse.Namespace) -> list[plan.Run]:
    runs = plan.own_set(options.network) if options.network else plan.full_set() if options.full else plan.default_set()
    try:
        runs = [run for run in runs if re.search(options.only, run.name)]
    except re.error as error:
        raise LabError(f"--only is no regular expression: {error}") from None
    if not runs:
        raise LabError(f"no run matches {options.only!r}; --list names them")
    return runs


def saved_result(folder: Path) -> Result:
    try:
        return dict(json.loads((folder / "result.json").read_text()))
    except (OSError, ValueError) as error:
        return {"name": folder.name, "run": {}, "error": f"it has no result: {error}"}


def main(options: argparse.Namespace) -> int:
    runs, binary, output = chosen_runs(options), options.binary.resolve(), options.output.resolve()
    if options.list:
        print(*(run.name for run in runs), sep="\n")
        return 0
    if not shutil.which(binary) or not shutil.which("gnuplot"):
        raise LabError(f"it needs {binary} and gnuplot; ./dev lab builds the one and installs the other")
    due = [run for run in runs if not options.replay
           and (not options.resume or "error" in saved_result(output / run.name))]
    if due:
        runner = Runner(due, binary, output)
        check_machine()
        runner.run(options.cores)
    results = [saved_result(output / run.name) for run in runs]
    if options.replay:
        print("Only advice is predicted anew; runs about shifts and shapers are left out.")
        results = [recordings.predict_anew(binary, output / result["name"], result) if "trials" in result else result
                   for result in results if "trials" in result or "error" in result]
    for result in having(results, "started") if options.record else []:
        recordings.write(output / result["name"], result, options.record)
    findings = judge(results)
    print(summary(results, findings), end="")
    for picture in plot_all(results, output):
        print(f"Wrote {picture}")
    return int(any(finding.must is False for finding in findings))


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        sys.exit(main(parse_options()))
    except (LabError, OSError) as failure:
        print(f"The lab cannot run: {failure}", file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        print("Interrupted. Every run's network is gone; --resume keeps the finished ones.", file=sys.stderr)
        sys.exit(130)
