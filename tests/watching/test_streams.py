"""Live sources of the less usual kinds, from real servers at 127.0.0.1, in real time."""

import base64
import gzip
import os
import signal
import ssl
import subprocess
import threading
import time
import warnings
from contextlib import closing, contextmanager, suppress
from datetime import datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import islice

import av
import cv2
import numpy as np
import pytest
from clips import remux
from ffmpeg import ffmpeg, needs_ffmpeg
from processes import wait_for
from servers import MOSQUITTO, Server, Subscriber, Watch, broker, free_port
from synthetic import read_video
from walkers import RATE, as_a_camera_sends, frames_with

import glimps_video
from glimps_video.addresses import CameraAddress, Url
from glimps_video.live.access import Access
from glimps_video.live.connection import Connector
from glimps_video.runs.job import Recipe
from glimps_video.watching.mqtt import Publisher
from glimps_video.watching.plan import CameraPlan

needs_broker = pytest.mark.skipif(not os.environ.get("CI") and not MOSQUITTO, reason="needs mosquitto")


@pytest.fixture(scope="module")
def walk(tmp_path_factory):
    """From 8 to 10 s."""
    return as_a_camera_sends(tmp_path_factory.mktemp("walk") / "walk.ts", frames_with([(8, 2)], 24))


@pytest.fixture(scope="module")
def model(walk):
    model = glimps_video.train(walk, end=6)
    next(glimps_video.segment(walk, model, start=9))  # compiling would not keep up with a camera
    return model


@pytest.fixture(scope="module")
def certificate(tmp_path_factory):
    """A folder with `public`, `key`, and `trusted/` as OpenSSL looks certificates up."""
    folder = tmp_path_factory.mktemp("certificate")
    subject = "-subj", "/CN=127.0.0.1", "-addext", "subjectAltName=IP:127.0.0.1", "-keyout", "key", "-out", "public"
    subprocess.run(["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", *subject], cwd=folder, check=True)
    (folder / "trusted").mkdir()
    (folder / "trusted/camera.pem").write_text((folder / "public").read_text())
    subprocess.run(["openssl", "rehash", "trusted"], cwd=folder, check=True)
    return folder


@contextmanager
def serving(answer, certificate=None, login=None):
    """`answer(path)` gives the content's type, and its pieces, each with the seconds after which it is sent.

    In place of the type it may give all the headers.
    """

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            if login and self.headers["Authorization"] != f"Basic {base64.b64encode(login.encode()).decode()}":
                self.send_response(401)
                self.send_header("WWW-Authenticate", 'Basic realm="camera"')
                return self.end_headers()
            kind, pieces = answer(self.path)
            headers = kind if isinstance(kind, dict) else {"Content-Type": kind}
            self.send_response(302 if "Location" in headers else 200)
            for header in headers.items():
                self.send_header(*header)
            self.end_headers()
            began = time.monotonic()
            with suppress(OSError):
                for seconds, piece in pieces:
                    time.sleep(max(began + seconds - time.monotonic(), 0))
                    self.wfile.write(piece)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.block_on_close = False
        if certificate:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(certificate / "public", certificate / "key")
            server.socket = context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http{'s' if certificate else ''}://127.0.0.1:{server.server_port}"
        finally:  # or its thread would spin, and starve the tests that follow
            server.shutdown()


def mjpeg(walk, seconds_apart):
    jpeg = cv2.imencode(".jpg", next(read_video(walk)))[1].tobytes()
    part = b"--frame\r\nContent-Type: image/jpeg\r\nContent-Length: %d\r\n\r\n%s\r\n" % (len(jpeg), jpeg)
    return lambda _: ("multipart/x-mixed-replace; boundary=frame", ((n * seconds_apart, part) for n in range(99)))


def paced(path, first=0):
    """A transport stream at its true pace, whatever its stamps say, from that frame on."""
    content = path.read_bytes()
    with av.open(path) as container:
        places = [packet.pos for packet in container.demux(video=0) if packet.size]
    pieces = [content[start:stop] for start, stop in zip(places, [*places[1:], None], strict=True)]
    return [(0, content[: places[0]]), *((number / RATE, piece) for number, piece in enumerate(pieces[first:]))]


def times_from(source, model, count):
    """Of the first results. A warning is an error."""
    with warnings.catch_warnings(action="error"), closing(glimps_video.watch(source, model)) as results:
        return [result.time for result in islice(results, count)]


