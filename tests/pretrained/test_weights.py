"""Where the pretrained weights come from, and the one line when they do not."""

import hashlib
import json
import os
import socket
import subprocess
import sys
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from clips import record_of, snapshot, tree
from processes import start

from glimps_video import GlimpsError, Segmenter, watch
from glimps_video.pretrained.weights import DETECTOR, OUTLINER

CONTENT = b"weights" * 100
SMALL = replace(DETECTOR, sha256=hashlib.sha256(CONTENT).hexdigest(), size=len(CONTENT))
# In a process of its own, since the library reads the environment once.
FETCH = f"""
import sys
from glimps_video.pretrained.weights import GlimpsError, Weights
try:
    print({SMALL!r}.path(None), "huggingface_hub.file_download" in sys.modules, sep="\\n")
except GlimpsError as error:
    sys.exit(str(error))
"""


class Hub(BaseHTTPRequestHandler):
    def do_HEAD(self):
        self.server.requests.append((self.command, self.path, self.headers.get("Authorization")))
        self.send_response(self.server.status)
        self.send_header("X-Repo-Commit", SMALL.revision)
        self.send_header("X-HF-Warning", "unauthenticated; Please set a token")
        self.send_header("ETag", f'"{SMALL.sha256}"')
        self.send_header("Content-Length", str(SMALL.size))
        self.end_headers()

    def do_GET(self):
        self.do_HEAD()
        self.wfile.write(self.server.content)

    def log_message(self, *_):
        pass


