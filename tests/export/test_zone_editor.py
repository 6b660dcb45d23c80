"""The zone editor, used in real browsers."""

import shlex
import shutil
import tomllib
from functools import partial

import pytest
from browsers import BOTH, browser_of, needs_chromium
from clips import events_of, tree
from walkers import rows_of

PHONE = {"viewport": {"width": 390, "height": 700}, "has_touch": True, "is_mobile": True}
CONFIG = """# The house.
sensitivity = "normal"

[cameras.yard]  # at the back
source = "yard.mp4"
ignore = [
  "150,110,8,8",  # the clock
]

[cameras.door]
source = "rtsp://admin:PASSWORD@127.0.0.1:9/door"
roi = ["0,0,80,60"]
"""


def zones_in(page):
    words = shlex.split(page.get("document.getElementById('flags').value"))
    return [
        (flag, [float(each) for each in text.split(",")]) for flag, text in zip(words[::2], words[1::2], strict=True)
    ]


def near(*numbers):
    return pytest.approx(numbers, abs=0.012)


@pytest.fixture
def editor(cli, clip, tmp_path):
    """The address of a page with these flags."""

    def address(*flags):
        assert cli("zones", clip, "-o", tmp_path / "zones.html", *flags).status == 0
        return (tmp_path / "zones.html").as_uri()

    return address


@pytest.mark.parametrize("name", BOTH)
def test_a_zone_that_is_drawn_and_fed_back_silences_that_place(cli, recordings, tmp_path, name):
    clip = next(recordings.glob("*.mp4"))
    assert cli("zones", clip, "-o", tmp_path / "zones.html", "--ignore", "100,50,20,10").status == 0

    def starts_with(*options):
        assert cli("scan", clip, "-o", tmp_path / "out", *options).status == 0
        return [round(start) for start, _ in events_of(tmp_path / "out" / clip.stem)]

    with browser_of(name, tmp_path) as page:
        page.open((tmp_path / "zones.html").as_uri())

        def flags():
            return shlex.split(page.get("document.getElementById('flags').value"))

        assert flags() == ["--ignore", "100,50,20,10"]
        page.click("#canvas", (0.7, 0.46))
        page.press("Delete")
        page.drag("#canvas", (0.01, 0.01), (0.99, 0.35))
        assert starts_with(*flags()) == [1]
        page.drag("#canvas", (0.5, 0.2), (0.5, 0.75))
        assert starts_with(*flags()) == [5]
        page.drag("#canvas", (0.99, 0.56), (0.99, 0.02))  # a corner
        assert starts_with(*flags()) == []
        page.click("#list button:last-child")
        for button in ("#roi", "#polygon"):
            page.click(button)
        for corner in ((0.02, 0.5), (0.98, 0.5), (0.98, 0.95), (0.02, 0.95), (0.02, 0.5)):
            page.click("#canvas", corner)
        assert starts_with("--config", page.saved_by("#save")) == [1]


@pytest.mark.parametrize("name", BOTH)
def test_a_corner_is_grabbed_from_every_side_of_its_handle(cli, clip, tmp_path, name):
    assert cli("zones", clip, "-o", tmp_path / "zones.html").status == 0
    with browser_of(name, tmp_path) as page:
        page.open((tmp_path / "zones.html").as_uri())
        page.drag("#canvas", (0.213, 0.207), (0.611, 0.574))
        hits = page.get("""[...document.querySelectorAll(".handle")].flatMap(handle => {
            const {x, y} = handle.getPointAtLength(0).matrixTransform(document.getElementById("canvas").getScreenCTM());
            const around = [[x - 5, y], [x + 5, y], [x, y - 5], [x, y + 5]];
            return around.map(place => document.elementFromPoint(...place) === handle);
        })""")
        assert hits == [True] * 16


def test_the_editor_replaces_only_its_own_page(cli, clip, tmp_path):
    (tmp_path / "a.html").write_text("mine")
    assert cli("zones", clip, "-o", tmp_path / "a.html").fails_with("a.html", "not replaced")


def save(page, cli):
    """Copy the page's command, and run it."""
    page.click("#save")
    program, *arguments = shlex.split(page.get("document.getElementById('command').value"))
    run = cli(*arguments)
    assert (program, run.status) == ("glimps-video", 0), run.err


def tables_in(config):
    return tomllib.loads(config.read_text())["cameras"]


