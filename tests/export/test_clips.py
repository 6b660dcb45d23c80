"""--export clips."""

import av
import cv2
import numpy as np
import pytest
from clips import codes_of, crossing, film, record_of
from synthetic import read_video, write_video

SPELLS = (60, 80), (110, 125), (240, 260)


@pytest.fixture(scope="module")
def frames():
    return film(300, lambda t: crossing(t) & any(first <= t < stop for first, stop in SPELLS))[0]


def with_sound(path, frames, codec="aac"):
    with av.open(path, "w") as container:
        video = container.add_stream(
            "libx264", rate=25, width=160, height=120, options={"g": "25", "sc_threshold": "0"}
        )
        sound = container.add_stream(codec, rate=8000, layout="mono")
        for number, frame in enumerate(frames):
            container.mux(video.encode(av.VideoFrame.from_ndarray(frame, format="bgr24")))
            piece = av.AudioFrame.from_ndarray(np.full((1, 320), 900, np.int16), format="s16", layout="mono")
            piece.sample_rate, piece.pts = 8000, 320 * number
            container.mux(sound.encode(piece))
        container.mux(video.encode(None) + sound.encode(None))
    return path


def clips_of(cli, source, out):
    run = cli("scan", source, "-o", out, "--export", "clips", "--clip-margin", 0.5, "--fps", 25, "--debug")
    assert run.status == 0, run.err
    result = out / source.stem
    return result, record_of(result)["clips"]


@pytest.mark.parametrize("name", ["c.mp4", "c.mkv", "c.ts", "c.h264"])
def test_events_are_copied_from_the_key_frame_before_with_their_sound(cli, frames, tmp_path, name):
    is_raw = name.endswith("h264")
    source = tmp_path / name
    write_video(source, frames, options={"g": "25", "sc_threshold": "0"}) if is_raw else with_sound(source, frames)
    (result, clips), suffix = clips_of(cli, source, tmp_path / "out"), ".mp4" if is_raw else source.suffix
    assert [(clip["file"], clip["start"], clip["events"]) for clip in clips] == [
        (f"clips/event0001{suffix}", 1.0, [1, 2]),
        (f"clips/event0003{suffix}", 9.0, [3]),
    ]
    whole = np.array(list(read_video(source)))
    for clip, first, stop in zip(clips, (25, 225), (138, 273), strict=True):
        copied = np.array(list(read_video(result / clip["file"])))
        assert 0 <= len(copied) - (stop - first) <= 4 and (copied == whole[first : first + len(copied)]).all()
        if not is_raw:
            with av.open(result / clip["file"]) as container:
                heard = sum(piece.samples for piece in container.decode(audio=0)) / 8000
                assert heard == pytest.approx(len(copied) / 25, abs=0.3) and container.duration / 1e6 < heard + 0.6


def test_a_clip_keeps_its_rotation(cli, frames, tmp_path):
    source = write_video(tmp_path / "c.mp4", frames[:100], prepare=lambda stream: stream.set_display_rotation(90))
    result, (clip,) = clips_of(cli, source, tmp_path / "out")
    with av.open(result / clip["file"]) as container:
        assert next(container.decode(video=0)).rotation == 90


def test_stills_are_encoded(cli, frames, tmp_path):
    cv2.imwritemulti(str(tmp_path / "c.tif"), frames[:100])
    result, (clip,) = clips_of(cli, tmp_path / "c.tif", tmp_path / "out")
    assert (len(list(read_video(result / clip["file"]))), clip["start"], codes_of(result)) == (45, 1.92, [])
