"""The HTML report, in a real browser with the network off."""

import json
import os
import shutil
import subprocess
from itertools import count

import pytest

import dwsym
from dwsym.checking.report import mathml

pytestmark = pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium")

MODEL = """
title = "<i>Notes</i>"
model = "X[k] = theta*X[k-1] + V[k]"
noise = { V = "sigma^2" }
[notation]
'\\gamma(h)' = "cov(X[k], X[k-h])"
"""
PAPER = r"""
We have \begin{equation} \gamma(1) = \theta\gamma(0). \end{equation}
We have \begin{equation} \gamma(0) = \frac{\sigma^2}{1 + \theta^2}. \end{equation}
We have \[ \gamma(2) = \text{<img src=x.png onerror="document.title='run'">} \]
We have \[ \gamma(3) = </math><script>document.title='run'</script> \frac \]
We have \begin{align} \gamma(2) &= \theta\gamma(1) + 0\cdot(%s) \\ &= \theta^2\gamma(0). \end{align}
""".replace("%s", "+".join([r"\theta^2"] * 14))
FLAGS = [
    "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync",
    "--disable-background-networking", "--disable-component-update", "--remote-debugging-pipe",
    "--host-resolver-rules=MAP * ~NOTFOUND",
]  # fmt: skip


class Tab:
    """Speaks the DevTools protocol, whose messages end with a zero byte."""

    def __init__(self, browser):
        self.events = []
        self._browser, self._ids, self._unread, self._session = browser, count(1), b"", {}
        target = self.send("Target.createTarget", url="about:blank")
        self._session = self.send("Target.attachToTarget", **target, flatten=True)

    def receive(self):
        while b"\0" not in self._unread:
            more = self._browser.stdout.read1()
            assert more, "the browser ended"
            self._unread += more
        message, _, self._unread = self._unread.partition(b"\0")
        self.events.append(json.loads(message))
        return self.events[-1]

    def send(self, method, **params):
        request = {"id": next(self._ids), "method": method, "params": params, **self._session}
        self._browser.stdin.write(json.dumps(request).encode() + b"\0")
        self._browser.stdin.flush()
        while (reply := self.receive()).get("id") != request["id"]:
            pass
        return reply["result"]

    def value(self, script):
        return self.send("Runtime.evaluate", expression=script, returnByValue=True)["result"][
            "value"
        ]

    def each(self, selector, what):
        shown = f"[...document.querySelectorAll('{selector}')].filter(x => x.checkVisibility())"
        return self.value(f"{shown}.map(x => {what})")

    def resize(self, width):
        size = {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": False}
        self.send("Emulation.setDeviceMetricsOverride", **size)


@pytest.fixture(scope="module")
def tab(tmp_path_factory):
    folder = tmp_path_factory.mktemp("page")
    (folder / "m.toml").write_text(MODEL)
    (folder / "p.tex").write_text(PAPER)
    report = dwsym.load(folder / "m.toml").verify(tex=folder / "p.tex")
    (folder / "r.html").write_text(report.html(), encoding="utf-8")
    flags = [*FLAGS, f"--user-data-dir={folder / 'profile'}"] + ["--no-sandbox"] * (
        not os.geteuid()
    )
    command = ["sh", "-c", 'exec chromium "$@" 3<&0 4>&1 >/dev/null 2>&1', "sh", *flags]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as browser:
        try:
            tab = Tab(browser)
            tab.send("Network.enable")
            offline = {
                "offline": True,
                "latency": 0,
                "downloadThroughput": 0,
                "uploadThroughput": 0,
            }
            tab.send("Network.emulateNetworkConditions", **offline)
            tab.send("Page.navigate", url=(folder / "r.html").as_uri())
            while not tab.value(
                "document.readyState == 'complete' && location.protocol == 'file:'"
            ):
                pass
            yield tab
        finally:
            browser.terminate()


def test_it_loads_nothing_and_the_papers_text_stays_text(tab):
    requests = [x["params"] for x in tab.events if x.get("method") == "Network.requestWillBeSent"]
    assert [x["request"]["url"].rpartition("/")[2] for x in requests] == ["r.html"]
    assert tab.value("document.title") == tab.each("h1", "x.innerText")[0] == "<i>Notes</i>"
    assert tab.value("document.querySelectorAll('script, img, i, [onerror]').length") == 0
    assert "<script>" in tab.value("document.body.innerText")


def test_the_refuted_display_comes_first_typeset_with_its_correction(tab):
    assert tab.each("article", "x.className")[0] == "refuted"
    above, below = tab.each(".printed mfrac > *", "x.getBoundingClientRect().toJSON()")[:2]
    assert 0 < above["bottom"] <= below["top"]
    words = "".join(tab.each("article.refuted", "x.textContent")[0].split())
    assert "Counterexampleatθ=" in words and "Corrected:" in words and "σ21−θ2" in words


@pytest.mark.parametrize(("width", "beside"), [(1400, True), (360, False)])
def test_it_fits_a_wide_and_a_narrow_window(tab, width, beside):
    tab.resize(width)
    printed, read = tab.each("article > div", "x.getBoundingClientRect().toJSON()")[:2]
    assert (printed["right"] <= read["left"], printed["bottom"] <= read["top"]) == (
        beside,
        not beside,
    )
    assert tab.value("document.documentElement.scrollWidth") <= width


def test_it_is_filtered_by_verdict(tab):
    everything = tab.each(".claim .badge", "x.innerText")
    assert {"proved", "refuted"} < set(everything)
    for verdict in (*set(everything), "all"):
        tab.each(f"#show-{verdict}", "x.click()")
        wanted = [x for x in everything if verdict in (x, "all")]
        assert tab.each(".claim .badge", "x.innerText") == wanted


def test_in_print_no_formula_is_cut_off(tab):
    tab.resize(670)  # an A4 page within its margins
    tab.send("Emulation.setEmulatedMedia", media="print")
    rights = tab.each("math", "x.getBoundingClientRect().right")
    assert max(rights) <= 670 and not tab.each("nav", "1")
    tab.send("Emulation.setEmulatedMedia", media="")


@pytest.mark.parametrize(
    "source",
    [r"\eqref{a}", r"\hspace{-900em}x", r"\color{white}x", r"\text{if $a<b$ or}", r"\Unknown(x)"],
)
def test_only_plain_mathml_passes(source):
    found = mathml.markup(source)
    assert found.startswith("<math>")
    assert not [x for x in ("href", "<a", "900", "color", "class") if x in found]
