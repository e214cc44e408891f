"""The demo, as a newcomer sees it."""

import re

from harness import BINARY, Case, fetch, wait_for


class DemoTest(Case):
    def test_it_prints_its_url_a_table_and_a_level_shift(self):
        output = self.folder / "demo.txt"
        demo = self.start(BINARY, "demo", "--http", "127.0.0.1:0", log=output)
        wait_for("a level shift", lambda: "core:to-cloud moved from level 2 to level 1" in output.read_text())
        before_the_change = output.read_text().split("Ten backups start")[0]
        for level, link in enumerate(["branch:wan", "core:to-cloud", "campus:wan"], 1):
            self.assertRegex(before_the_change, rf"{level} +{link} ")
        self.assertNotIn("level shift", before_the_change)
        self.assert_scrape_is_clean(fetch(re.search(r"http://\S+/metrics", output.read_text())[0]))
        demo.terminate()
        self.assertEqual(demo.wait(30), 0)
