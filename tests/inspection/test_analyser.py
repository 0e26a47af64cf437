"""The page of `mvdec --report`: what it holds, and what it does in a browser."""

import base64
import io
import json
import os
import re
import shutil

import numpy as np
import pytest
from PIL import Image

import mvcodec
from mvcodec.inspection import analyser, layers
from mvcodec.video.colour import to_rgb
from mveval.synth import generate
from tests.support import ROOT, ffmpeg, flat, raw, run, scene
from tests.syntax.mpeg12.interlaced import random_stream

STREAM = mvcodec.encode(scene(), mode="split", keyint=6).data
FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
--disable-component-update --disable-sync --window-size=1024,680"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in.bin").write_bytes(STREAM)
    return tmp_path


def described(path):
    return json.loads(re.search(r'id="stream">(.*?)</script>', path.read_text())[1])


def frames_in(path):
    return [picture["frame"] for picture in described(path)["pictures"]]


def test_a_page_holds_a_bounded_window_and_says_how_to_choose_another(folder):
    mvcodec.encode(flat(16, 16, range(120)), "long.m1v", preset="fast")
    said = run("mvdec", "--report", "a.html", "long.m1v").stderr
    assert frames_in(folder / "a.html") == list(range(100))
    assert "only frames 0 to 99; choose others with --skip and --frames" in said
    said = run("mvdec", "--report", "b.html", "--skip", 5, "--frames", 110, "long.m1v").stderr
    assert frames_in(folder / "b.html") == list(range(5, 115))
    assert "warning" not in said
    run("mvdec", "--report", "c.html", "long.m1v", "out.yuv")
    assert (folder / "out.yuv").read_bytes() == raw(mvcodec.decode("long.m1v"))


def test_large_pictures_fill_a_page_sooner(monkeypatch):
    monkeypatch.setattr(analyser, "USUAL_LIMITS", (100, 20_000))
    page = analyser.Page("in.bin")
    for picture in mvcodec.inspect(STREAM):
        page.add(picture)
    assert page.overflowed
    assert 0 < len(page.window) < 6


def test_a_damaged_stream_gives_the_pictures_before_the_damage_and_names_it(folder):
    cut = STREAM[: len(STREAM) * 3 // 4]
    said = run("mvdec", "--report", "look.html", "-", data=cut, status=1).stderr
    assert 0 < len(frames_in(folder / "look.html")) < 12
    assert described(folder / "look.html")["damage"] in said


@pytest.mark.parametrize(
    ("arguments", "status"),
    [("in.bin in.bin", 2), ("other.bin in.bin", 2), ("look.html --skip 50 in.bin", 1)],
)
def test_a_mistake_leaves_the_files_as_they_were(folder, arguments, status):
    (folder / "other.bin").write_bytes(STREAM)
    run("mvdec", "--report", *arguments.split(), status=status)
    assert [path.read_bytes() for path in folder.iterdir()] == [STREAM, STREAM]


def test_a_page_can_be_piped(folder):
    run("mvdec", "--report", "look.html", "in.bin")
    assert run("mvdec", "--report", "-", "in.bin").stdout == (folder / "look.html").read_bytes()


class Reader:
    """Someone at the page."""

    def __init__(self, driver):
        self.driver = driver

    def open(self, path, frame=0):
        self.driver.get(path.as_uri())
        self.wait_for(frame)

    def text(self, selector):
        return self.driver.find_element("css selector", selector).text

    def wait_until(self, condition):
        from selenium.webdriver.support.wait import WebDriverWait

        WebDriverWait(self.driver, 30, poll_frequency=0.01).until(lambda _: condition())

    def wait_for(self, frame):
        self.wait_until(lambda: self.text("#heading").startswith(f"Frame {frame}:"))

    def press(self, *keys):
        from selenium.webdriver import ActionChains, Keys

        ActionChains(self.driver).send_keys(*(getattr(Keys, key, key) for key in keys)).perform()

    def point_at(self, right, down, *, click=False):
        """In screen pixels from the picture's centre."""
        from selenium.webdriver import ActionChains

        stage = self.driver.find_element("id", "stage")
        moved = ActionChains(self.driver, duration=0).move_to_element_with_offset(
            stage, right, down
        )
        (moved.click() if click else moved).perform()

    def follow_link(self, frame, row, column):
        script = """const [address, done] = arguments;
            const watcher = new MutationObserver(() => done(watcher.disconnect()));
            watcher.observe(document.getElementById("heading"), { childList: true });
            location.hash = address;"""
        self.driver.execute_async_script(script, f"frame={frame}&macroblock={row},{column}")

    def panel(self):
        cells = "return [...document.getElementById('panel').children].map(c => c.textContent)"
        texts = self.driver.execute_script(cells)
        return dict(zip(texts[::2], texts[1::2], strict=True))

    def picture(self):
        """The RGB that the stage shows."""
        address = self.driver.execute_script("return document.getElementById('stage').toDataURL()")
        image = Image.open(io.BytesIO(base64.b64decode(address.partition(",")[2])))
        return np.asarray(image.crop(image.getbbox()).convert("RGB")).astype(int)


@pytest.fixture(scope="module")
def browser():
    webdriver = pytest.importorskip("selenium.webdriver", reason="selenium is not installed")
    chromium = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if not (chromium and (chromedriver := shutil.which("chromedriver"))):
        pytest.skip("chromium and chromedriver are not both on the PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0  # where it does not start otherwise
    for flag in FLAGS.split() + ["--no-sandbox"] * as_root:
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "WARNING"})
    with webdriver.Chrome(options, webdriver.ChromeService(chromedriver)) as driver:
        yield driver