@needs_chromium
@pytest.mark.parametrize("password", ["${DOOR}", "hunter2"])
@pytest.mark.parametrize("given", ["yard", "yard.mp4"])
def test_from_a_config_to_the_editor_to_a_scan(cli, recordings, tmp_path, monkeypatch, given, password):
    monkeypatch.chdir(tmp_path)
    shutil.copy(next(recordings.glob("*.mp4")), "yard.mp4")
    config = tmp_path / "Bob's $house.toml"
    config.write_text(original := CONFIG.replace("PASSWORD", password).replace("The house.", "*** " * 40))
    assert cli("zones", given, "--config", config.name, "-o", "zones.html").status == 0
    assert "hunter2" not in (tmp_path / "zones.html").read_text()

    with browser_of("chromium", tmp_path) as page:
        page.open((tmp_path / "zones.html").as_uri())
        page.click("#save")
        assert "nothing to save" in page.texts("#message")[0]
        page.drag("#canvas", (0.01, 0.01), (0.99, 0.35))
        monkeypatch.chdir(recordings)
        save(page, cli)
    assert [line for line in config.read_text().splitlines() if not line.startswith('  "0.0')] == original.splitlines()
    assert cli("scan", tmp_path / "yard.mp4", "--config", config, "-o", tmp_path / "out").status == 0
    assert [round(start) for start, _ in events_of(tmp_path / "out/yard")] == [1]


@needs_chromium
def test_comments_stay_with_their_zones_through_several_savings(cli, editor, tmp_path):
    zones = '# the tree\n  "0.1,0.1,0.2,0.2",\n  # the road\n  "0.5,0.5,0.2,0.2",'
    (config := tmp_path / "a.toml").write_text(f"ignore = [\n  {zones}\n]\n")
    with browser_of("chromium", tmp_path) as page:
        page.open(editor("--config", config))
        page.click("#list button:last-child")
        page.click("#list button")
        for top in ("0.51", "0.52"):
            page.press("ArrowDown")
            save(page, cli)
            expected = zones.replace('"0.1,0.1,0.2,0.2",', '# removed: "0.1,0.1,0.2,0.2"').replace(",0.5,", f",{top},")
            assert config.read_text() == f"ignore = [\n  {expected}\n]\n"
        page.page.reload()
        for _ in range(3):
            page.click("#undo")
        save(page, cli)
    assert sorted(tomllib.loads(config.read_text())["ignore"]) == ["0.1,0.1,0.2,0.2", "0.5,0.5,0.2,0.2"]


@needs_chromium
@pytest.mark.parametrize("text", ["version = 1\n", '[cameras.door]\nsource = "rtsp://127.0.0.1:9/door"\n'])
def test_two_cameras_pages_save_in_turn_and_their_zones_hold_for_all_their_clips(cli, clip, tmp_path, text):
    cameras = "door", "yard"
    week = tree(
        tmp_path / "week", clip, *(f"2025-03-14_0{hour}-00-00-{name}.mp4" for hour in (8, 9) for name in cameras)
    )
    (config := tmp_path / "a.toml").write_text(text)
    for name in cameras:
        page_path = tmp_path / f"{name}.html"
        assert cli("zones", week / f"2025-03-14_08-00-00-{name}.mp4", "--config", config, "-o", page_path).status == 0
    config.write_text(f"# Written since.\n{text}")

    with browser_of("chromium", tmp_path) as page:
        for name, bottom in zip(cameras, (0.1, 0.9), strict=True):
            page.open((tmp_path / f"{name}.html").as_uri())
            page.drag("#canvas", (0.001, 0.001), (0.999, bottom))
            save(page, cli)
    assert config.read_text().startswith("# Written since.") and all(
        tables_in(config)[name]["ignore"] for name in cameras
    )
    run = cli("scan", week, "--config", config, "-o", tmp_path / "out")
    assert "door (2 clips), yard (2 clips)" in run.out and "warning" not in run.err
    assert [row["camera"] for row in rows_of(tmp_path / "out/events.csv")] == ["door", "door"]


@needs_chromium
def test_undo_works_after_copying_and_takes_back_a_held_key_at_once(editor, tmp_path):
    with browser_of("chromium", tmp_path) as page:
        page.open(editor())
        page.click("#add")
        before = zones_in(page)
        for _ in range(25):
            page.page.keyboard.down("ArrowRight")  # each after the first repeats
        page.page.keyboard.up("ArrowRight")
        page.press("ArrowDown")
        assert zones_in(page) == [("--ignore", near(0.65, 0.41, 0.2, 0.2))]
        page.click("#copy")
        page.until("document.getElementById('copy').textContent != 'Copy flags'")
        page.press("Control+z")
        assert zones_in(page) == [("--ignore", near(0.65, 0.4, 0.2, 0.2))]
        page.click("#flags")
        page.press("Control+z")
        assert zones_in(page) == before


def test_a_mistyped_camera_lists_those_that_there_are(cli, tmp_path):
    (tmp_path / "a.toml").write_text(CONFIG)
    assert cli("zones", "dor", "--config", tmp_path / "a.toml", "-o", tmp_path / "a.html").fails_with(
        "dor", "yard, door"
    )


