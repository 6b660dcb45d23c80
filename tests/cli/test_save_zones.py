"""save-zones, on config files of every layout."""

import os
import random
import tomllib

import pytest
from servers import Watch

LAYOUTS = [
    "version = 1\n",
    "[cameras.yard]\n[cameras.door]\n",
    "[cameras.door]\nroi = ['1,1,5,5']\n[cameras.yard]\n# roi = ['2,2,5,5']\nsource = 'roi = [x]'",
    "[cameras.yard]\n'--roi' = '1,1,5,5'  # one\n[cameras.door]\nroi = ['1,1,5,5']\n",
    '[ cameras . "yard" ]\nroi = [ # ]\n "a]b.png"  # no comma\n # the end\n]\n',
    "roi = ['3,3,5,5']\ncameras.yard.source = 'a'\ncameras.door.source = 'b'\n",
    "[cameras]\nyard.source = 'a'\ndoor.source = 'b'\n",
    "[cameras]\ndoor = {source = 'b'}\nyard = {}\n",
    "cameras = {door = {source = 'b'}, yard = {source = 'a'}}\n",
]
COMMENTED = """[cameras.yard]
ignore = [  # all at the back
  # the tree
  "1,1,5,5",
  # the road
  '2 2 5 5',  # at night
  "3,3,5,5",  # the clock
]  # for now

# The door: *** and rtsp://me:old@127.0.0.1
[cameras.door]
source = "rtsp://admin:hunter2@127.0.0.1:9/door"
"""


@pytest.fixture
def saved(cli, tmp_path):
    """Gives the text after these changes."""

    def save(text, *changes):
        (config := tmp_path / "a.toml").write_text(text)
        run = cli("save-zones", config, *changes)
        assert run.status == 0, run.err
        return config.read_text()

    return save


@pytest.mark.parametrize("text", LAYOUTS)
@pytest.mark.parametrize("camera", ["yard", "north/ch 1", None])
def test_a_zone_is_added_and_nothing_else_changes(saved, text, camera):
    expected = tomllib.loads(text)
    table = expected.setdefault("cameras", {}).setdefault(camera, {}) if camera else expected
    key = "--roi" if "--roi" in table else "roi"
    old = table.get(key, expected.get("roi", []))
    table[key] = [*([old] if isinstance(old, str) else old), "9,9,9,9"]
    changes = *([f"--camera={camera}"] if camera else []), "--add", "roi=9,9,9,9"
    once = saved(text, *changes)
    assert tomllib.loads(once) == expected and saved(once, *changes) == once


def test_comments_stay_with_their_zones(saved):
    changes = "--remove", "ignore=1,1,5,5", "--move", "ignore=2,2,5,5=2,2,6,6", "--add", "roi=9,9,9,9"
    assert saved(COMMENTED, "--camera", "yard", *changes) == (
        COMMENTED.replace('"1,1,5,5",', '# removed: "1,1,5,5"')
        .replace("'2 2 5 5'", '"2,2,6,6"')
        .replace("# for now\n", '# for now\nroi = ["9,9,9,9"]\n')
    )


@pytest.mark.parametrize("seed", range(30))
def test_no_change_loses_a_comment_or_gives_it_to_another_zone(saved, seed):
    chance = random.Random(seed)
    fates = {f"{n},1,5,5": chance.choice([None, f"{n},1,5,5", f"{n},2,5,5"]) for n in range(5)}
    above, beside = ({zone for zone in fates if chance.random() < 0.5} for _ in range(2))
    lines = (
        f"# above {zone[0]}\n" * (zone in above) + f'"{zone}",' + f" # beside {zone[0]}" * (zone in beside)
        for zone in fates
    )
    changes = [f"--move=roi={old}={new}" if new else f"--remove=roi={old}" for old, new in fates.items()]
    text = saved("roi = [\n" + "\n".join(lines) + "\n]\n", *changes)
    assert tomllib.loads(text)["roi"] == [zone for zone in fates.values() if zone]
    lines = [line.strip() for line in text.splitlines()]
    assert all(f'"{zone[0]},' in lines[lines.index(f"# above {zone[0]}") + 1] for zone in above)
    assert all(any(f'"{zone[0]},' in line and f"beside {zone[0]}" in line for line in lines) for zone in beside)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_the_file_keeps_its_encoding_line_ends_permissions_and_links(cli, tmp_path, encoding):
    text = "# Haustür\r\nroi = []\r\n"
    (config := tmp_path / "a.toml").write_bytes(text.encode(encoding))
    config.chmod(0o600)
    (tmp_path / "link.toml").symlink_to(config)
    assert cli("save-zones", tmp_path / "link.toml", "--add", "roi=1,1,5,5").status == 0
    assert config.read_bytes() == text.replace("[]", '["1,1,5,5"]').encode(encoding)
    assert os.stat(config).st_mode & 0o777 == 0o600


def test_two_channels_of_one_recorder_get_a_table_each(saved):
    text = ""
    for channel in (1, 2, 1):
        text = saved(text, "--camera=nvr", f"--source=rtsp://127.0.0.1/{channel}", f"--add=roi={channel},1,5,5")
    assert [table["roi"] for table in tomllib.loads(text)["cameras"].values()] == [["1,1,5,5"], ["2,1,5,5"]]


def test_a_broken_file_or_change_gets_one_line_and_changes_nothing(cli, tmp_path):
    (config := tmp_path / "a.toml").write_text("roi = [")
    assert cli("save-zones", config, "--add", "roi=1,1,5,5").fails_with("a.toml", "not valid TOML")
    assert [cli("save-zones", config, *bad).status for bad in ([], ["--add=1,1,5,5"], ["--move=roi=1,1,5,5"])] == [
        2
    ] * 3
    assert config.read_text() == "roi = ["


def test_a_table_that_only_has_zones_does_not_stop_the_others_from_being_watched(saved, clip, tmp_path):
    saved(f"[cameras.door]\nsource = '{clip}'\n", "--camera=yard", "--add=roi=1,1,5,5")
    with Watch("--config", tmp_path / "a.toml", "-o", tmp_path / "out") as run:
        assert run.end(seconds=120) == 0 and os.listdir(tmp_path / "out") == ["door"], run.errors
