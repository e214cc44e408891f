"""Replays the telemetry of a run, and cuts it down to a recording that the tests can keep.

A replay has no SNMP: it takes capacities and wiring from the start of the run, and has counters only from sFlow.
"""

import gzip
import json
import shutil
import struct
import subprocess
from pathlib import Path
from typing import Any

from advisor import Advisor, Change
from emulation.sandbox import LabError
from scoring import SHIFT_DEADLINE_SECONDS, Result, tried

FILE_HEADER_BYTES, PACKET_HEADER = 24, struct.Struct("=IIII")
LEAD_SECONDS, WATCH_SECONDS = 35, 60


def capture_of(folder: Path) -> bytes:
    packed = folder / "telemetry.pcap.gz"
    return gzip.decompress(packed.read_bytes()) if packed.exists() else (folder / "telemetry.pcap").read_bytes()


def cut(capture: bytes, start: float, stop: float) -> bytes:
    parts, at = [capture[:FILE_HEADER_BYTES]], FILE_HEADER_BYTES
    while at + PACKET_HEADER.size <= len(capture):
        seconds, microseconds, length, _ = PACKET_HEADER.unpack_from(capture, at)
        if start <= seconds + microseconds / 1e6 <= stop:
            parts.append(capture[at:at + PACKET_HEADER.size + length])
        at += PACKET_HEADER.size + length
    return b"".join(parts)


def span_of(result: Result) -> tuple[float, float]:
    """For advice, it ends with the report that was asked about: before the first change."""
    if "trials" in result:
        return 0, result["about"]["time"]
    if "shifts" in result:
        start, stop = (shift["time"] for shift in result["shifts"][-2:])
        return start - 2 * LEAD_SECONDS, stop + SHIFT_DEADLINE_SECONDS + 5
    if "suspicion" in result:
        return result["suspicion"]["time"] - LEAD_SECONDS, result["suspicion"]["time"] + WATCH_SECONDS
    return 0, float("inf")


def replay(binary: Path, folder: Path, result: Result) -> list[Any]:
    done = subprocess.run([binary, "replay", "-", "--json", "--config", folder / "replay.toml"],
                          input=cut(capture_of(folder), *span_of(result)), capture_output=True)
    if done.returncode:
        raise LabError(f"{folder.name} cannot be replayed: {done.stderr.decode().strip()}")
    return [json.loads(line) for line in done.stdout.splitlines()]


def predict_anew(binary: Path, folder: Path, result: Result) -> Result:
    """The same changes and measurements, with the predictions of this `binary`."""
    advisor = Advisor(binary, replay(binary, folder, result)[-1], result["senders"])
    trials = [trial | advisor.predictions(Change(**trial["change"])) for trial in tried(result)]
    return result | advisor.baseline() | {"trials": trials}


def write(folder: Path, result: Result, recordings: Path) -> None:
    target = recordings / result["name"]
    target.mkdir(parents=True, exist_ok=True)
    (target / "telemetry.pcap.gz").write_bytes(gzip.compress(cut(capture_of(folder), *span_of(result)), mtime=0))
    shutil.copyfile(folder / "replay.toml", target / "replay.toml")
    kept = {key: value for key, value in result.items() if key != "events"}
    kept["run"] = result["run"] | {"network": Path(result["run"]["network"]).name}
    rounded = json.loads(json.dumps(kept), parse_float=lambda number: round(float(number), 3))
    (target / "result.json").write_text(json.dumps(rounded) + "\n")
