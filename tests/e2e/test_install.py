"""What `cmake --install` and the package put on a system."""

import re
import subprocess
from pathlib import Path

from harness import BINARY, ROOT, SANITIZED, Case, run

BUILD = Path(BINARY).parent


def output(*command):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise AssertionError(done.stdout + done.stderr)
    return done.stdout + done.stderr


def files_in(folder):
    return {str(path.relative_to(folder)) for path in folder.rglob("*") if path.is_file()}


def commands():
    return re.findall(r"^  (\w+) ", run("--help").stdout.decode().split("Subcommands:")[1], re.MULTILINE)


class InstallTest(Case):
    def setUp(self):
        super().setUp()
        self.prefix = self.folder / "prefix"
        self.install()
        self.unit = self.prefix / "lib/systemd/system/bottleneckd.service"

    def install(self):
        output(self.tool("cmake"), "--install", BUILD, "--prefix", self.prefix)

    def test_the_unit_is_valid_and_tight_with_and_without_passive_capture(self):
        analyze = self.tool("systemd-analyze")
        for limit in 15, 17:
            self.assertEqual(output(analyze, "verify", "--recursive-errors=no", "--man=no", self.unit), "")
            output(analyze, "security", "--offline=yes", f"--threshold={limit}", self.unit)
            self.unit.write_text(self.unit.read_text() + (self.prefix / "share/bottleneckd/passive.conf").read_text())

    def test_the_configuration_passes_the_units_check_and_outlasts_the_next_install(self):
        [check] = re.findall("^ExecStartPre=(.*)", self.unit.read_text(), re.MULTILINE)
        self.assertIn("is valid", output(*check.split()))
        config = self.prefix / "etc/bottleneckd/bottleneckd.toml"
        config.write_text("# mine\n")
        self.install()
        self.assertEqual(config.read_text(), "# mine\n")

    def test_the_man_page_has_the_version_and_every_command(self):
        page = output(self.tool("man"), "--warnings", "--local-file", self.prefix / "share/man/man1/bottleneckd.1")
        self.assertNotRegex(page, "warning|@")
        self.assertRegex(run("--version").stdout.decode(), r"\Abottleneckd \d+\.\d+\.\d+\n\Z")
        self.assertIn(run("--version").stdout.decode().strip(), page)
        described = re.findall(r"^ {7}([a-z]+)\b", page.split("\nCOMMANDS")[1].split("\nOPTIONS")[0], re.MULTILINE)
        self.assertEqual(set(commands()) - set(described), set())

    def test_bash_completes_commands_and_their_options(self):
        def complete(*words):
            script = 'source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _bottleneckd "$1"; echo "${COMPREPLY[@]}"'
            return output(self.tool("bash"), "-c", script,
                          self.prefix / "share/bash-completion/completions/bottleneckd", BINARY, *words).split()

        self.assertEqual(complete(""), commands())
        self.assertEqual(complete("wh"), ["whatif"])
        self.assertEqual(complete("--v"), ["--version"])
        self.assertEqual(complete("status", "--json", "--c"), ["--config", "--ca-file"])
        self.assertEqual(complete("gradient", "--direction", "u"), ["up"])
        self.assertEqual(complete("solve", "net"), [])

    def test_the_package_has_the_same_files_with_the_rules_and_dashboards_whole(self):
        if SANITIZED:
            self.skipTest("a sanitizer's build is not packaged")
        self.tool("dpkg-shlibdeps")
        package = output(ROOT / "packaging/deb.sh", BUILD).splitlines()[0]
        root = self.folder / "package"
        output(self.tool("dpkg-deb"), "--raw-extract", package, root)
        packed = {name.removeprefix("usr/").removesuffix(".gz") for name in files_in(root) if "DEBIAN" not in name}
        self.assertEqual(packed, files_in(self.prefix))
        for folder in "alerts", "grafana":
            self.assertEqual(files_in(root / "usr/share/bottleneckd" / folder), files_in(ROOT / "exporters" / folder))
        self.assertEqual((root / "DEBIAN/conffiles").read_text(), "/etc/bottleneckd/bottleneckd.toml\n")
        self.assertIn("ExecStart=/usr/bin/bottleneckd run --config /etc/bottleneckd/bottleneckd.toml\n",
                      (root / "usr/lib/systemd/system/bottleneckd.service").read_text())
