"""The API, the questions and the traffic groups of a running daemon."""

import json
import urllib.error
import urllib.parse
import urllib.request
from concurrent.futures import ThreadPoolExecutor

from harness import QUICK_MODEL, ROOT, Case, Daemon, answers, run, wait_for
from openapi import faults
from switches import DEVICES, Switches

GROUPS = """
[[group]]
name = "far"
src_prefix = ["10.0.0.1", "10.0.0.2"]

[[group]]
name = 'near "by"'
prefix = "10.0.0.3"
"""
QUERIES = {
    "report": [""],
    "status": [""],
    "events": [""],
    "openapi.json": [""],
    "view.schemas.json": [""],
    "explain": ["group=far", "link=s2:eth2", "address=10.0.0.3&address=10.0.1.0/24"],
    "whatif": ["capacity=s1:eth2=1G&limit=far=120M&add=new=s2:eth2", "fail=s1:eth2&remove={near}"],
    "upgrades": ["", "target=far"],
    "route": ["from=s1&to=s2"],
    "shape": ["target={near}&candidate=far&floor=10M&size=1TB&deadline=1h"],
    "size": ["link=s1:eth2"],
    "gradient": ["link=s1:eth2&direction=up", "flow={near}&direction=down"],
    "groups": [""],
    "graph": [""],
    "view": ["", "link=s1:eth2&capacity=1G", "flow={near}", "bundle={near}", "address=10.0.0.0/24", "link=gone"],
}


class ApiTest(Case):
    def setUp(self):
        super().setUp()
        self.daemon = Daemon(self, QUICK_MODEL + DEVICES + GROUPS)

    def call(self, target):
        """The status, type and body of any answer."""
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            response = opener.open(self.daemon.url + target, timeout=30)
        except urllib.error.HTTPError as refusal:
            response = refusal
        with response:
            return response.status, response.headers.get_content_type(), response.read().decode()

    def start_traffic(self):
        """Returns the id of the flow that enters at s2."""
        Switches(self.daemon)
        wait_for("held flows", lambda: sorted(flow["level"] for flow in self.daemon.report()["flows"]) == [1, 1, 2])
        return next(flow["id"] for flow in self.daemon.report()["flows"] if flow["src"] == "10.0.0.3")

    def test_every_described_route_answers_as_described(self):
        near = urllib.parse.quote(self.start_traffic())
        document = json.loads(self.daemon.get("/api/v1/openapi.json"))
        self.assertEqual(document, json.loads((ROOT / "exporters/http/openapi.json").read_text()))
        self.assertEqual(set(document["paths"]), {f"/api/v1/{name}" for name in QUERIES})
        document["components"]["schemas"] |= json.loads(self.daemon.get("/api/v1/view.schemas.json"))
        for name, queries in QUERIES.items():
            content = document["paths"][f"/api/v1/{name}"]["get"]["responses"]["200"]["content"]
            for query in queries:
                target = f"/api/v1/{name}?{query.format(near=near)}"
                with self.subTest(target):
                    status, kind, body = self.call(target)
                    self.assertEqual((status, kind), (200, "application/json"), body)
                    self.assertEqual(faults(document, content[kind]["schema"], json.loads(body)), [])
                    for text_kind in content.keys() - {kind}:
                        self.assertEqual(self.call(f"{target}&format=text")[:2], (200, text_kind))

    def test_commands_know_the_live_flows_and_groups_as_the_api_does(self):
        near = self.start_traffic()
        by_command = run("explain", self.daemon.url, "--flow", near).stdout.decode()
        for text in by_command, self.daemon.get(f"/api/v1/explain?format=text&flow={urllib.parse.quote(near)}"):
            self.assertIn("It is held back by s2:eth2, at level 2 of 2", text)
            self.assertIn("was measured at", text)
            self.assertIn("Its fidelity is", text)
        [plan] = answers("shape", self.daemon.url, "--target", near, "--candidate", "far", "--floor", "20M")
        self.assertEqual(list(plan["limits_bps"].values()), [20e6, 20e6])
        self.assertAlmostEqual(plan["rate_bps"], 210e6, delta=10e6)

    def test_groups_have_metrics(self):
        self.start_traffic()
        series = {name.removeprefix("bottleneck_group_"): value for name, value in self.daemon.metrics().items()
                  if name.startswith("bottleneck_group_")}
        far, near = 'group="far"', r'group="near \"by\""'
        self.assertAlmostEqual(8 * series[f"rate_bytes_per_second{{{far}}}"], 100e6, delta=5e6)
        for name, value in {f"flows{{{far}}}": 2, f"bottlenecked_ratio{{{far}}}": 1, f"level{{{near}}}": 2,
                            f"gradients_left_out{{{near}}}": 0,
                            f'gradient{{{far},link="s1:eth2",direction="up"}}': 1,
                            f'gradient{{{near},link="s1:eth2",direction="down"}}': -1}.items():
            self.assertAlmostEqual(series[name], value, msg=name)
        for name in series:
            self.assertIn(f"`bottleneck_group_{name.partition('{')[0]}`", (ROOT / "docs/groups.md").read_text())
        self.assert_scrape_is_clean(self.daemon.get("/metrics"))

    def test_a_wrong_question_gets_400_and_a_sentence(self):
        status, kind, body = self.call("/api/v1/explain?group=fra")
        self.assertEqual((status, kind), (400, "application/json"))
        self.assertEqual(json.loads(body), {"error": 'there is no group "fra"; did you mean "far"?'})

    def test_a_burst_of_questions_is_answered_or_refused_and_scrapes_go_on(self):
        targets = ["/metrics" if turn % 10 == 0 else "/api/v1/upgrades" for turn in range(100)]
        with ThreadPoolExecutor(16) as pool:
            outcomes = set(zip(targets, (status for status, _, _ in pool.map(self.call, targets))))
        self.assertEqual(outcomes - {("/api/v1/upgrades", 503)}, {("/metrics", 200), ("/api/v1/upgrades", 200)})
