"""watch on real servers at 127.0.0.1, in real time."""

import json
import os
import signal
import subprocess
import threading
import time
from contextlib import closing, contextmanager, suppress
from datetime import datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import islice

import av
import cv2
import pytest
from processes import wait_for
from servers import MOSQUITTO, Subscriber, Watch, broker, free_port, has_rtsp_server, rtsp_camera
from synthetic import read_video
from walkers import RATE, as_a_camera_sends, frames_with, rows_of

import glimps_video

needs_rtsp = pytest.mark.skipif(
    not os.environ.get("CI") and not has_rtsp_server(), reason="needs GStreamer's RTSP server"
)
needs_broker = pytest.mark.skipif(not os.environ.get("CI") and not MOSQUITTO, reason="needs mosquitto")
PASSWORD = "s3cr@t/#pw"


@pytest.fixture(scope="module")
def walks(tmp_path_factory, clip):
    """A visit in the seconds of learning, a short one after them, and one that goes on."""
    next(glimps_video.segment(clip))  # compiling would not keep up with a camera
    frames = frames_with([(1, 2), (7, 2), (11, 40)], 60)
    return as_a_camera_sends(tmp_path_factory.mktemp("camera") / "walks.mp4", frames)


def all_text_in(folder):
    return b"".join(os.fsencode(path) + path.read_bytes() for path in folder.rglob("*") if path.is_file())


@needs_rtsp
def test_rtsp_with_a_password_and_sound_until_a_signal(walks, tmp_path):
    with rtsp_camera(walks, "--login", f"admin:{PASSWORD}") as camera:
        source = f"rtsp://admin:${{DOOR}}@127.0.0.1:{camera.port}/walks/sound"
        options = "-o", tmp_path, "--export", "clips,report", "--on-event", "env", "--debug"
        with Watch(source, *options, env={**os.environ, "DOOR": PASSWORD}) as run:
            wait_for(lambda: len(run.of("start")) == 3)
            with Watch(source, "-o", tmp_path, env={**os.environ, "DOOR": PASSWORD}) as second:
                assert second.end(seconds=60) == 1 and "another watch" in second.errors[0]
            assert run.end(signal.SIGTERM) == 0
    folder = tmp_path / f"127.0.0.1-{camera.port}"
    rows = rows_of(folder / "events.csv")
    assert [float(row["start"]) for row in rows] == pytest.approx([1, 7, 11], abs=0.4) and len(run.of("end")) == 3
    with av.open(folder / rows[1]["clips"]) as clip:
        assert clip.streams.audio[0].codec_context.name == "pcm_alaw" and 5.8 < clip.duration / 1e6 < 7.5
        assert sum(frame.samples for frame in clip.decode(audio=0)) / 8000 > 5.5
    assert len(list(read_video(folder / rows[2]["clips"]))) > 20
    assert b"s3cr" not in all_text_in(tmp_path) + str([run.errors, run.announcements, second.errors]).encode()


@needs_rtsp
def test_a_kill_leaves_the_clip_and_the_next_start_adds_the_row(walks, tmp_path):
    with rtsp_camera(walks) as camera:
        arguments = f"rtsp://127.0.0.1:{camera.port}/walks", "--name", "door", "-o", tmp_path, "--export", "clips"
        with Watch(*arguments) as run:
            began = datetime.fromisoformat(wait_for(lambda: run.of("start")[2:])[0]["started_at"]).timestamp()
            time.sleep(max(began + 7 - time.time(), 3))
        killed_after = time.time() - began
        with Watch(*arguments) as run:
            wait_for(lambda: run.of("start"))
            assert run.end(signal.SIGINT) == 0
    rows = rows_of(tmp_path / "door/events.csv")
    assert [row["event"] for row in rows[:4]] == ["1", "2", "3", "4"]
    assert len(list(read_video(tmp_path / "door" / rows[2]["clips"]))) / RATE > 2 + killed_after - 4


@needs_rtsp
@pytest.mark.parametrize("fault", ["kill", "freeze"])
def test_a_camera_that_fails_is_taken_up_again_and_never_stops_another(walks, tmp_path, fault):
    with rtsp_camera(walks) as camera:
        sources = f"rtsp://127.0.0.1:{camera.port}/walks", walks, tmp_path / "missing.mp4"
        with Watch(*sources, "--name", "door", "--name", "file", "--name", "none", "-o", tmp_path) as run:
            wait_for(lambda: run.of("end", "door"))
            getattr(camera, fault)()
            wait_for(lambda: run.of("offline", "door"), 30)
            camera.kill()
            camera.start()
            (online,) = wait_for(lambda: run.of("online", "door"), 40)
            wait_for(lambda: [each for each in run.of("start", "door") if each["heard"] > online["heard"]], 30)
            wait_for(lambda: len(run.of("start", "file")) == 3)
            camera.freeze()
            assert run.end(signal.SIGINT) == 0
    (outage,) = rows_of(tmp_path / "door/outages.csv")
    assert float(outage["seconds"]) == online["seconds"] > 0.5 and outage["cause"]
    assert not run.of("offline", "file") and sum(line.startswith("error") for line in run.errors) == 1