@pytest.mark.parametrize("speed", [0.4, 10])
def test_a_camera_whose_stamps_run_at_another_speed_is_timed_by_arrival(walk, model, tmp_path, speed):
    def restamp(_, packet):
        packet.pts = packet.dts = round(packet.pts * speed)

    pieces, began = paced(remux(walk, tmp_path / "odd.ts", restamp)), []

    def answer(_):
        began.append(time.time())
        return "video/mp2t", pieces

    with serving(answer) as source, Watch(source, "-o", tmp_path, "--export", "clips", "--clip-margin", 1) as run:
        (end,) = wait_for(lambda: run.of("end"), 60)
    seconds = [datetime.fromisoformat(end[key]).timestamp() - began[0] for key in ("started_at", "ended_at")]
    assert seconds == pytest.approx([8, 10], abs=0.8) and sum("stamps run at" in line for line in run.errors) == 1
    with av.open(end["clips"][0]) as clip:
        assert np.median(np.diff([frame.time for frame in clip.decode(video=0)])) == pytest.approx(0.1, abs=0.02)


def test_a_stream_joined_between_key_frames_gets_clips_for_browsers(model, tmp_path):
    stream = as_a_camera_sends(tmp_path / "a.ts", frames_with([(4, 1.5)], 12), g="30")
    model.save(tmp_path / "model.npz")
    options = "-o", tmp_path / "out", "--export", "clips", "--model", tmp_path / "model.npz", "--clip-margin", 0.5
    with serving(lambda _: ("video/mp2t", paced(stream, first=1))) as source, Watch(source, *options) as run:
        (clip,) = wait_for(lambda: run.of("end"), 60)[0]["clips"]
    assert clip.endswith(".mp4") and len(list(read_video(clip))) > 20


def test_mjpeg_with_seconds_between_its_pictures_stays_connected(walk, model):
    with serving(mjpeg(walk, 4.5)) as source:
        assert times_from(source, model, 3) == pytest.approx([0, 4.5, 9], abs=0.5)


@pytest.mark.parametrize("password", ["p%41ss", "pAss"])
def test_a_password_with_a_percent_sign_is_tried_as_typed_and_then_as_quoted(walk, model, password):
    with serving(mjpeg(walk, 0.1), login=f"admin:{password}") as source:
        assert times_from(source.replace("//", "//admin:p%41ss@"), model, 1) == [0]


def test_a_system_with_only_a_folder_of_certificates_trusts_those(walk, model, certificate, monkeypatch):
    monkeypatch.setenv("SSL_CERT_FILE", str(certificate / "none"))
    with serving(mjpeg(walk, 0.1), certificate) as source:
        with pytest.raises(glimps_video.GlimpsError, match="not trusted"):
            times_from(source, model, 1)
        monkeypatch.setenv("SSL_CERT_DIR", str(certificate / "trusted"))
        assert times_from(source, model, 1) == [0]


def hls(folder, seconds, segments_at="", key=""):
    """A live playlist, which gains a segment of `folder` every so many seconds from when it is first asked for."""
    began = []

    def answer(path):
        if not path.endswith("live"):
            return "application/octet-stream", [(0, (folder / path.rpartition("/")[2]).read_bytes())]
        began.append(time.monotonic())
        lines = ["#EXTM3U", f"#EXT-X-TARGETDURATION:{seconds}", "#EXT-X-MEDIA-SEQUENCE:0", key]
        for number in range(1 + int((time.monotonic() - began[0]) / seconds)):
            lines += [f"#EXTINF:{seconds},", f"{segments_at}a{number}.ts"]
        return "application/vnd.apple.mpegurl", [(0, "\n".join([*lines, ""]).encode())]

    return answer


@needs_ffmpeg
def test_hls_with_long_segments_gives_each_frame_once(walk, model, tmp_path):
    ffmpeg("-i", walk, "-c copy -hls_time 6 -hls_list_size 0", tmp_path / "a.m3u8")
    with serving(hls(tmp_path, 6), login="admin:pw") as source:
        times = times_from(source.replace("//", "//admin:pw@") + "/live", model, 150)
    assert times == pytest.approx(np.arange(150) / RATE, abs=0.01)


