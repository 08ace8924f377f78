"""Works the pages of `compare` and `converge` in Chromium and Firefox, or in those that are named.

It looks only at what a reader sees, and takes the truth from the commands' JSON and EXR files.
Screenshots go to out/page. It needs `cargo build --release`, and the programs of browser.py.
"""

import json
import os
import re
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np
import OpenEXR
from browser import DOWN, LEFT, RIGHT, Browser, launch
from numpy.typing import NDArray

ROOT = Path(__file__).resolve().parent.parent
ROOKS = os.environ.get("ROOKS", str(ROOT / "target/release/rooks"))
OUT = ROOT / "out/page"
# A file's name that would run as a script, or end one, if the page took it for markup.
HOSTILE = "<img src=x onerror=alert(1)><!--<script>&amp;.csv"
SAMPLERS = ["--samplers", "random,pmj02", "--samplers", f"file:{HOSTILE}:scramble=owen"]
# It holds the lamp, whose rim decides the rms.
LAMP = ["cornell", "--region", "70,20,120,90", "--spp", "4", *SAMPLERS]
SHADOW = ["teapots-square-light", "--region", "100,190,70,70", *SAMPLERS]


def rooks(folder: str, *words: str) -> Any:
    line = [ROOKS, *words, "-o", folder, "--json"]
    report = json.loads(subprocess.run(line, cwd=OUT, check=True, capture_output=True).stdout)
    page = (OUT / folder / "index.html").read_text()
    assert not re.search(r"""(src|href)=["'](?!data:)|url\(""", page), "it needs another file"
    return report


def pixels(path: Path) -> NDArray[np.float64]:
    return np.array(OpenEXR.File(str(path)).channels()["RGB"].pixels, float)


class Page:
    def __init__(self, browser: Browser, folder: str, size: tuple[int, int] = (1200, 900)) -> None:
        self.browser = browser
        browser.resize(*size)
        browser.open(OUT / folder / "index.html")
        self.of("body", "null")

    def of(self, selector: str, expression: str) -> Any:
        """`expression` of the element `e`, once the page has drawn itself."""
        frame = "await new Promise(requestAnimationFrame)"
        wait = f"{frame}; do {frame}; while (document.querySelector('[aria-busy=true]'))"
        find = f"const e = document.querySelector({json.dumps(selector)})"
        return self.browser.value(
            f"await (async () => {{ {wait}; {find}; return {expression} }})()"
        )

    def text(self, selector: str) -> str:
        return str(self.of(selector, "e.innerText"))

    def box(self, selector: str = "#view") -> dict[str, float]:
        return dict(self.of(selector, "e.getBoundingClientRect()"))

    def middle(self, selector: str, right: float = 0, down: float = 0) -> tuple[float, float]:
        box = self.box(selector)
        return box["x"] + box["width"] / 2 + right, box["y"] + box["height"] / 2 + down

    def click(self, selector: str) -> None:
        self.of(selector, "e.scrollIntoView({block: 'nearest'})")
        self.browser.drag("mouse", (self.middle(selector),) * 2)

    def choose(self, selector: str, value: object) -> None:
        event = "e.dispatchEvent(new Event('input', {bubbles: true}))"
        self.of(selector, f"[e.focus({{preventScroll: true}}), e.value = '{value}', {event}]")

    def picture(self) -> NDArray[np.int64]:
        read = "[...e.getContext('2d').getImageData(0, 0, e.width, e.height).data]"
        height, values = self.of("#view", f"[e.height, {read}]")
        return np.array(values).reshape(height, -1, 4)[..., :3]

    def table(self, selector: str = "#results") -> dict[str, list[str]]:
        rows = self.of(selector, "[...e.rows].map(r => [...r.cells].map(c => c.textContent))")
        return {column[0]: list(column[1:]) for column in zip(*rows, strict=True)}

    def has_column(self, heading: str, rows: Any, key: str) -> bool:
        """Whether it has the `key` of each of `rows`, in their order and to three digits."""
        shown = [float(re.split("[±×]", cell)[0]) for cell in self.table()[heading]]
        return bool(np.allclose(shown, [row[key] for row in rows], rtol=5e-3, atol=0))

    def values_at(self, x: int, y: int) -> list[str]:
        box = self.box()
        zoom = box["width"] / self.of("#view", "e.width")
        self.browser.point((box["x"] + (x + 0.5) * zoom, box["y"] + (y + 0.5) * zoom))
        return self.text("#values").split("\n")