@pytest.fixture
def hub(tmp_path, monkeypatch):
    """On this machine, with an empty cache, for the processes that a test starts."""
    with HTTPServer(("127.0.0.1", 0), Hub) as server:
        server.status, server.content, server.requests = 200, CONTENT, []
        for name in [name for name in os.environ if name.startswith(("HF_", "HUGGINGFACE_"))]:
            monkeypatch.delenv(name)
        monkeypatch.setenv("HF_ENDPOINT", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("HF_HOME", str(tmp_path / "home"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def fetch():
    return subprocess.run([sys.executable, "-c", FETCH], capture_output=True, text=True)


def test_the_pinned_files_are_the_publishers(weights):
    assert [path.stat().st_size for path in weights] == [DETECTOR.size, OUTLINER.size]


def test_it_is_fetched_once_with_no_token_and_no_other_request_and_again_if_damaged(hub, monkeypatch):
    monkeypatch.setenv("HF_TOKEN", "hf_made_up")
    first = fetch()
    path = first.stdout.splitlines()[0]
    assert first.stderr == "" and [method for method, *_ in hub.requests].count("GET") == 1
    assert {tuple(rest) for _, *rest in hub.requests} == {(SMALL.address.partition(".co")[2], None)}

    hub.requests.clear()
    assert fetch().stdout.splitlines() == [path, "False"] and not hub.requests

    with open(path, "r+b") as file:
        file.write(b"?")
    assert fetch().stdout.splitlines() == [path, "True"]
    with open(path, "rb") as file:
        assert file.read() == CONTENT


@pytest.mark.parametrize("cause", ["403", "404", "503", "HF_HUB_OFFLINE", "damaged", "blocked"])
def test_a_download_that_fails_is_one_line_and_is_not_tried_again(hub, tmp_path, monkeypatch, cause):
    if cause.isdigit():
        hub.status = int(cause)
    elif cause == "damaged":
        hub.content = CONTENT.upper()
    elif cause == "blocked":
        (tmp_path / "blocked").touch()
        monkeypatch.setenv("HF_HOME", str(tmp_path / "blocked/home"))
    else:
        monkeypatch.setenv(cause, "1")
    (line,) = fetch().stderr.splitlines()
    assert cause in line and f"{SMALL.address} as FOLDER/detr-resnet-50/model.safetensors" in line
    assert len(hub.requests) == {"HF_HUB_OFFLINE": 0, "damaged": 3, "blocked": 2}.get(cause, 1)


def test_without_a_network_a_batch_names_both_files_and_writes_nothing(hub, clip, tmp_path, monkeypatch):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv("HF_ENDPOINT", f"http://127.0.0.1:{deaf.getsockname()[1]}")
        clips = tree(tmp_path / "clips", clip, "a.mp4", "b.mp4")
        process = start("segment", clips, "-o", tmp_path / "out", "--objects", "--jobs", 2)
        (line,) = process.communicate()[1].splitlines()
    assert process.returncode == 1 and not (tmp_path / "out").exists()
    assert all(words in line for words in ("refused", DETECTOR.address, OUTLINER.address, "--weights FOLDER"))


@pytest.mark.parametrize("place", ["detr-resnet-50/model.safetensors", "model (1).safetensors", "a/b/c.safetensors"])
def test_a_folder_may_have_them_anywhere(tmp_path, place):
    (tmp_path / "other").mkdir()
    (tmp_path / "other/model.safetensors").write_bytes(CONTENT.upper())
    with pytest.raises(GlimpsError, match="missing or damaged"):
        SMALL.read(tmp_path)
    (tmp_path / place).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / place).write_bytes(CONTENT)
    assert SMALL.read(tmp_path) == CONTENT


@pytest.mark.parametrize(
    ("arguments", "outlines"),
    [
        (["segment"], True),
        (["train"], True),
        (["scan", "--export", "clips"], False),
        (["scan", "--export", "crops"], True),
        (["watch"], False),
        (["watch", "--export", "tracks"], True),
    ],
)
def test_each_command_asks_for_those_that_it_needs(cli, clip, tmp_path, arguments, outlines):
    run = cli(*arguments, clip, "-o", tmp_path / "new/out", "--objects", "--weights", tmp_path)
    assert run.fails_with(f"{DETECTOR.address} as {tmp_path / 'detr-resnet-50/model.safetensors'}")
    assert (OUTLINER.address in run.err) == outlines and not any(tmp_path.iterdir())


def test_ones_own_detector_needs_only_the_outliner(clip, tmp_path):
    for call in (Segmenter, lambda **options: watch(clip, **options)):
        with pytest.raises(GlimpsError, match="no such folder") as raised:
            call(detector=lambda frame: ([], [], []), weights=tmp_path / "w")
        assert OUTLINER.address in str(raised.value) and DETECTOR.address not in str(raised.value)


def test_only_the_cameras_that_are_run_need_them(cli, clip, tmp_path):
    tree(tmp_path, clip, "door.mp4", "yard.mp4")
    (config := tmp_path / "a.toml").write_text('weights = "w"\n[cameras.door]\nsource = "door.mp4"\nobjects = true')
    assert cli("scan", "--config", config, "-o", tmp_path / "out").fails_with(DETECTOR.address)
    assert not (tmp_path / "out").exists()
    assert cli("scan", tmp_path / "yard.mp4", "--config", config, "-o", tmp_path / "out").status == 0


def test_earlier_results_stay_as_they_are_and_a_finished_clip_needs_none(cli, clip, tmp_path):
    command = "scan", clip, "-o", tmp_path / "out", "--weights", tmp_path / "w"
    assert cli(*command).status == 0
    before = snapshot(tmp_path / "out")
    assert cli(*command, "--objects").fails_with(DETECTOR.address) and snapshot(tmp_path / "out") == before

    record = record_of(tmp_path / "out/clip")
    record["settings"]["objects"] = True
    (tmp_path / "out/clip/run.json").write_text(json.dumps(record))
    assert "already finished" in cli(*command, "--objects").out


def test_without_the_flags_the_library_is_not_loaded(hub, clip, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPROFILEIMPORTTIME", "1")
    process = start("segment", clip, "-o", tmp_path / "out", "--end", 0.4, "--leave", 1, "--weights", tmp_path)
    imports = process.communicate()[1]
    assert process.returncode == 0 and "onnxruntime" in imports
    assert "huggingface_hub" not in imports and not hub.requests
