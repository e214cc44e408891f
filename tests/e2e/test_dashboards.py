"""The dashboards' JSON against Grafana's schema. Their queries run in test_alerts.py."""

import json
import subprocess

from harness import ROOT, Case
from monitoring import DASHBOARDS

CHECK = ROOT / "tests" / "exporters" / "grafana"
SPOILED = {'"gridPos"': '"gridPosition"', '"showValue": "auto"': '"showValue": "sometimes"',
           '"fillOpacity"': '"fillOpaqueness"', '"zoomMode"': '"zoom"'}


def panels_of(path):
    return [panel for panel in json.loads(path.read_text())["panels"] if panel["type"] != "row"]


class DashboardsTest(Case):
    def test_the_json_fits_the_schema_and_a_spoiled_copy_does_not(self):
        compiler = CHECK / "node_modules" / "typescript" / "bin" / "tsc"
        if not compiler.exists():
            self.skipTest("Grafana's schema is not installed; ./dev test installs it")
        texts = {path.stem: path.read_text() for path in DASHBOARDS}
        spoiled = {f"spoiled{n}": texts["overview"].replace(*change, 1) for n, change in enumerate(SPOILED.items())}
        for name, text in (texts | spoiled).items():
            self.write(f"{name}.ts", f'import type {{Dashboard}} from "{CHECK}/dashboard";\n'
                                     f"export const dashboard: Dashboard = {text};")
        done = subprocess.run([self.tool("node"), compiler, "--strict", "--noEmit", "--skipLibCheck", "--lib", "es5",
                               "--moduleResolution", "node", *(f"{name}.ts" for name in texts | spoiled)],
                              cwd=self.folder, text=True, capture_output=True)
        faulted = {line.partition(".ts(")[0] for line in done.stdout.splitlines() if not line.startswith(" ")}
        self.assertEqual(faulted, set(spoiled), done.stdout + done.stderr)

    def test_each_panel_explains_itself_and_follows_the_variables(self):
        for path in DASHBOARDS:
            for panel in panels_of(path):
                with self.subTest(dashboard=path.name, panel=panel["title"]):
                    self.assertRegex(panel["description"], r"\A[A-Z].+\.\Z")
                    self.assertEqual(panel["datasource"]["uid"], "${datasource}")
                    for target in panel["targets"]:
                        expression = target["expr"]
                        self.assertEqual(expression.count("bottleneck_"), expression.count('instance="$instance"'))

    def test_bytes_become_bits_wherever_a_rate_is_shown(self):
        for path in DASHBOARDS:
            for panel in panels_of(path):
                unit = panel["fieldConfig"]["defaults"].get("unit")
                for target in panel["targets"]:
                    with self.subTest(expression=target["expr"]):
                        is_rate = target["expr"].count("_bytes_per_second") == 1  # two make a ratio
                        self.assertEqual((unit == "bps", "8 * " in target["expr"]), (is_rate, is_rate))