def numbers(line: str) -> list[float]:
    return [float(word) for word in line.split()[:3]]


def images_are_the_files(browser: Browser, reports: Any) -> None:
    page = Page(browser, "rms")
    browser.screenshot(OUT / f"compare-{browser.name}.png")
    assert page.text("#shown") == reports["rms"]["results"][0]["label"]
    assert page.text("#command").startswith("rooks compare")
    assert HOSTILE in page.text("#results") and page.of("img[src=x]", "e") is None
    assert page.of("#spectrum img", "e.naturalWidth") > 0
    # The buttons stay as the samplers were listed, and none starts as a rank would.
    assert page.text("#names button").startswith("random")
    browser.press("1")
    exact = pixels(OUT / "rms/random.exr")
    srgb = np.where(exact <= 0.0031308, 12.92 * exact, 1.055 * exact ** (1 / 2.4) - 0.055)
    assert abs(page.picture() - 255 * srgb.clip(0, 1)).max() < 1.5
    place, own, true = page.values_at(30, 50)
    assert place == "pixel 100, 70" and np.allclose(numbers(own), exact[50, 30], rtol=1e-3)
    assert np.allclose(numbers(true), pixels(ROOT / "references/cornell.exr")[70, 100], rtol=1e-3)
    browser.press("2")
    own = page.text("#values").split("\n")[1]
    assert np.allclose(numbers(own), pixels(OUT / "rms/pmj02.exr")[50, 30], rtol=1e-3)
    second = page.picture()
    browser.press("r")
    assert page.text("#shown") == "reference" and (page.picture() != second).any()
    browser.press("r]")
    assert page.picture().sum() > second.sum()
    browser.press("[")
    assert (page.picture() == second).all()


def all_follows_the_metric(browser: Browser, reports: Any) -> None:
    page = Page(browser, "rms")
    assert "few pixels decide the rms" in page.text("#warning")
    assert 0 <= page.box("#warning")["top"] - page.box("#verdict")["bottom"] < 30
    browser.press("1e")
    maps = []
    for key in ("relative_mse", "flip", "rms"):
        page.choose("#metric", key)
        report = reports[key]
        # Only the metric that was asked for gets advice on trials.
        assert page.text("#verdict").startswith(re.split(r"; more|; try", report["verdict"])[0])
        assert page.has_column("over random", report["results"], f"{key}_ratio")
        assert page.has_column("deciding pixels", report["results"], "deciding_pixels")
        if key == "flip":
            assert "equivalent spp" not in page.table() and page.of("#warning", "e.hidden")
        else:
            assert page.has_column("equivalent spp", report["results"], "random_spp")
        maps.append(page.picture())
    assert (maps[0] != maps[1]).any() and (maps[1] != maps[2]).any()
    # Inferno grows brighter with the error.
    truth = pixels(ROOT / "references/cornell.exr")[20:110, 70:190]
    squares = (pixels(OUT / "rms/random.exr") - truth) ** 2
    for shown, terms in [(maps[0], squares / (truth**2 + 0.01)), (maps[2], squares)]:
        brightness = (shown @ [0.3, 0.6, 0.1]).ravel()[terms.sum(-1).argsort(None)]
        assert (np.diff(brightness) >= 0).mean() > 0.999 and brightness[0] < brightness[-1]
    order = page.table()["sampler"]
    page.click("#results th[aria-sort]")
    assert page.table()["sampler"] == order[::-1]


