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
from unittest import mock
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
        about = json.loads(ask("upgrades", "-", "--json", stdin=report).stdout)["about"]
        self.assertEqual([doubt["kind"] for doubt in about.pop("doubts")], ["unfair_rates"])
        self.assertEqual(about, {"time": 86400.5, "fidelity": 0.8, "coverage": None, "stale_links": 0,
                                 "unexplained_links": 0, "learned_weights": 0, "trust": "low"})

    def test_an_answer_warns_of_links_whose_flows_are_missing(self) -> None:
        def report(**measured: object) -> str:
            return json.dumps({"time": 1, "links": [{"id": "l", "capacity_bps": 1e8, **measured}]})

        for kind, doubtful in ("stale", report(stale=True)), ("unexplained", report(full=True, coverage=0.1)):
            self.assertRegex(ask("upgrades", "-", stdin=doubtful).stdout, r"Warning: .* l\b")
            self.assertNotIn("not a bottleneck", ask("explain", "-", "--link", "l", stdin=doubtful).stdout)
            about = json.loads(ask("upgrades", "-", "--json", stdin=doubtful).stdout)["about"]
            self.assertEqual(about[f"{kind}_links"], 1)
        self.assertNotIn("Warning", ask("upgrades", "-", stdin=report(full=True, coverage=0.9)).stdout)

    def test_only_a_command_that_checks_or_polls_needs_the_snmp_secrets(self) -> None:
        config = Path(self.enterContext(tempfile.TemporaryDirectory())) / "config.toml"
        config.write_text('[snmp]\ncommunity_credential = "absent"\n')
        self.enterContext(mock.patch.dict(os.environ)).pop("CREDENTIALS_DIRECTORY", None)
        self.assertEqual(ask("upgrades", "-", "--config", str(config), stdin='{"links": []}').returncode, 0)
        self.assertIn("set it to a directory", ask("check", "--config", str(config)).stderr)


class Bundles(unittest.TestCase):
    """Four members of 100 Mbit/s. One flow fills a member, and the other wants little."""

    NETWORK = json.dumps({
        "links": [{"id": "lag", "from": "a", "to": "b", "capacity_bps": 4e8, "connection_limit_bps": 1e8}],
        "flows": [{"id": "big", "path": ["lag"], "demand_bps": 9.9e7},
                  {"id": "small", "path": ["lag"], "demand_bps": 1e6}]})

    def answer(self, question: str, *options: str) -> str:
        done = ask(question, "-", *options, stdin=self.NETWORK)
        self.assertEqual(done.stderr, "")
        return done.stdout

    def test_a_flow_that_fills_a_member_is_held_by_the_network(self) -> None:
        text = self.answer("explain", "--flow", "big")
        self.assertIn("One connection is limited to one member of the bundle lag", text)
        self.assertNotIn("not the network", text)
        self.assertIn("a member is filled by big.", self.answer("explain", "--link", "lag"))
        for flow, bundles in ("big", ["lag"]), ("small", []):
            answer = json.loads(self.answer("explain", "--flow", flow, "--json"))
            self.assertEqual((answer["held_by_network"], answer["fills_member_of"], answer["could_get_bps"]),
                             (bool(bundles), bundles, 1e8))

    def test_a_new_connection_gets_one_member(self) -> None:
        self.assertEqual(json.loads(self.answer("route", "--from", "a", "--to", "b", "--json"))["rate_bps"], 1e8)
        self.assertEqual(json.loads(self.answer("whatif", "--add", "new=lag", "--json"))["throughput_bps"], 2e8)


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
