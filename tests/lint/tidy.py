"""Runs clang-tidy on all C++ code, or on the folders named after the build directory.

clang-tidy spends most of its time in library headers. So the files of one CMake target are joined into a few
translation units, which read those headers once. Clang's analyser treats the files that a unit named
UnifiedSource includes as if each were the main file.
"""

import json
import os
import re
import subprocess
import sys
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
FILES_PER_UNIT = 24


def joined_units(build: Path, folders: list[str]) -> list[dict[str, str]]:
    targets: dict[str, list[dict[str, str]]] = defaultdict(list)
    for entry in json.loads((build / "compile_commands.json").read_text()):
        source = Path(entry["file"])
        wanted = any(source.is_relative_to(ROOT / folder) for folder in folders or ["."])
        if wanted and not source.is_relative_to(build):
            target = re.findall(r"CMakeFiles/(\w+)\.dir", entry["command"])[0]
            targets[target + "_main" * (source.name == "main.cpp")].append(entry)

    units = []
    for target, entries in targets.items():
        for first in range(0, len(entries), FILES_PER_UNIT):
            part = entries[first:first + FILES_PER_UNIT]
            unit = build / "lint" / f"UnifiedSource_{target}_{first}.cpp"
            unit.write_text("".join(f'#include "{entry["file"]}"\n' for entry in part))
            command = part[0]["command"].replace(part[0]["file"], str(unit))
            units.append({"directory": part[0]["directory"], "file": str(unit), "command": command})
    return units


def passes(unit: dict[str, str]) -> bool:
    source = Path(unit["file"])
    command = ["clang-tidy-16", "--quiet", f"--config-file={ROOT}/.clang-tidy", f"-p={source.parent}", str(source),
               "--extra-arg=-Wno-unknown-warning-option"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        print(done.stdout + done.stderr, flush=True)
    return done.returncode == 0


def main() -> int:
    build = Path(sys.argv[1]).resolve()
    (build / "lint").mkdir(exist_ok=True)
    units = joined_units(build, sys.argv[2:])
    (build / "lint" / "compile_commands.json").write_text(json.dumps(units))
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        results = list(pool.map(passes, units))
    print(f"clang-tidy: {results.count(True)} of {len(results)} units are clean")
    return 0 if results and all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
