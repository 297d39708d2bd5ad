"""Opens the page of `export report` in headless Chromium, and moves its sliders with the keyboard.

The browser is driven over a pair of pipes, by its DevTools protocol. It is given only file: URLs.
"""

import base64
import fcntl
import json
import os
import subprocess
import tempfile
import time
import unittest
from pathlib import Path
from typing import Any
from urllib.parse import unquote

LEEWAY = os.environ.get("LEEWAY", "build/leeway")
KEY_CODES = {"End": 35, "Home": 36, "ArrowLeft": 37, "ArrowRight": 39}
AWKWARD = "</script><b>"


def leeway(commands: str) -> list[Any]:
    """Runs commands, and returns their replies."""
    done = subprocess.run([LEEWAY, "--json", "-c", commands], check=True, stdout=subprocess.PIPE, text=True)
    return [json.loads(line) for line in done.stdout.splitlines()]


class Browser:
    """One tab of Chromium."""

    def __init__(self, profile: Path) -> None:
        its_input, our_output = os.pipe()
        our_input, its_output = os.pipe()

        def connect() -> None:
            # Chromium reads from descriptor 3 and writes to 4, which either pipe may have now.
            copies = [fcntl.fcntl(end, fcntl.F_DUPFD_CLOEXEC, 5) for end in (its_input, its_output)]
            os.dup2(copies[0], 3)
            os.dup2(copies[1], 4)

        # Chromium's sandbox does not start in most containers, and the only pages are this test's own.
        flags = ["--headless", "--no-sandbox", "--disable-gpu", "--remote-debugging-pipe", "--window-size=1300,900",
                 "--disable-background-networking", "--disable-component-update", "--disable-dev-shm-usage",
                 "--host-resolver-rules=MAP * ~NOTFOUND", "--no-proxy-server", f"--user-data-dir={profile}"]
        self.process = subprocess.Popen(["chromium", *flags, Path(os.devnull).as_uri()], close_fds=False,
                                        preexec_fn=connect, stderr=subprocess.DEVNULL)  # noqa: PLW1509
        os.close(its_input)
        os.close(its_output)
        self.requests = os.fdopen(our_output, "wb")
        self.answers = os.fdopen(our_input, "rb", buffering=0)
        self.unread = b""
        self.sent = 0
        self.events: list[Any] = []
        self.tab: dict[str, str] = {}
        target = self.call("Target.createTarget", url=Path(os.devnull).as_uri())
        self.tab = self.call("Target.attachToTarget", flatten=True, **target)
        self.call("Runtime.enable")
        self.call("Network.enable")

    def receive(self) -> Any:
        while b"\0" not in self.unread:
            more = self.answers.read(1 << 16)
            if not more:
                raise RuntimeError("Chromium has ended")
            self.unread += more
        message, self.unread = self.unread.split(b"\0", 1)
        return json.loads(message)

    def call(self, method: str, **params: Any) -> Any:
        self.sent += 1
        self.requests.write(json.dumps({"id": self.sent, "method": method, "params": params, **self.tab}).encode())
        self.requests.write(b"\0")
        self.requests.flush()
        message = self.receive()
        while message.get("id") != self.sent:
            self.events.append(message)
            message = self.receive()
        if "error" in message:
            raise RuntimeError(message["error"])
        return message["result"]

    def evaluate(self, expression: str) -> Any:
        answer = self.call("Runtime.evaluate", expression=expression, returnByValue=True, awaitPromise=True)
        if "exceptionDetails" in answer:
            raise RuntimeError(answer["exceptionDetails"])
        return answer["result"].get("value")

    def wait_until(self, condition: str) -> None:
        deadline = time.monotonic() + 60
        while not self.evaluate(condition):
            if time.monotonic() > deadline:
                raise TimeoutError(condition)
            time.sleep(0.05)

    def open(self, path: Path) -> None:
        self.call("Page.navigate", url=path.as_uri())
        self.wait_until(f"location.href === {json.dumps(path.as_uri())} && document.readyState === 'complete'")

    def press(self, section: str, key: str) -> None:
        self.evaluate(f"document.querySelector('#{section} input').focus()")
        for kind in ("rawKeyDown", "keyUp"):
            self.call("Input.dispatchKeyEvent", type=kind, key=key, windowsVirtualKeyCode=KEY_CODES[key])

    def text(self, selector: str) -> str:
        return str(self.evaluate(f"document.querySelector('{selector}').innerText"))

    def picture(self, section: str) -> str:
        """Returns the SVG of a section's first picture, once the browser has drawn it."""
        image = f"document.querySelector('#{section} img')"
        return unquote(self.evaluate(f"{image}.decode().then(() => {image}.src)").split(",", 1)[1])

    def screenshot(self, path: Path) -> None:
        size = self.call("Page.getLayoutMetrics")["cssContentSize"]
        shot = self.call("Page.captureScreenshot", captureBeyondViewport=True, clip={**size, "scale": 1})
        path.write_bytes(base64.b64decode(shot["data"]))

    def close(self) -> None:
        """Chromium ends when its pipe does."""
        self.requests.close()
        self.process.wait()
        self.answers.close()