def keys_work_after_any_control(browser: Browser, reports: Any) -> None:
    page = Page(browser, "rms")
    page.choose("#metric", "flip")
    browser.press("r")
    assert page.text("#shown") == "reference" and page.of("#metric", "e.value") == "flip"
    browser.press("1" + RIGHT)
    assert page.text("#shown") == "pmj02" and page.of("#metric", "e.value") == "flip"
    browser.press(DOWN)
    assert page.of("#metric", "e.value") == "ldr_flip" and "LDR-FLIP" in page.text("#verdict")
    page.click("#exposure")
    browser.press(LEFT * 2)
    assert page.text("#shown") == "pmj02" and page.text("#stops") == "-1"


def back_shows_what_the_controls_say(browser: Browser, reports: Any) -> None:
    page = Page(browser, "rms")
    first = page.picture()
    page.click("#errors")
    page.click("#exposure")
    browser.press(RIGHT + "s")
    page.of("#metric", "e.focus()")
    browser.press(DOWN)
    browser.open(OUT / "adaptive/index.html")
    browser.back()
    state = "[...e.querySelectorAll('input, select')].map(c => c.checked || c.value)"
    assert page.of("body", state) == ["rms", "", "0.5", "on", "0"]
    assert (page.picture() == first).all() and page.text("#verdict") == reports["rms"]["verdict"]


def the_view_zooms_pans_and_splits(browser: Browser, reports: Any) -> None:
    page = Page(browser, "rms")
    browser.press("r")
    truth = page.picture()
    browser.press("1")
    own = page.picture()
    browser.press("s")
    browser.drag("mouse", (page.middle("#divider"), page.middle("#divider", -100)))
    fitted = page.box()
    assert abs(page.middle("#divider")[0] - page.middle("#stage", -100)[0]) < 6
    column = round((page.middle("#divider")[0] - fitted["x"]) / fitted["width"] * 120)
    assert (page.picture() == np.hstack([own[:, :column], truth[:, column:]])).all()
    assert page.text("#shown") == "random | reference"
    browser.press("s")

    browser.wheel(page.middle("#stage"), *[-4] * 5)
    assert 1.01 < page.box()["width"] / fitted["width"] < 1.1, "a trackpad zooms too fast"
    browser.press("0++")
    zoomed = page.box()
    assert abs(zoomed["width"] / fitted["width"] - 4) < 0.01
    browser.drag("mouse", (page.middle("#stage"), page.middle("#stage", 30)))
    browser.press("2")
    assert abs(page.box()["x"] - zoomed["x"] - 30) < 2
    browser.resize(1100, 800)
    assert abs(page.box()["width"] - zoomed["width"]) < 1
    assert abs(page.middle("#view")[0] - page.middle("#stage")[0] - 30) < 2
    browser.press("0")
    assert page.box()["width"] <= page.box("#stage")["width"]


def a_phone_pinches_and_scrolls(browser: Browser, reports: Any) -> None:
    page = Page(browser, "rms", (390, 720))
    browser.screenshot(OUT / f"compare-{browser.name}-phone.png")
    assert page.of("html", "e.scrollWidth") <= 390
    page.of("#stage", "e.scrollIntoView({block: 'center'})")
    fitted, scrolled = page.box(), page.of("html", "e.scrollTop")
    browser.drag("touch", (page.middle("#stage", 0, 60), page.middle("#stage", 0, -60)))
    middles = "[e, e.parentNode].map(c => c.getBoundingClientRect()).map(b => b.y + b.height / 2)"
    assert np.ptp(page.of("#view", middles)) < 1, "the swipe moved the picture"
    # Firefox's automation hands touches straight to the page, past what would scroll it.
    assert page.of("#stage", "getComputedStyle(e).touchAction") == "pan-y"
    assert browser.name == "firefox" or page.of("html", "e.scrollTop") > scrolled

    page = Page(browser, "rms", (390, 720))
    page.of("#stage", "e.scrollIntoView({block: 'center'})")
    ways = [(page.middle("#stage", way * 30), page.middle("#stage", way * 90)) for way in (-1, 1)]
    browser.drag("touch", *ways)
    assert 2 < page.box()["width"] / fitted["width"] < 3.1

    page = Page(browser, "converge", (390, 720))
    browser.screenshot(OUT / f"converge-{browser.name}-phone.png")
    plot = page.box("#curves img")
    assert page.of("html", "e.scrollWidth") <= 390 and 0 < plot["height"] < 720
    assert ">pmj02<" in page.of("#curves img", "atob(e.src.split(',')[1])")


