"""Classes in what watch writes and tells, also in a folder that was begun before there were any."""

import csv
import json
import os
import shutil
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import pytest
from processes import wait_for
from servers import MOSQUITTO, Subscriber, Watch, broker
from walkers import as_a_camera_sends, frames_with, rows_of

from glimps_video.addresses import CameraAddress, Url
from glimps_video.live.access import Access
from glimps_video.runs.job import Recipe
from glimps_video.settings import Recognition, Settings
from glimps_video.store.database import EventStore
from glimps_video.watching.folder import CameraFolder
from glimps_video.watching.mqtt import Publisher
from glimps_video.watching.plan import CameraPlan

DATA = Path(__file__).parents[1] / "data"


def stored_rows(folder):
    with EventStore(folder) as store:
        return store.live_rows_after(0, is_dismissed=False)


def add_a_person(folder):
    """As event 4, and as the first that is dismissed."""
    row = replace(stored_rows(folder)[0], number=4, class_names=("person", "dog"))
    with ExitStack() as stack:
        camera = CameraFolder(folder, stack, pytest.fail)
        camera.add_row(row)
        camera.add_row(replace(row, number=1, reason="too brief"))


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(DATA / "watch-store-1", tmp_path / "yard")


def test_tables_from_before_classes_gain_the_column_with_their_next_row(folder):
    before = rows_of(folder / "events.csv")
    (folder / "events.csv").write_bytes((folder / "events.csv").read_bytes().rstrip())  # as some editors save it
    (folder / "events.csv").chmod(0o640)
    add_a_person(folder)
    *earlier, new = rows_of(folder / "events.csv")
    assert earlier == [{**row, "class": "foreground"} for row in before]
    assert list(new.items())[-1] == ("class", "person")
    assert list(rows_of(folder / "dismissed.csv")[0].items())[-2:] == [("reason", "too brief"), ("class", "person")]
    assert stored_rows(folder)[-1].class_names == ("person", "dog")
    assert (folder / "events.csv").stat().st_mode & 0o777 == 0o640


def test_the_users_notes_stay_in_their_columns_and_their_bytes(folder):
    table = folder / "events.csv"
    heading, first, second, third = table.read_bytes().splitlines()
    lines = [
        (b"\xef\xbb\xbf" + heading + b",notes", b",,class"),
        (first + b',"caf\xe9,\nthe postman"', b",,foreground"),
        (b"checked up to here", b""),
        (second + b",a fox,beyond the heading", b",foreground"),
        (third, b",,,foreground"),
    ]
    table.write_bytes(b"".join(line + b"\n" for line, _ in lines))
    add_a_person(folder)
    assert table.read_bytes().startswith(b"".join(line + added + b"\n" for line, added in lines))
    assert table.read_bytes().endswith(b".mp4,,,person\r\n")


def test_an_open_event_of_format_1_gets_its_row(folder):
    *_, last = csv.reader((folder / "events.csv").read_text().splitlines())
    state = json.loads((folder / "watch.json").read_text())
    (folder / "watch.json").write_text(json.dumps(state | {"events": 4, "open_event": [4, *last[1:]]}))
    with ExitStack() as stack:
        CameraFolder(folder, stack, pytest.fail)
    assert [(row["event"], row["class"]) for row in rows_of(folder / "events.csv")[3:]] == [("4", "foreground")]


@pytest.mark.parametrize("has_store", [True, False])
def test_a_folder_of_format_2_opens_whole(tmp_path, has_store):
    """Its watch was killed during its second event."""
    folder = shutil.copytree(DATA / "watch-2", tmp_path / "yard")
    if not has_store:
        (folder / ".events.sqlite").unlink()
    with ExitStack() as stack:
        CameraFolder(folder, stack, pytest.fail)
    assert [row["class"] for row in rows_of(folder / "events.csv")] == ["person", "car"]
    expected = [("person", "dog") if has_store else ("person",), ("car",)]
    assert [row.class_names for row in stored_rows(folder)] == expected


def test_announcements_and_tracks_have_classes_but_no_table_becomes_ragged(tmp_path):
    stream = as_a_camera_sends(tmp_path / "a.ts", frames_with([(1, 2)], 6))

    def watch():
        with stream.open("rb") as file, Watch("-", "-o", tmp_path, "--export", "tracks", stdin=file) as run:
            assert run.end(seconds=120) == 0, run.errors
        return run

    assert [(each["class"], each["classes"]) for each in watch().announcements] == [("foreground", ["foreground"])] * 2
    table = max(tmp_path.glob("stdin/tracks/*.csv"))
    heading, *rows = table.read_text().splitlines()
    assert heading.endswith(",at,class") and all(row.endswith(",foreground") for row in rows)

    table.write_text(heading.removesuffix(",class") + "\n")
    watch()
    lines = max(tmp_path.glob("stdin/tracks/*.csv")).read_text().splitlines()
    assert len(lines) > 1 and len({line.count(",") for line in lines}) == 1


@pytest.mark.skipif(not MOSQUITTO and not os.environ.get("CI"), reason="needs Mosquitto")
def test_home_assistant_gets_a_sensor_for_each_wanted_group_and_loses_the_others(tmp_path):
    def publisher_for(recognition):
        address = Url.parse(f"mqtt://127.0.0.1:{server.port}", ("mqtt",))
        recipe = Recipe(settings=Settings(recognition=recognition))
        plan = CameraPlan(name="door", address=CameraAddress(), access=Access(), recipe=recipe, broker=address)
        return Publisher(plan, print)

    def sensors():
        """The state of each that is discovered, by its name."""
        latest = dict(list(home.messages))
        configs = [json.loads(payload) for topic, payload in latest.items() if "/binary_sensor/" in topic and payload]
        assert len({each["unique_id"] for each in configs}) == len(configs)
        return {each["name"]: latest.get(each["state_topic"]) for each in configs}

    with broker(tmp_path) as server, Subscriber(server.port) as home:
        publisher = publisher_for(Recognition())
        publisher.announce({"type": "start", "classes": ["dog", "truck", "foreground"]}, None)
        wait_for(lambda: sensors() == {"Motion": b"ON", "Person": b"OFF", "Animal": b"ON", "Vehicle": b"ON"}, 10)
        publisher.close(1)
        wait_for(lambda: set(sensors().values()) == {b"OFF"}, 10)
        for recognition, names in ((Recognition(only=("cat",)), ["Motion", "Animal"]), (None, ["Motion"])):
            publisher = publisher_for(recognition)
            wait_for(lambda names=names: list(sensors()) == names, 10)
            publisher.close(1)