@pytest.fixture
def reader(browser):
    """No script may fail, and nothing be fetched: the page's own policy would log that."""
    yield Reader(browser)
    assert browser.get_log("browser") == []


def numbers(text):
    return [float(number) for number in re.findall(r"(?<![\w.])-?\d+\.?\d*", text)]


def expected_vectors(arrays, at, direction):
    """The numbers that the panel gives for one direction, in order."""
    found = [*arrays["vectors"][at][direction]]
    if arrays["layer"][at] != 1 and arrays["reference"][at][direction] >= 0:
        found.append(arrays["reference"][at][direction])
    if arrays["four_vectors"][at]:
        found += [*arrays["block_vectors"][at].flat]
    for part in range(1 if arrays["field"][at] and arrays["motion"][at] != 2 else 2):
        if arrays["field_select"][at][direction, part] >= 0:
            found += [*arrays["field_vectors"][at][direction, part]]
            found.append(arrays["field_reference"][at][direction, part])
    return found


def assert_panel_agrees(panel, picture, row, column):
    arrays, at = picture.arrays(), (row, column)
    kind = ["intra", "forward", "backward", "both"][arrays["type"][at]]
    assert panel["type"] == kind + ", skipped" * bool(arrays["skipped"][at])
    assert (panel["quantiser"], panel["bits"]) == (str(arrays["qp"][at]), str(arrays["bits"][at]))
    for direction, name in enumerate(("forward", "backward")):
        used = kind in (name, "both")
        assert numbers(panel.get(name, "")) == (expected_vectors(arrays, at, direction) * used)
    assert (panel.get("motion") == "global motion") == (arrays["motion"][at] == 5)
    for plane, side, said in zip(
        picture.residual, (16, 8, 8), numbers(panel["residual"]), strict=True
    ):
        lines = (
            plane[row % 2 :: 2][side * (row // 2) :] if arrays["field"][at] else plane[side * row :]
        )
        assert said == pytest.approx(
            np.abs(lines[:side, side * column :][:, :side]).mean(), abs=0.051
        )


def test_the_keyboard_steps_through_the_timeline(reader, folder):
    run("mvdec", "--report", "look.html", "--skip", 1, "in.bin")
    pictures = list(mvcodec.inspect(STREAM))
    reader.open(folder / "look.html", 1)
    bars = reader.driver.find_elements("css selector", "#timeline button")
    titles = [f"Frame {p.index}: {p.type}, {8 * p.size:,} bits" for p in pictures[1:]]
    assert [bar.get_attribute("title") for bar in bars] == titles
    intra = next(picture.index for picture in pictures[4:] if picture.type == "I")
    steps = {"RIGHT RIGHT": 3, "LEFT": 2, "PAGE_DOWN": intra, "END RIGHT": 11, "HOME LEFT": 1}
    for keys, frame in steps.items():
        reader.press(*keys.split())
        reader.wait_for(frame)
        assert reader.text("#heading") == f"Frame {frame}: {pictures[frame].type}"
    bars[4].click()
    reader.wait_for(5)
    assert "Frames 1 to 11" in reader.text("#window")
    assert "--skip" in reader.text("#window")
    reader.press("SPACE")
    reader.wait_until(lambda: not reader.text("#heading").startswith("Frame 5:"))


def test_each_layer_draws_what_inspect_reports(reader, folder):
    picture = next(each for each in mvcodec.inspect(STREAM) if each.type == "P")
    arrays = picture.arrays()
    run("mvdec", "--report", "look.html", "--skip", picture.index, "--zoom", 1, "in.bin")
    reader.open(folder / "look.html", picture.index)

    def with_layer(key):
        reader.press(key)
        shown = reader.picture()
        reader.press(key)
        return shown

    reader.press("v")
    reader.driver.find_element("css selector", "#layer-types input").click()
    plain = reader.picture()
    assert np.abs(plain - to_rgb(picture.frame)).max() <= 1
    inter = (arrays["type"] > 0).repeat(16, 0).repeat(16, 1)[..., None]
    assert np.abs(with_layer("p") - to_rgb(picture.prediction) * inter).max() <= 1
    assert (with_layer("r")[..., 0] == layers.residual_levels(picture, arrays)).all()
    dimmed = layers.DIMMING * (plain @ (0.3, 0.59, 0.11))[..., None]
    for name, fill in layers.FILLS.items():
        colours = fill.colours(arrays).repeat(16, 0).repeat(16, 1)
        tinted = dimmed + layers.TINT * (colours[..., 3:] > 0) * (colours[..., :3] - dimmed)
        assert np.abs(with_layer(name[0]) - tinted).max() < 4
        assert fill.legend.keys[-1].label in reader.text(f"#layer-{name}")
    for key in "vm":
        assert 0.005 < (np.abs(with_layer(key) - dimmed) > 30).mean() < 0.5
    assert (reader.picture() == plain).all()
    reader.press("+", "+")
    assert (reader.picture()[::3, ::3] == plain).all()


def test_the_panel_follows_the_pointer_until_a_click_pins_it(reader, folder):
    run("mvdec", "--report", "look.html", "--zoom", 4, "in.bin")
    pictures = list(mvcodec.inspect(STREAM))
    reader.open(folder / "look.html")
    for frame, (row, column) in enumerate([(0, 0), (3, 5), (1, 4)], 1):
        reader.press("RIGHT")
        reader.wait_for(frame)
        reader.point_at(4 * (16 * column + 8 - 48), 4 * (16 * row + 8 - 32), click=frame == 3)
        assert reader.text("#macroblock").startswith(f"Row {row}, column {column}")
        assert_panel_agrees(reader.panel(), pictures[frame], row, column)
    reader.point_at(-100, 100)
    assert reader.text("#macroblock") == "Row 1, column 4 (pinned)"


def test_dragging_pans_a_zoomed_picture(reader, folder):
    from selenium.webdriver import ActionChains

    run("mvdec", "--report", "look.html", "--zoom", 16, "--frames", 1, "in.bin")
    reader.open(folder / "look.html")
    reader.point_at(150, 20)
    assert reader.text("#macroblock") == "Row 2, column 3"
    ActionChains(reader.driver, duration=0).click_and_hold().move_by_offset(
        -256, 0
    ).release().perform()
    reader.point_at(150, 20)
    assert reader.text("#macroblock") == "Row 2, column 4"


def h263():
    source = ("-f", "rawvideo", "-s", "128x96", "-i", "-")
    return ffmpeg(*source, "-f", "h263", "-", data=raw(scene(128, 96, 2)))


def advanced():
    frames = generate("zoom", size=(90, 60), frames=5, seed=0)
    return mvcodec.encode(
        frames, format="mpeg4-asp", asp={"quarter_pel": True, "global_motion": True}
    ).data


@pytest.mark.parametrize(
    ("make", "trait", "value"),
    [
        (lambda: (ROOT / "tests/golden/vbma.m4v").read_bytes(), "four_vectors", True),
        (lambda: (ROOT / "tests/golden/sprite-2.mvs").read_bytes(), "layer", 1),
        (lambda: random_stream("I0 P1 PP2", size=(128, 128)), "motion", 2),
        (advanced, "motion", 5),
        (h263, "type", 1),
    ],
    ids=["vbma", "sprite", "interlaced", "global", "h263"],
)
def test_the_panel_agrees_with_inspect_on_each_kind_of_macroblock(
    reader, folder, make, trait, value
):
    page, examples = analyser.Page("clip"), {}
    for picture in mvcodec.inspect(make()):
        page.add(picture)
        arrays = picture.arrays()
        traits = np.dstack(
            [arrays[name] for name in (trait, "motion", "type")] + [arrays["field"] > 0]
        )
        examples |= {tuple(traits[at]): (picture, *at) for at in np.ndindex(traits.shape[:2])}
    assert value in {kind[0] for kind in examples}
    page.save(folder / "look.html", None)
    reader.open(folder / "look.html")
    for picture, row, column in examples.values():
        reader.follow_link(picture.index, row, column)
        assert_panel_agrees(reader.panel(), picture, row, column)


def test_names_stay_text(reader, folder):
    name = "</script><!-- data --><img src=x onerror=alert(1)>&amp;\u00e9.m1v"
    page = analyser.Page(name)
    page.add(next(mvcodec.inspect(STREAM)))
    page.save(folder / "look.html", None, damage=f"{name}: cut")
    reader.open(folder / "look.html")
    assert (reader.text("h1"), reader.text("#problem")) == (name, f"{name}: cut")
    assert reader.driver.find_elements("tag name", "img") == []