@needs_rtsp
@pytest.mark.parametrize(
    ("address", "words"),
    [
        ("rtsp://admin:s3cret@127.0.0.1:{port}/walks", "user name or password"),
        ("rtsp://admin:{password}@127.0.0.1:{port}/other?password=s3cret", "no stream at this path"),
        ("rtsp://admin:s3cret@127.0.0.1:{closed}/walks", "connection refused"),
    ],
)
def test_a_wrong_password_or_address_is_one_line(cli, walks, tmp_path, address, words):
    with rtsp_camera(walks, "--login", f"admin:{PASSWORD}") as camera:
        source = address.format(port=camera.port, closed=free_port(), password=PASSWORD)
        with Watch(source, "-o", tmp_path, "--debug") as run:
            assert run.end(seconds=60) == 1
        with pytest.raises(glimps_video.GlimpsError, match=words) as failure:
            next(glimps_video.watch(source))
    (line,) = run.errors
    assert words in line and "127.0.0.1" in line and "s3cr" not in line + str(failure.value)
    assert failure.value.__context__ is None and not list(tmp_path.glob("*/*.*v"))


@needs_rtsp
def test_a_certificate_is_checked_unless_that_is_turned_off(walks, tmp_path, monkeypatch):
    subject = "-subj", "/CN=127.0.0.1", "-addext", "subjectAltName=IP:127.0.0.1", "-keyout", "key", "-out", "public"
    subprocess.run(["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", *subject], cwd=tmp_path, check=True)
    (tmp_path / "both").write_text((tmp_path / "public").read_text() + (tmp_path / "key").read_text())
    model = glimps_video.train(walks, end=6)
    with rtsp_camera(walks, "--certificate", tmp_path / "both") as camera:
        source = f"rtsps://127.0.0.1:{camera.port}/walks"
        with pytest.raises(glimps_video.GlimpsError, match=r"certificate is not trusted.*--insecure"):
            next(glimps_video.watch(source))
        assert next(glimps_video.watch(source, model, insecure=True)).mask.shape == (120, 160)
        monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "public"))
        assert next(glimps_video.watch(source, model)).mask.shape == (120, 160)


@needs_broker
def test_mqtt_outlives_the_brokers_restart_and_leaves_a_last_will(walks, tmp_path):
    with broker(tmp_path) as server, Subscriber(server.port) as home:
        with Watch(walks, "--name", "front door", "-o", tmp_path, "--mqtt", f"mqtt://127.0.0.1:{server.port}") as run:
            wait_for(lambda: len(home.on("/event")) >= 2)
            server.kill()
            home.messages.clear()
            server.start()
            wait_for(lambda: len(run.of("start")) == 3 and home.on("/state")[-1:] == [b"ON"] and home.on("/config"))
            wait_for(lambda: any(json.loads(event)["event"] == 3 for event in home.on("/event")))
        sensor = json.loads(next(payload for topic, payload in home.messages if "/binary_sensor/" in topic))
        wait_for(lambda: home.on(sensor["availability_topic"])[-1] == b"offline", 10)
    assert sensor["device_class"] == "motion" and b"online" in home.on(sensor["availability_topic"])
    assert home.on(sensor["state_topic"])[-1] == b"ON" and home.on("/snapshot")[-1].startswith(b"\xff\xd8")


@contextmanager
def http_camera(content_type, pieces):
    """`pieces()` gives what it sends, one for each frame's time."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.send_header("Content-Type", content_type)
            self.end_headers()
            began = time.monotonic()
            with suppress(OSError):
                for number, piece in enumerate(pieces()):
                    time.sleep(max(began + number / RATE - time.monotonic(), 0))
                    self.wfile.write(piece)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/stream"
        server.shutdown()


def test_mjpeg_is_timed_as_it_arrives_and_python_gets_masks_and_tracks(walks):
    jpegs = [cv2.imencode(".jpg", frame)[1].tobytes() for frame in islice(read_video(walks), 300)]
    parts = [
        b"--frame\r\nContent-Type: image/jpeg\r\nContent-Length: %d\r\n\r\n%s\r\n" % (len(each), each) for each in jpegs
    ]
    with (
        http_camera("multipart/x-mixed-replace; boundary=frame", lambda: parts) as source,
        closing(glimps_video.watch(source)) as results,
    ):
        seen = [result for result in islice(results, 100) if result.mask.any()]
    walk = [result for result in seen if 50 < result.index < 100]
    assert seen[0].index == 10 and walk[-1].time - walk[0].time == pytest.approx(1.9, abs=0.5)
    assert {tuple(result.track_ids) for result in walk} == {(2,)} and walk[0].boxes_xywh.shape == (1, 4)


def test_a_camera_that_sends_only_sound_is_connected_anew(walks, tmp_path):
    content = as_a_camera_sends(tmp_path / "a.ts", frames_with([], 40), sound="aac").read_bytes()
    cells = [content[place : place + 188] for place in range(0, len(content), 188)]
    step = len(cells) // 400
    pieces = [
        b"".join(
            cell for cell in cells[number * step : (number + 1) * step] if number < 30 or cell[1] & 31 != 1 or cell[2]
        )
        for number in range(400)
    ]
    with (
        http_camera("video/mp2t", lambda: pieces) as source,
        pytest.warns(UserWarning, match="sound, but no pictures"),
        closing(glimps_video.watch(source, glimps_video.train(walks, end=6))) as results,
    ):
        assert any(result.time > 8 for result in islice(results, 60))


def test_a_caller_who_falls_behind_gets_fewer_frames_and_a_warning(walks):
    times = []
    with (
        pytest.warns(UserWarning, match="falling behind"),
        closing(glimps_video.watch(walks, glimps_video.train(walks, end=6))) as results,
    ):
        for result in islice(results, 30):
            times.append(result.time)
            time.sleep(0.35)
    assert times[-1] > 5