class ReportTest(unittest.TestCase):
    def setUp(self) -> None:
        folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        self.page = self.folder / "report.html"
        self.browser = Browser(self.folder / "profile")
        self.addCleanup(self.browser.close)

    def tearDown(self) -> None:
        """No page may throw an error, or ask for anything but itself."""
        if "SCREENSHOTS" in os.environ:
            self.browser.screenshot(Path(os.environ["SCREENSHOTS"]) / f"{self.id().split('.')[-1]}.png")
        for event in self.browser.events:
            self.assertNotEqual(event["method"], "Runtime.exceptionThrown", event)
            if event["method"] == "Network.requestWillBeSent":
                url = event["params"]["request"]["url"]
                self.assertTrue(url.startswith(("data:", self.page.as_uri(), Path(os.devnull).as_uri())), url)

    def export(self, commands: str) -> list[Any]:
        """Opens the report that follows some commands, and returns their replies."""
        replies = leeway(f"{commands}; export report {self.page}")
        self.browser.open(self.page)
        return replies[:-1]

    def test_the_slider_shows_each_point_of_the_sweep(self) -> None:
        sweep = self.export("load racetrack; slack 1 1; solve; run; watch vi; sweep slack 0 4 points=9")[-1]
        self.assertLess(self.page.stat().st_size, 2_000_000)
        worlds, rules = set(), set()
        for point in sweep["points"]:
            self.assertEqual(self.browser.text("#sweep output"), f"slack {point['at']:g}")
            values, tree = self.browser.evaluate("[...document.querySelectorAll('#sweep pre')].map(x => x.innerText)")
            rows = {line.split()[0]: line.split() for line in values.splitlines()}
            for name, value in zip(sweep["objectives"], point["value"], strict=True):
                self.assertAlmostEqual(float(rows[name][rows["objective"].index("value")]), value, delta=1e-4 * value)
            worlds.add(self.browser.picture("sweep"))
            rules.add(tree.split("The value of")[0])
            self.browser.press("sweep", "ArrowRight")
        self.assertEqual(len(worlds), 9)
        self.assertGreater(len(rules), 1)

    def test_the_episode_is_replayed(self) -> None:
        replies = self.export(f"load racetrack; solve; step; step; plot world {self.folder}/two.svg; step")
        self.assertEqual(self.browser.text("#episode output"), "the start")
        self.browser.press("episode", "End")
        self.assertEqual(self.browser.text("#episode output"), f"{replies[-1]['action']}, to {replies[-1]['state']}")
        self.browser.press("episode", "ArrowLeft")
        self.assertEqual(self.browser.picture("episode"), (self.folder / "two.svg").read_text().strip())
        self.browser.press("episode", "Home")
        self.browser.evaluate("document.querySelector('#episode button').click()")
        self.browser.wait_until("document.querySelector('#episode button').innerText === 'Play'")
        self.assertIn(f"step 3: in {replies[-1]['state']}", self.browser.text("#episode"))

    def test_the_frames_are_replayed(self) -> None:
        third, last = self.export("load racetrack; watch vi; frame 3; frame last")[-2:]
        for _ in range(3):
            self.browser.press("frames", "ArrowRight")
        self.assertEqual(self.browser.text("#frames output"), "vi, frame 3")
        self.assertIn(f"{third['caption']} The estimate of steps at the start is {third['estimate']:.7g}.",
                      self.browser.text("#frames"))
        early = self.browser.picture("frames")
        self.browser.press("frames", "End")
        self.assertEqual(self.browser.text("#frames output"), f"vi, frame {last['frame']}")
        self.assertNotEqual(self.browser.picture("frames"), early)

    def test_names_stay_text(self) -> None:
        model = self.folder / "<b>&.pomdp"
        model.write_text(f"discount: 0.5\nvalues: cost\nstates: {AWKWARD} <!--<script>\nactions: <i>go\n"
                         "observations: <u>&amp;\nT: * uniform\nO: * uniform\nR: * : * : * : * 1\n")
        self.export(f'load "{model}"; solve; step; sweep discount 0.2 0.8 points=2')
        self.browser.press("episode", "End")
        self.assertEqual(self.browser.text("#episode output"), "<i>go, observing <u>&amp;")
        self.assertIn(AWKWARD, self.browser.text("#episode"))
        self.assertIn("<b>&", self.browser.text("h1"))
        self.assertIn("<svg", self.browser.picture("sweep"))
        self.assertEqual(self.browser.evaluate("document.querySelectorAll('b, i, u').length"), 0)
        self.assertEqual(self.browser.evaluate("document.scripts.length"), 2)


if __name__ == "__main__":
    unittest.main()