@needs_ffmpeg
def test_hls_segments_are_checked_and_may_be_encrypted(walk, model, certificate, tmp_path, monkeypatch):
    (tmp_path / "key").write_bytes(bytes(range(16)))
    (tmp_path / "about").write_text(f"key\n{tmp_path / 'key'}\n{'07' * 16}\n")
    ffmpeg(
        "-i", walk, "-c copy -hls_time 2 -hls_list_size 0 -hls_key_info_file", tmp_path / "about", tmp_path / "a.m3u8"
    )
    key = f'#EXT-X-KEY:METHOD=AES-128,URI="key",IV=0x{"07" * 16}'
    with serving(hls(tmp_path, 2), certificate) as segments, serving(hls(tmp_path, 2, f"{segments}/", key)) as source:
        with pytest.raises(glimps_video.GlimpsError, match="not trusted"):
            times_from(f"{source}/live", model, 1)
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate / "public"))
        assert len(times_from(f"{source}/live", model, 5)) == 5


MASTER = """#EXTM3U
#EXT-X-MEDIA:TYPE=SUBTITLES,GROUP-ID="s",NAME="s",URI="other/subtitles"
#EXT-X-STREAM-INF:BANDWIDTH=9000,CODECS="avc1.42c00a,mp4a.40.2",RESOLUTION=80x60
other/small
#EXT-X-STREAM-INF:BANDWIDTH=8000,RESOLUTION=160x120
moved
#EXT-X-STREAM-INF:BANDWIDTH=99000,CODECS="mp4a.40.2"
other/sound
"""


@needs_ffmpeg
@pytest.mark.parametrize("path", ["/master.m3u8", "/master", "/moved"])
@pytest.mark.parametrize("is_compressed", [False, True])
def test_hls_may_redirect_be_compressed_and_lack_extensions_and_only_one_variant_is_fetched(
    walk, model, tmp_path, path, is_compressed
):
    ffmpeg("-i", walk, "-c copy -hls_time 1 -hls_list_size 0", tmp_path / "a.m3u8")
    playlist, asked = hls(tmp_path, 1), []

    def answer(path):
        asked.append(path)
        if path == "/moved":
            return {"Location": "/edge/7/live"}, []
        if path.startswith("/edge/7/a"):
            return playlist(f"{path}.ts")
        content = playlist(path)[1][0][1].replace(b".ts", b"") if path == "/edge/7/live" else MASTER.encode()
        if is_compressed:
            return {"Content-Encoding": "gzip"}, [(0, gzip.compress(content))]
        return "text/plain", [(0, content)]

    with serving(answer) as source:
        assert times_from(source + path, model, 25) == pytest.approx(np.arange(25) / RATE, abs=0.01)
    assert not [each for each in asked if "other" in each] and asked.count("/edge/7/a0") == 1


@needs_ffmpeg
def test_insecure_takes_hls_unchecked(walk, certificate, tmp_path):
    ffmpeg("-i", walk, "-c copy -hls_time 1 -hls_list_size 0", tmp_path / "a.m3u8")
    with serving(hls(tmp_path, 1), certificate) as source:
        connector = Connector(CameraAddress.parse(f"{source}/live"), Access(insecure=True))
        with connector.open() as container:
            assert connector.is_hls and next(container.decode(video=0)).width == 160


def test_keep_trying_waits_for_a_camera_that_is_out_of_reach_but_not_for_a_wrong_password(walk, tmp_path):
    with Watch(f"http://127.0.0.1:{free_port()}", "-o", tmp_path, "--keep-trying") as run:
        wait_for(lambda: run.errors)
        with (
            serving(mjpeg(walk, 0.1), login="a:b") as source,
            Watch(source, "-o", tmp_path, "--keep-trying") as refused,
        ):
            assert refused.end(seconds=60) == 1
        assert run.end(signal.SIGTERM) == 0


@needs_ffmpeg
def test_a_stream_that_is_too_large_names_the_limit(tmp_path):
    ffmpeg("-f lavfi -i color=s=10000x5000 -frames:v 1", tmp_path / "a.mjpeg")
    with (tmp_path / "a.mjpeg").open("rb") as stream, Watch("-", "-o", tmp_path, stdin=stream) as run:
        assert run.end(seconds=60) == 1 and "8192×4608" in run.errors[-1]


def publisher_to(address, warn):
    broker = Url.parse(address, ("mqtt", "mqtts"))
    return Publisher(
        CameraPlan(name="door", address=CameraAddress(), access=Access(), recipe=Recipe(), broker=broker), warn
    )


def broker_with(folder, *settings):
    def command(port):
        lines = "user root", f"listener {port} 127.0.0.1", "allow_anonymous true", *settings
        (folder / "conf").write_text("\n".join(lines))
        return [MOSQUITTO, "-c", folder / "conf"]

    return Server(command)


