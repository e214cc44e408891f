"""Prometheus and Alertmanager on loopback, with the shipped configurations, and a webhook behind them."""

import json
import re
import threading
import time
import urllib.error
import urllib.parse
from collections.abc import Iterator
from http.server import BaseHTTPRequestHandler, HTTPServer
from typing import Any

from harness import ROOT, Case, Daemon, fetch, free_port

ALERTS = ROOT / "exporters" / "alerts"
DASHBOARDS = sorted((ROOT / "exporters" / "grafana" / "dashboards").glob("*.json"))


def adapted(name: str, changes: dict[str, str]) -> str:
    """A shipped file with other addresses and a quicker pace."""
    text = (ALERTS / name).read_text()
    for old, new in changes.items():
        if old not in text:
            raise AssertionError(f"{name} no longer has {old!r}")
        text = text.replace(old, new)
    return text


def ask(address: str, path: str, **parameters: object) -> Any:
    """None while the server is starting. A query that it refuses is an error."""
    try:
        return json.loads(fetch(f"http://{address}{path}?{urllib.parse.urlencode(parameters)}"))
    except urllib.error.HTTPError as error:
        if error.code != 503:
            raise AssertionError(f"{parameters}: {error.read().decode()}") from error
    except urllib.error.URLError:
        pass
    return None


def queries_of(dashboard: Any) -> Iterator[tuple[str, str, bool]]:
    """The title, the expression and whether it is an instant query, for each variable, annotation and panel."""
    for variable in dashboard["templating"]["list"]:
        if variable["type"] == "query":
            [(series, label)] = re.findall(r"^label_values\((.+), (\w+)\)$", variable["query"])
            # `unless` drops the series that lack the label.
            yield variable["name"], f"count by ({label}) ({series}) unless on ({label}) vector(0)", True
    for annotation in dashboard["annotations"]["list"]:
        yield annotation["name"], annotation["expr"], False
    for panel in dashboard["panels"]:
        for target in panel.get("targets", []):
            yield panel["title"], target["expr"], target.get("instant", False)


class Monitoring:
    def __init__(self, case: Case, daemon: Daemon) -> None:
        self.instance = daemon.url.removeprefix("http://")
        self.notified: list[Any] = []  # the alerts that reached the webhook
        webhook = self.start_webhook(case)

        self.alertmanager = f"127.0.0.1:{free_port()}"
        config = adapted("alertmanager.yml", {"127.0.0.1:5001": webhook, "group_wait: 30s": "group_wait: 1s",
                                              "group_interval: 5m": "group_interval: 1s"})
        case.start(case.tool("prometheus-alertmanager"), f"--config.file={case.write('alertmanager.yml', config)}",
                   f"--web.listen-address={self.alertmanager}", "--cluster.listen-address=",
                   f"--storage.path={case.folder}/alertmanager")

        self.prometheus = f"127.0.0.1:{free_port()}"
        config = adapted("prometheus.yml", {"127.0.0.1:9093": self.alertmanager, "127.0.0.1:9843": self.instance,
                                            "15s": "500ms", "rules.yml": str(ALERTS / "rules.yml")})
        case.start(case.tool("prometheus"), f"--config.file={case.write('prometheus.yml', config)}",
                   f"--web.listen-address={self.prometheus}", f"--storage.tsdb.path={case.folder}/prometheus")

    def start_webhook(self, case: Case) -> str:
        notified = self.notified

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self) -> None:
                notified.extend(json.loads(self.rfile.read(int(self.headers["Content-Length"])))["alerts"])
                self.send_response(200)
                self.end_headers()

            def log_message(self, *_: object) -> None:
                """Keeps requests out of the test's output."""

        server = case.enterContext(HTTPServer(("127.0.0.1", 0), Handler))
        threading.Thread(target=server.serve_forever).start()
        case.addCleanup(server.shutdown)
        return f"127.0.0.1:{server.server_port}"

    def query(self, expression: str, instant: bool = True) -> list[Any]:
        """The series at present, or over the last minute."""
        now = time.time()
        answer = (ask(self.prometheus, "/api/v1/query", query=expression) if instant else
                  ask(self.prometheus, "/api/v1/query_range", query=expression, start=now - 60, end=now, step=1))
        return list(answer["data"]["result"]) if answer else []

    def alerts(self) -> list[Any]:
        """All that Alertmanager holds, the inhibited ones included."""
        return list(ask(self.alertmanager, "/api/v2/alerts") or [])