def curves_and_tables_agree(browser: Browser, reports: Any) -> None:
    page = Page(browser, "converge")
    browser.screenshot(OUT / f"converge-{browser.name}.png")
    assert page.box("#plots")["top"] < page.box("#images")["top"]
    assert page.of("#curves img", "e.naturalWidth") > 0
    curves = reports["converge"]["curves"]
    at_64 = [row for row in curves if row["spp"] == 64 and row["region"] == curves[0]["region"]]
    assert page.text("#heading") == "Results at 64 spp"
    assert page.has_column("rms", sorted(at_64, key=lambda row: row["rms"]), "rms")
    assert all(re.search("[±×]", cell) for cell in page.table()["rms"])
    page.choose("#metric", "flip")
    assert ">FLIP<" in page.of("#curves img", "atob(e.src.split(',')[1])")
    assert "slope of FLIP" in page.table("#slopes")
    assert re.match("At 128 spp, [^.]*least FLIP", page.text("#verdict").replace(HOSTILE, ""))

    page = Page(browser, "adaptive")
    assert page.has_column("efficiency", reports["adaptive"]["results"], "efficiency")


def a_large_page_is_small_and_true(browser: Browser, reports: Any) -> None:
    assert (OUT / "large/index.html").stat().st_size < 25e6
    page = Page(browser, "large")
    browser.screenshot(OUT / f"large-{browser.name}.png")
    assert page.of("#view", "[e.width, e.height]") == [1280, 720]
    browser.press("7+++")
    place, own, _ = page.values_at(650, 370)
    assert place == "pixel 650, 370" and "rounded by up to" in page.of("#notes", "e.textContent")
    # Rounding to three bits, and then to two digits.
    assert np.allclose(numbers(own), pixels(OUT / "large/6.exr")[370, 650], rtol=1 / 16 + 1 / 20)


def make_large_page() -> None:
    """Of seven images as noisy as a render at a few spp, and with negative values too."""
    (OUT / "large").mkdir(exist_ok=True)
    truth = pixels(ROOT / "references/cornell.exr")[30:210].repeat(4, 0).repeat(5, 1)
    random = np.random.default_rng(0)
    for name in ["truth", *range(7)]:
        noise = random.normal(1, 0.4, (720, 1280, 1)) * random.normal(1, 0.15, truth.shape)
        image = truth * (1 + (noise - 1) * (0.05 if name == "truth" else 1))
        channels = {"RGB": image.astype(np.float32)}
        header = {"compression": OpenEXR.NO_COMPRESSION}
        OpenEXR.File(header, channels).write(str(OUT / f"large/{name}.exr"))
    rooks("large", "rank", *(f"large/{i}.exr" for i in range(7)), "--reference", "large/truth.exr")


def main() -> None:
    OUT.mkdir(parents=True, exist_ok=True)
    subprocess.run([ROOKS, "points", "pmj02", "-n", "128", "-o", HOSTILE], cwd=OUT, check=True)
    reports = {
        key: rooks(key, "compare", *LAMP, "--metric", key)
        for key in ("rms", "relative_mse", "flip")
    }
    reports["converge"] = rooks("converge", "converge", *SHADOW, "--spp", "4..128", "--restart")
    reports["adaptive"] = rooks("adaptive", "compare", *SHADOW, "--adaptive", "0.005")
    make_large_page()
    for name in sys.argv[1:] or ["chromium", "firefox"]:
        with launch(name) as browser:
            for test in (
                images_are_the_files,
                all_follows_the_metric,
                keys_work_after_any_control,
                back_shows_what_the_controls_say,
                the_view_zooms_pans_and_splits,
                a_phone_pinches_and_scrolls,
                curves_and_tables_agree,
                a_large_page_is_small_and_true,
            ):
                print(f"{name}: {test.__name__}", flush=True)
                test(browser, reports)
    print("ok")


if __name__ == "__main__":
    main()