@needs_broker
@pytest.mark.parametrize("limit", [2_000_000, 300_000])
def test_a_snapshot_too_large_for_the_broker_comes_as_a_smaller_copy(tmp_path, limit):
    noise = np.random.default_rng(0).integers(0, 255, (2160, 3840, 3), np.uint8)
    snapshot, warnings = cv2.imencode(".jpg", noise)[1].tobytes(), []
    with broker_with(tmp_path, f"max_packet_size {limit}") as server, Subscriber(server.port) as home:
        publisher = publisher_to(f"mqtt://127.0.0.1:{server.port}", warnings.append)
        wait_for(lambda: home.on("/state"), 10)
        publisher.announce({"type": "start", "classes": ["foreground"]}, snapshot)
        wait_for(lambda: home.on("/snapshot") and home.on("/event"), 30)
        told = len(warnings)
        publisher.announce({"type": "end"}, cv2.imencode(".jpg", ~noise)[1].tobytes())
        wait_for(lambda: len(home.on("/snapshot")) == 2, 30)
        publisher.close(1)
    height, width, _ = cv2.imdecode(np.frombuffer(home.on("/snapshot")[0], np.uint8), cv2.IMREAD_COLOR).shape
    assert len(snapshot) > 4 * limit and width > 400 and width / height == pytest.approx(16 / 9, abs=0.01)
    assert len(warnings) == told and (told == 0) == (limit == 2_000_000)


@needs_broker
@pytest.mark.parametrize("is_mended", [False, True])
def test_an_authority_that_newer_pythons_refuse_is_named_with_a_mend_that_works(tmp_path, monkeypatch, is_mended):
    def as_from_3_13():
        context = usual()
        context.verify_flags |= ssl.VERIFY_X509_STRICT
        return context

    usual, warnings = ssl.create_default_context, []
    mend = "-addext keyUsage=critical,keyCertSign,cRLSign"
    (tmp_path / "extensions").write_text("subjectAltName=IP:127.0.0.1\nauthorityKeyIdentifier=keyid")
    for command in (
        f"req -x509 -newkey rsa:2048 -nodes -subj /CN=home -keyout ca.key -out ca {mend * is_mended}",
        "req -newkey rsa:2048 -nodes -subj /CN=127.0.0.1 -keyout key -out request",
        "x509 -req -in request -CA ca -CAkey ca.key -CAcreateserial -extfile extensions -out public",
    ):
        subprocess.run(["openssl", *command.split()], cwd=tmp_path, check=True)
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "ca"))
    monkeypatch.setattr(ssl, "create_default_context", as_from_3_13)

    with broker_with(tmp_path, f"certfile {tmp_path / 'public'}", f"keyfile {tmp_path / 'key'}") as server:
        publisher = publisher_to(f"mqtts://127.0.0.1:{server.port}", warnings.append)
        wait_for(lambda: warnings or publisher._client.is_connected(), 10)
        publisher.close(1)
    assert ["key usage extension" in line and mend in line for line in warnings] == [True] * (not is_mended)
    if not is_mended:
        with serving(hls(tmp_path, 1), tmp_path) as source, pytest.raises(glimps_video.GlimpsError, match=mend):
            Connector(CameraAddress.parse(f"{source}/live.m3u8"), Access()).open()


@needs_broker
def test_a_new_connection_ends_the_old_one_and_sends_no_snapshot_again(walk, tmp_path):
    with broker(tmp_path) as server, Subscriber(server.port) as home:
        publisher = publisher_to(f"mqtt://127.0.0.1:{server.port}", lambda _: None)
        publisher.set("availability", "online")
        publisher.announce({"type": "start", "classes": ["foreground"]}, b"picture")
        wait_for(lambda: home.on("/snapshot") and home.on("/availability")[-1:] == [b"online"], 10)

        # Only our side learns of the reset: the broker's stays open, through a copy of the socket.
        with publisher._client.socket().dup():
            configs = len(home.on("/config"))
            publisher._client.socket().close()
            wait_for(lambda: len(home.on("/config")) > configs, 20)
        time.sleep(1)
        assert home.on("/availability")[-1] == b"online" and home.on("/snapshot") == [b"picture"]
        publisher.close(1)


@needs_broker
def test_insecure_is_for_the_camera_and_the_broker_is_still_checked(walk, certificate, tmp_path):
    with broker_with(tmp_path, f"certfile {certificate / 'public'}", f"keyfile {certificate / 'key'}") as server:
        options = "-o", tmp_path / "out", "--insecure", "--mqtt", f"mqtts://127.0.0.1:{server.port}"
        with Watch(walk, *options) as run:
            wait_for(lambda: any("certificate is not trusted" in line for line in run.errors), 30)
