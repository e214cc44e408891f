"""The API and the questions against a running daemon: the demo, whose network is known."""

import json
import re
import subprocess
import time
import unittest
import urllib.error
import urllib.parse
import urllib.request
from concurrent.futures import ThreadPoolExecutor

from openapi import Json, faults
from test_questions import BINARY, ROOT, ask

DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))
QUERIES = {
    "report": [""],
    "status": [""],
    "openapi.json": [""],
    "explain": ["group=files", "link=branch:wan", "link=datacenter:wan", "address=10.2.0.0/16&address=10.4.0.100"],
    "whatif": ["capacity=branch:wan=10G&limit=files=1G&add=new=campus:wan", "fail=core:to-cloud&remove=files"],
    "upgrades": ["", "target=files"],
    "route": ["from=branch&to=cloud"],
    "shape": ["target={web}&candidate=files&floor=10M&size=1TB&deadline=1h"],
    "size": ["link=campus:wan"],
    "gradient": ["link=branch:wan&direction=up", "flow={web}&direction=down"],
    "groups": [""],
    "graph": [""],
}


class RunningDaemon(unittest.TestCase):
    """In the demo, three file transfers and one to the cloud share the branch's 1 Gbit/s."""

    @classmethod
    def setUpClass(cls) -> None:
        command = [BINARY, "demo", "--http", "127.0.0.1:0"]
        demo = cls.enterClassContext(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
        cls.addClassCleanup(demo.terminate)
        cls.url = re.search(r"http://127.0.0.1:\d+", demo.stdout.readline())[0]
        deadline = time.monotonic() + 60
        while not cls.settled(report := cls.answer("report")):
            if time.monotonic() > deadline:
                raise AssertionError(f"the demo did not settle: {report}")
            time.sleep(0.2)
        cls.web = next(flow["id"] for flow in report["flows"] if "branch:wan" in flow["path"] and "groups" not in flow)

    @staticmethod
    def settled(report: Json) -> bool:
        held = {link["id"]: link["flows_held"] for link in report["links"]}
        return held.get("branch:wan") == 4 and held.get("campus:wan", 0) >= 2

    @classmethod
    def get(cls, target: str) -> tuple[int, str, str]:
        try:
            response = DIRECT.open(cls.url + target, timeout=60)
        except urllib.error.HTTPError as refusal:
            response = refusal
        with response:
            return response.status, response.headers.get_content_type(), response.read().decode()

    @classmethod
    def answer(cls, target: str) -> Json:
        return json.loads(cls.get(f"/api/v1/{target}")[2])

    def test_every_described_route_answers_as_described(self) -> None:
        document = self.answer("openapi.json")
        self.assertEqual(document, json.loads((ROOT / "exporters/http/openapi.json").read_text()))
        self.assertEqual(set(document["paths"]), {f"/api/v1/{name}" for name in QUERIES})
        for name, queries in QUERIES.items():
            content = document["paths"][f"/api/v1/{name}"]["get"]["responses"]["200"]["content"]
            for query in queries:
                target = f"/api/v1/{name}?{query.format(web=urllib.parse.quote(self.web))}"
                with self.subTest(target):
                    status, kind, body = self.get(target)
                    self.assertEqual((status, kind), (200, "application/json"), body)
                    self.assertEqual(faults(document, content[kind]["schema"], json.loads(body)), [])
                    for text_kind in content.keys() - {kind}:
                        self.assertEqual(self.get(f"{target}&format=text")[:2], (200, text_kind))

    def test_a_live_flow_is_explained_alike_by_command_and_api(self) -> None:
        by_command = ask("explain", self.url, "--flow", self.web).stdout
        by_api = self.get(f"/api/v1/explain?format=text&flow={urllib.parse.quote(self.web)}")[2]
        for text in by_command, by_api:
            self.assertIn("It is held back by branch:wan", text)
            self.assertIn("3 other flows", text)
            self.assertIn("was measured at", text)
            self.assertIn("Its fidelity is", text)

    def test_groups_of_the_daemon_serve_in_commands(self) -> None:
        done = ask("shape", self.url, "--target", self.web, "--candidate", "files", "--floor", "200M", "--json")
        plan = json.loads(done.stdout)
        self.assertEqual(list(plan["limits_bps"].values()), [200e6] * 3)
        self.assertAlmostEqual(plan["rate_bps"], 400e6, delta=50e6)

    def test_groups_have_metrics(self) -> None:
        scrape = self.get("/metrics")[2]
        series = {name: float(value) for name, value in re.findall(r"(?m)^bottleneck_group_(.+) (\S+)$", scrape)}
        self.assertEqual(series['flows{group="files"}'], 5)
        self.assertEqual(series['level{group="files"}'], 1)
        self.assertEqual(series['gradients_left_out{group="files"}'], 0)
        self.assertAlmostEqual(series['bottlenecked_ratio{group="files"}'], 1)
        self.assertAlmostEqual(series['gradient{group="files",link="campus:wan",direction="up"}'], 0.75, delta=0.26)
        # 750 Mbit/s from the branch, and from the campus 3.2 to 4.6 Gbit/s, as the backups rest or run.
        self.assertAlmostEqual(series['rate_bytes_per_second{group="files"}'] * 8, 4.5e9, delta=1.4e9)
        for name in {name.partition("{")[0] for name in series}:
            self.assertIn(f"`bottleneck_group_{name}`", (ROOT / "docs/groups.md").read_text())

    def test_a_wrong_question_gets_400_and_a_sentence(self) -> None:
        status, kind, body = self.get("/api/v1/explain?group=flies")
        self.assertEqual((status, kind), (400, "application/json"))
        self.assertEqual(json.loads(body), {"error": 'there is no group "flies"; did you mean "files"?'})

    def test_a_burst_of_questions_is_answered_or_refused_and_metrics_go_on(self) -> None:
        targets = ["/metrics" if turn % 10 == 0 else "/api/v1/upgrades" for turn in range(100)]
        with ThreadPoolExecutor(16) as pool:
            outcomes = set(zip(targets, (status for status, _, _ in pool.map(self.get, targets))))
        self.assertEqual(outcomes - {("/api/v1/upgrades", 503)}, {("/metrics", 200), ("/api/v1/upgrades", 200)})
