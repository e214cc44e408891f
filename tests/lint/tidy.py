"""Runs clang-tidy on all C++ code, or on the folders named after the build directory.

Nearly all its time goes to library headers, so the files of each target are joined into one unit. Clang's analyser
treats the files that a unit named UnifiedSource includes as if each were the main file.
"""

import json
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
# The analyser's deep mode alone would take longer than CI may.
ANALYSER = ["-Xclang", "-analyzer-config", "-Xclang", "mode=shallow,max-nodes=10000"]
# Each of the joined programs has its own.
ENTRY_POINTS = {"fuzz": ["LLVMFuzzerTestOneInput"], "bench": ["main"]}


def target_of(entry: dict[str, str]) -> str:
    """The fuzz targets count as one, and so do the benchmarks."""
    target: str = re.findall(r"CMakeFiles/(\w+)\.dir", entry["command"])[0]
    return re.sub(r"^(fuzz|bench)_(?!seeds|runner).*", r"\1", target)


def joined_units(build: Path, folders: list[str]) -> list[dict[str, str]]:
    """The largest come first, so that all cores finish at about the same time."""
    targets: dict[str, tuple[dict[str, str], list[Path]]] = {}
    for entry in json.loads((build / "compile_commands.json").read_text()):
        group = Path(entry["file"])
        members = re.findall(r'#include "(.*)"', group.read_text()) if group.parent.name == "Unity" else [str(group)]
        for source in map(Path, members):
            if not source.is_relative_to(build) and any(source.is_relative_to(ROOT / one) for one in folders or ["."]):
                targets.setdefault(target_of(entry), (entry, []))[1].append(source)
    units = []
    for target, (entry, sources) in sorted(targets.items(), key=lambda item: -len(item[1][1])):
        unit = build / "lint" / f"UnifiedSource_{target}.cpp"
        unit.write_text("".join(
            "".join(f"#undef {name}\n#define {name} {name}_{number}\n" for name in ENTRY_POINTS.get(target, []))
            + f'#include "{source}"\n' for number, source in enumerate(sources)))
        units.append(entry | {"file": str(unit), "command": entry["command"].replace(entry["file"], str(unit))})
    return units


def passes(unit: dict[str, str]) -> bool:
    source = Path(unit["file"])
    command = ["clang-tidy-16", "--quiet", f"--config-file={ROOT}/.clang-tidy", f"-p={source.parent}", str(source),
               *(f"--extra-arg={word}" for word in ["-Wno-unknown-warning-option", *ANALYSER])]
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
