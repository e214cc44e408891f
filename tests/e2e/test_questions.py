"""The commands that answer questions, on network files: the guide's examples, the graph, and failures."""

import json
import os
import re
import shutil
import socket
import subprocess
import tempfile
import unittest
from pathlib import Path
from xml.etree import ElementTree

from harness import BINARY, ROOT

NO_GRAPHVIZ = None if shutil.which("dot") else "Graphviz's dot is not installed"


def ask(*arguments: str, stdin: str = "") -> subprocess.CompletedProcess[str]:
    return subprocess.run([BINARY, *arguments], input=stdin, capture_output=True, text=True, timeout=60, check=False)


class Guide(unittest.TestCase):
    def test_each_example_prints_what_the_guide_shows(self) -> None:
        """A last line of three dots stands for the rest of the output."""
        folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        (folder / "docs").symlink_to(ROOT / "docs")
        environment = os.environ | {"PATH": f"{Path(BINARY).resolve().parent}:{os.environ['PATH']}"}
        pages = "".join((ROOT / "docs" / page).read_text() for page in ("questions.md", "groups.md"))
        for command in ("explain", "whatif", "upgrades", "route", "shape", "size", "clos", "groups", "graph"):
            self.assertIn(f"$ bottleneckd {command} ", pages)
        for block in re.findall(r"```console\n(.*?)```", pages.replace("\\\n", ""), re.DOTALL):
            script = "\n".join(re.findall(r"(?m)^\$ (.*)", block))
            shown = re.sub(r"(?m)^\$ .*\n", "", block)
            with self.subTest(script):
                if "| dot" in script and NO_GRAPHVIZ:
                    self.skipTest(NO_GRAPHVIZ)
                done = subprocess.run(["bash", "-e", "-o", "pipefail", "-c", script], cwd=folder, env=environment,
                                      capture_output=True, text=True, timeout=60, check=False)
                self.assertEqual((done.returncode, done.stderr), (0, ""))
                start = shown.removesuffix("...\n")
                self.assertEqual(done.stdout if start == shown else done.stdout[:len(start)], start)


@unittest.skipIf(NO_GRAPHVIZ, NO_GRAPHVIZ)
class Graph(unittest.TestCase):
    def drawn(self, network: str) -> dict[str, float]:
        """The height, from the top, of each text that Graphviz draws."""
        done = subprocess.run(["dot", "-Tsvg"], input=ask("graph", "-", stdin=network).stdout, capture_output=True,
                              text=True, timeout=60, check=True)
        self.assertEqual(done.stderr, "")
        return {text.text: float(text.get("y")) for text in ElementTree.fromstring(done.stdout).iterfind(".//{*}text")}

    def test_levels_are_drawn_from_the_top_with_links_above_their_flows(self) -> None:
        height = self.drawn((ROOT / "docs/examples/b4-shaping.json").read_text())
        order = ["l5", "f5", "l1", "f4", "l2", "f2", "l3", "f3", "l4", "f7", "l6", "f8"]
        self.assertEqual(sorted(reversed(order), key=height.get), order)

    def test_names_are_drawn_as_they_are_spelled(self) -> None:
        names = ['say "hi"', "ends in \\", "\\N \\G", "&lt;b&gt;", '"]; a -> b; //', "<b>x</b>", "zürich"]
        network = {"time": 0, "links": [{"id": name, "capacity_bps": 1} for name in names],
                   "flows": [{"id": f"\x1b\n{name}", "path": [name]} for name in names]}
        drawn = self.drawn(json.dumps(network))
        for name in names:
            self.assertIn(name, drawn)
            self.assertIn(f"\\x1b\\x0a{name}", drawn)


class Reports(unittest.TestCase):
    def test_an_answer_says_which_live_report_it_is_about(self) -> None:
        report = json.dumps({"time": 86400.5, "fidelity": 0.8, "links": []})
        self.assertIn("From the report of 1970-01-02 00:00:00 UTC. Its fidelity is 0.80",
                      ask("upgrades", "-", stdin=report).stdout)
        self.assertEqual(json.loads(ask("upgrades", "-", "--json", stdin=report).stdout)["about"],
                         {"time": 86400.5, "fidelity": 0.8})


class Failures(unittest.TestCase):
    def assert_fails(self, done: subprocess.CompletedProcess[str], sentence: str) -> None:
        self.assertEqual((done.returncode, done.stdout), (1, ""))
        self.assertRegex(done.stderr, rf"\Abottleneckd: .*{re.escape(sentence)}.*\n\Z")

    def test_an_unknown_name_comes_with_the_nearest(self) -> None:
        done = ask("route", str(ROOT / "docs/examples/offices.json"), "--from", "eats", "--to", "dc")
        self.assert_fails(done, 'there is no node "eats"; did you mean "east"')

    def test_a_daemon_that_does_not_answer_gets_a_sentence(self) -> None:
        with socket.socket() as deaf:
            deaf.bind(("127.0.0.1", 0))
            address = f"127.0.0.1:{deaf.getsockname()[1]}"
            self.assert_fails(ask("upgrades", f"http://{address}"), f"the daemon at {address} does not answer")

    def test_a_design_that_cannot_be_made_gets_a_sentence(self) -> None:
        self.assert_fails(ask("clos", "--leaves", "0"), "leaves must be a whole number from 1")
        self.assert_fails(ask("clos", "--cores", "2"), "more than one pod")