@needs_chromium
def test_no_work_is_lost_in_silence(editor, tmp_path):
    with browser_of("chromium", tmp_path) as page:
        page.open(editor())
        page.click("#copy")
        assert page.texts("#copy") == ["Copy flags"] and "nothing to copy" in page.texts("#message")[0]

        page.click("#polygon")
        for corner in ((0.1, 0.1), (0.5, 0.1)):
            page.click("#canvas", corner)
        page.click("#copy")
        assert page.texts("#copy") == ["Copy flags"] and "unfinished" in page.texts("#message")[0]
        page.click("#canvas", (0.5, 0.5))
        page.click("#copy")
        triangle = [("--ignore", near(0.1, 0.1, 0.5, 0.1, 0.5, 0.5))]
        assert zones_in(page) == triangle

        page.click("#flags")
        page.press("Backspace")
        page.page.reload()
        assert zones_in(page) == triangle
        page.click("#list button:last-child")
        assert zones_in(page) == []
        page.press("Control+z")
        assert zones_in(page) == triangle
        page.click("#redo")
        assert zones_in(page) == []


@needs_chromium
def test_every_zone_is_within_reach_of_the_mouse_and_the_keys(editor, tmp_path):
    with browser_of("chromium", tmp_path) as page:
        page.open(editor("--roi", "0.4,0.4,0.1,0.1", "--roi", "16,12,900,900"))
        for button in ("copy", "save"):
            page.page.click(f"#{button}", trial=True, timeout=2000)  # nothing lies over it
        assert len(set(page.texts("#list button:first-child"))) == 2 and "most often" in page.texts(".heat-legend")[0]

        page.click("#list button")
        page.drag("#canvas", (0.45, 0.45), (0.65, 0.45))
        page.press("ArrowDown")
        page.press("Shift+ArrowRight")
        assert zones_in(page)[0] == ("--roi", pytest.approx([0.6, 0.41, 0.11, 0.1], abs=0.004))

        page.click("#polygon")
        for corner in ((0.2, 0.2), (0.3, 0.2), (0.3, 0.3)):
            page.click("#canvas", corner)
        page.press("Enter")
        assert zones_in(page)[1:] == [("--roi", [16, 12, 900, 900]), ("--ignore", near(0.2, 0.2, 0.3, 0.2, 0.3, 0.3))]


def touch_on(page, *paths):
    """Each finger goes from its first place to its second, in shares of the picture."""
    screen = page.page.context.new_cdp_session(page.page)
    box = page.page.locator("#canvas").bounding_box()
    for kind, part in (("touchStart", 0), ("touchMove", 0.5), ("touchMove", 1)):
        places = [(x + part * (u - x), y + part * (v - y)) for (x, y), (u, v) in paths]
        points = [{"x": box["x"] + x * box["width"], "y": box["y"] + y * box["height"]} for x, y in places]
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


@needs_chromium
@pytest.mark.parametrize("side", [0.02, 0.1])
def test_a_finger_moves_a_small_zone_and_can_still_resize_it(editor, tmp_path, side):
    with browser_of("chromium", tmp_path, **PHONE) as page:
        page.open(editor("--ignore", f"0.2,0.2,{side},{side}"))
        middle = 0.21 + side / 2  # a finger is a little off
        touch_on(page, [(middle, middle)] * 2)
        touch_on(page, [(middle, middle), (middle + 0.4, middle + 0.3)])
        assert zones_in(page) == [("--ignore", near(0.6, 0.5, side, side))]
        touch_on(page, [(0.63 + side, 0.54 + side), (0.9, 0.9)])
        assert zones_in(page) == [("--ignore", near(0.6, 0.5, 0.3, 0.4))]


@needs_chromium
def test_a_finger_draws_only_when_it_is_meant_to(editor, tmp_path):
    with browser_of("chromium", tmp_path, **PHONE) as page:
        page.open(editor("--roi", "0.0,0.0,1.0,1.0"))
        touch = partial(touch_on, page)
        touch([(0.2, 0.2), (0.6, 0.6)])
        page.page.tap("#rectangle")
        touch([(0.2, 0.2), (0.4, 0.4)], [(0.8, 0.8), (0.6, 0.6)])
        assert zones_in(page) == [("--roi", [0, 0, 1, 1])]

        touch([(0.2, 0.2), (0.6, 0.6)])
        assert zones_in(page)[1:] == [("--ignore", near(0.2, 0.2, 0.4, 0.4))]
        touch([(0.65, 0.6), (0.8, 0.8)])  # 18 pixels from the corner
        assert zones_in(page)[1:] == [("--ignore", near(0.2, 0.2, 0.6, 0.6))]
