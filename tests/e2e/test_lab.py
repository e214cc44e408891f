"""Replays the lab's recordings of real TCP, and checks how the lab lays out networks and judges results."""

import copy
import json
import sys
import unittest
from pathlib import Path
from typing import Any

from harness import BINARY, ROOT, answers

LAB = ROOT / "tests" / "lab"
sys.path.insert(0, str(LAB))

import recordings  # noqa: E402
import scoring  # noqa: E402
from emulation.sandbox import LabError  # noqa: E402
from emulation.topology import Topology  # noqa: E402


def recorded(pattern: str) -> list[tuple[Path, Any]]:
    folders = sorted((LAB / "recordings").glob(pattern))
    assert folders, f"there is no recording {pattern}"
    return [(folder, json.loads((folder / "result.json").read_text())) for folder in folders]


def failures(results: list[Any]) -> list[str]:
    return [finding.subject for finding in scoring.judge(results) if finding.must is False]


class Advice(unittest.TestCase):
    """Each recording ends before the first change; the rates after it are those that the receivers measured."""

    @classmethod
    def setUpClass(cls) -> None:
        cls.results = [recordings.predict_anew(Path(BINARY), *recording)
                       for recording in recorded("advice-*") + recorded("spine-*")]

    def test_with_fair_queueing_every_rate_is_predicted_to_within_5_percent(self) -> None:
        samples = scoring.samples_of(self.results, queueing="fair")
        self.assertLess(max(sample.error() for sample in samples), 0.05)
        self.assertNotIn("low", {sample.trust for sample in samples})
        self.assertEqual({move.right for move in scoring.clear_moves(self.results, queueing="fair")}, {True})

    def test_with_fifo_queues_learned_weights_beat_plain_max_min_and_no_change(self) -> None:
        samples = scoring.samples_of(self.results, queueing="fifo")
        advice, plain, unchanged = (scoring.median_error(samples, name) for name in ("predicted", "plain", "unchanged"))
        self.assertLess(advice, min(plain, unchanged, 0.10))

    def test_answers_doubt_fairness_exactly_where_the_mesh_is_unfair(self) -> None:
        for result in self.results:
            if result["run"]["kind"] == "advice":
                unfair = result["run"]["queueing"] == "fifo"
                doubts = {doubt["kind"] for doubt in result["about"]["doubts"]}
                self.assertEqual(bool(doubts & {"unfair_rates", "starved_flows"}), unfair, result["name"])
                route = next(trial for trial in result["trials"] if trial["name"] == "advised route")
                self.assertEqual(route["trust"] == "low", unfair, result["name"])

    def test_the_verdict_fails_for_wrong_predictions(self) -> None:
        self.assertEqual(failures(self.results), [])
        wrong = copy.deepcopy(self.results)
        for result in wrong:
            for trial in result["trials"]:
                trial["predicted"] = {flow: rate / 2 for flow, rate in trial["predicted"].items()}
        self.assertEqual(failures(wrong), ["Fair queueing: median error", "FIFO: median error",
                                           "Fair queueing: the target's direction"])


class Events(unittest.TestCase):
    def shifts_in(self, folder: Path, result: Any) -> list[Any]:
        reports = recordings.replay(Path(BINARY), folder, result)
        self.assertTrue(reports[-1]["levels"])
        return [event for report in reports for event in report["events"] if event["kind"] == "level_shift"]

    def test_heavy_flows_are_told_in_time(self) -> None:
        for folder, result in recorded("shifts-*"):
            events = self.shifts_in(folder, result)
            for shift in result["shifts"][-2:]:
                delay = scoring.delay_of(shift, events)
                self.assertIsNotNone(delay, shift)
                self.assertLessEqual(delay, scoring.SHIFT_DEADLINE_SECONDS)

    def test_a_steady_network_has_no_shift(self) -> None:
        for recording in recorded("steady-*"):
            self.assertEqual(self.shifts_in(*recording), [])

    def test_a_shaper_is_suspected_and_steady_applications_are_not(self) -> None:
        for folder, result in recorded("shaper-*") + recorded("calm-*"):
            watch = result["suspicion"]
            reports = recordings.replay(Path(BINARY), folder, result)
            self.assertGreaterEqual(len(reports[-1]["flows"]), 3)
            seen = scoring.suspicions_in(reports, watch)
            self.assertEqual(seen["wrongly"], [])
            if watch["link"]:
                self.assertAlmostEqual(seen["seen_bps"] / watch["capacity_bps"], 1, delta=0.05)

    def test_the_verdict_fails_for_late_missing_and_false_shifts_and_for_a_broken_run(self) -> None:
        run = {"queueing": "fair"}
        self.assertEqual(failures([{"run": run, "shifts": [{"delay": 35}], "false_shifts": []}]), [])
        for fault in ({"shifts": [{"delay": 36}]}, {"shifts": [{"delay": None}]}, {"false_shifts": ["a"]},
                      {"error": "why"}):
            self.assertEqual(len(failures([{"run": run, **fault}])), 1, fault)


class OwnNetworks(unittest.TestCase):
    def lay_out(self, links: list[Any], flows: list[Any]) -> Topology:
        return Topology(answers("solve", "-", stdin=json.dumps({"links": links, "flows": flows}).encode())[0])

    def test_links_without_ends_meet_where_flows_pass_and_fast_ones_are_scaled_down(self) -> None:
        topology = self.lay_out([{"id": "a", "capacity_bps": "1G"}, {"id": "b", "capacity_bps": "2G"}],
                                [{"id": "f", "path": ["a", "b"], "weight": 2}])
        self.assertEqual(topology.links["a"].peer.node, topology.links["b"].node)
        self.assertEqual([port.capacity for port in topology.links.values()], [50e6, 100e6])
        self.assertEqual([flow.name for flow in topology.flows], ["f#1", "f#2"])

    def test_opposite_links_share_a_cable_and_keep_their_capacities(self) -> None:
        topology = self.lay_out([{"id": "up", "capacity_bps": 2e6, "from": "a", "to": "b"},
                                 {"id": "down", "capacity_bps": 9e6, "from": "b", "to": "a"}],
                                [{"id": "f", "path": ["up"]}])
        self.assertEqual((topology.links["up"].capacity, topology.links["up"].peer.capacity), (2e6, 9e6))

    def test_a_network_that_cannot_be_built_says_why(self) -> None:
        links = [{"id": name, "capacity_bps": 5e6} for name in "ab"]
        for why, flows in (("1 to 24 connections", []), ("whole weight", [{"id": "f", "path": ["a"], "weight": 1.5}]),
                           ("0.3 Mbit/s", [{"id": "f", "path": ["a"], "weight": 20}]),
                           ("node twice", [{"id": "f", "path": ["a", "b"]}, {"id": "g", "path": ["b", "a"]}])):
            with self.assertRaisesRegex(LabError, why):
                self.lay_out(links, flows)
