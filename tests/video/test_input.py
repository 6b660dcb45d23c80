"""The files that cameras write."""

import os
from fractions import Fraction

import av
import cv2
import numpy as np
import pytest
from clips import (
    codes_of,
    crossing,
    f_measure,
    film,
    listed,
    masks_of,
    overwrite,
    packet_spans,
    record_of,
    remux,
    times_of,
)
from synthetic import read_video, textured_scene, write_video

STEADY_TIMES = np.arange(40) / 25


@pytest.mark.parametrize(
    ("suffix", "codec", "pixel_format"),
    [
        ("avi", "libx264", "yuv420p"),
        ("avi", "mjpeg", "yuvj422p"),
        ("avi", "rawvideo", "bgr24"),
        ("flv", "libx264", "yuv420p"),
        ("ts", "libx264", "yuv420p"),
        ("mov", "png", "rgba"),
        ("mkv", "ffv1", "yuv444p10le"),
        ("mkv", "ffv1", "gbrp16le"),
        ("nut", "rawvideo", "nv12"),
        ("webm", "libvpx-vp9", "yuv420p"),
        ("webm", "libvpx-vp9", "yuva420p"),
    ],
)
def test_containers_and_pixel_formats(segmented, footage, tmp_path, suffix, codec, pixel_format):
    options = {"qmax": "2"} if codec == "mjpeg" else {"deadline": "realtime"} if "vp9" in codec else None
    result = segmented(write_video(tmp_path / f"c.{suffix}", footage[0], codec, pixel_format, options=options))
    assert f_measure(masks_of(result), footage[1]) > 0.88
    assert np.abs(cv2.imread(str(result / "background.png")) - textured_scene(1)).mean() < 3.5
    np.testing.assert_allclose(times_of(result / "mask.mkv"), STEADY_TIMES, atol=1e-3)
    assert codes_of(result) == []


@pytest.mark.parametrize("kind", ["video", "grey images", "colour images"])
def test_thermal_footage_keeps_its_contrast(segmented, footage, tmp_path, kind):
    frames = [np.where(mask, 280, frame[..., 1].astype(np.uint16)) + 7000 for frame, mask in zip(*footage, strict=True)]
    source = tmp_path / "thermal"
    if kind != "video":
        source.mkdir()
        for number, frame in enumerate(frames):
            cv2.imwrite(str(source / f"{number}.tif"), frame if kind == "grey images" else np.dstack([frame] * 3))
    else:
        planes = (av.VideoFrame.from_ndarray(frame, format="gray16le") for frame in frames)
        source = write_video(source.with_suffix(".mkv"), planes, "ffv1", "gray16le")
    result = segmented(source)
    assert f_measure(masks_of(result), footage[1]) > 0.95
    assert cv2.imread(str(result / "background.png")).std() > 15


def test_deep_footage_of_full_contrast_keeps_its_levels(segmented, tmp_path):
    ramp = np.linspace(40, 200, 64).astype(np.uint8)[None].repeat(48, axis=0)
    result = segmented(write_video(tmp_path / "deep.mkv", [ramp] * 12, "ffv1", "gray10le"))
    np.testing.assert_allclose(cv2.imread(str(result / "background.png"))[..., 0], ramp, atol=2)


def test_interlaced_frames_are_seen_at_one_instant(segmented, tmp_path):
    fields, truth = film(80, lambda t: crossing(2 * t))
    woven = [
        np.where(np.arange(120)[:, None, None] % 2, late, early)
        for early, late in zip(fields[::2], fields[1::2], strict=True)
    ]
    options = {"x264-params": "tff=1"}
    result = segmented(write_video(tmp_path / "i.mkv", woven, pixel_format="yuv422p", options=options))
    assert f_measure(masks_of(result), truth[::2]) > 0.9


@pytest.mark.parametrize(("degrees", "mirrored"), [(90, False), (180, False), (270, False), (0, True), (90, True)])
def test_rotation_is_applied_as_a_player_would(segmented, footage, tmp_path, degrees, mirrored):
    path = write_video(
        tmp_path / "r.mp4", footage[0], prepare=lambda s: s.set_display_rotation(degrees, hflip=mirrored)
    )
    upright = np.rot90(footage[1], degrees // 90, axes=(1, 2))[:, :, :: -1 if mirrored else 1]
    assert f_measure(masks_of(segmented(path)), upright) > 0.93


def test_outputs_keep_the_pixel_shape(segmented, footage, tmp_path):
    def widen(stream):
        stream.codec_context.sample_aspect_ratio = Fraction(64, 45)

    result = segmented(write_video(tmp_path / "wide.mp4", footage[0], prepare=widen), "--export", "overlay,cutout")
    assert f_measure(masks_of(result), footage[1]) > 0.93
    for name in ("mask.mkv", "background.mp4", "overlay.mp4", "cutout.mov", "background.png"):
        with av.open(result / name) as container:
            assert container.streams.video[0].sample_aspect_ratio == Fraction(64, 45), name


def test_an_odd_size_is_kept(segmented, tmp_path):
    frames, truth = film(size_wh=(161, 121))
    result = segmented(write_video(tmp_path / "odd.mkv", frames, "ffv1", "yuv444p"), "--export", "overlay,cutout")
    assert f_measure(masks_of(result), truth) > 0.95
    assert [frame.shape for frame in read_video(result / "background.mp4")] == [(122, 162, 3)] * 40


def test_the_largest_of_several_streams_is_used(segmented, footage, tmp_path):
    with av.open(tmp_path / "two.mkv", "w") as container:
        sound = container.add_stream("pcm_s16le", rate=8000, layout="mono")
        streams = [container.add_stream("ffv1", rate=25, width=w, height=h) for w, h in ((80, 60), (160, 120))]
        for frame in footage[0]:
            for stream in streams:
                container.mux(stream.encode(av.VideoFrame.from_ndarray(frame, format="bgr24")))
        silence = av.AudioFrame.from_ndarray(np.zeros((1, 32000), np.int16), format="s16", layout="mono")
        silence.sample_rate, silence.pts = 8000, 0
        container.mux(sound.encode(silence))
    result = segmented(tmp_path / "two.mkv")
    assert f_measure(masks_of(result), footage[1]) > 0.95
    assert codes_of(result) == ["several-streams"]


@pytest.mark.parametrize("late", [0, 500])
def test_a_variable_rate_and_a_late_start(segmented, footage, tmp_path, late):
    times = np.cumsum([0, *np.random.default_rng(0).choice([0.02, 0.04, 0.25], 39)])
    result = segmented(write_video(tmp_path / "vfr.mkv", footage[0], times=times + late))
    for name in ("mask.mkv", "background.mp4"):
        np.testing.assert_allclose(times_of(result / name), times, atol=1e-3)
    assert (codes_of(result), record_of(result)["input"]["first_timestamp"]) == ([], late)


def test_timestamps_that_leap_ahead_are_kept_and_those_that_go_back_are_mended(segmented, footage, tmp_path):
    spans = (0, 20, 100), (20, 30, 200), (30, 40, 0)
    parts = [
        write_video(tmp_path / "p.ts", footage[0][a:b], times=at + STEADY_TIMES + 1).read_bytes() for a, b, at in spans
    ]
    (tmp_path / "joined.ts").write_bytes(b"".join(parts))
    result = segmented(tmp_path / "joined.ts")
    np.testing.assert_allclose(times_of(result / "mask.mkv"), [*STEADY_TIMES[:20], *STEADY_TIMES[:20] + 100], atol=1e-3)
    assert codes_of(result).count("timestamp-jump") == 2


def test_a_raw_stream_states_its_rate_and_takes_another(segmented, footage, tmp_path):
    path = write_video(tmp_path / "raw.h264", footage[0])
    assert "25 frames a second" in record_of(segmented(path))["warnings"][0]["message"]
    result = segmented(path, "--fps", 10)
    assert (times_of(result / "mask.mkv")[-1], codes_of(result)) == (pytest.approx(3.9), [])


def test_a_change_of_size_and_format_midway(segmented, footage, tmp_path):
    first = write_video(tmp_path / "a.h264", footage[0]).read_bytes()
    doubled = [cv2.resize(frame, (320, 240)) for frame in footage[0]]
    (tmp_path / "a.h264").write_bytes(
        first + write_video(tmp_path / "b.h264", doubled, pixel_format="yuv444p").read_bytes()
    )
    result = segmented(tmp_path / "a.h264", "--fps", 25)
    assert f_measure(masks_of(result), np.tile(footage[1], (2, 1, 1))) > 0.9
    assert [(each["code"], each["frame"]) for each in record_of(result)["warnings"]] == [("format-changed", 41)]


def test_a_clip_cut_without_reencoding_gives_no_warning(segmented, clip, tmp_path):
    def start_early(_, packet):
        packet.pts, packet.dts = (stamp - round(0.4 / packet.time_base) for stamp in (packet.pts, packet.dts))

    result = segmented(remux(clip, tmp_path / "trimmed.mp4", start_early))
    assert (len(masks_of(result)), codes_of(result)) == (30, [])


def test_images_come_in_natural_order_without_strays(segmented, footage, tmp_path):
    folder = tmp_path / "f [1] %d"
    folder.mkdir()
    for number, frame in enumerate(footage[0]):
        (folder / f"f{number}.{('png', 'PNG')[number % 2]}").write_bytes(cv2.imencode(".png", frame)[1])
    for stray in ("notes.txt", "._f3.png", "cover.png", "preview2.jpg"):
        (folder / stray).write_text("stray")
    (folder / "f40.png").write_text("damaged")
    result = segmented(folder, "--fps", 5)
    assert f_measure(masks_of(result), footage[1]) > 0.95
    assert codes_of(result) == ["images-left-out", "skipped-packet"]


@pytest.mark.parametrize(
    "name", ["a b é.mp4", "100%d.mp4", "concat:x.mp4", "12:30 [cam].mp4", os.fsdecode(b"\xe9.mp4")]
)
def test_names_are_plain_paths(cli, clip, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    (tmp_path / name).write_bytes(clip.read_bytes())
    assert cli("segment", name, "-o", "pipe:%d", "--export", "png,report").status == 0
    assert len(masks_of(tmp_path / "pipe:%d" / name[:-4])) == 40


def test_a_bad_packet_is_skipped_and_placed(cli, footage, tmp_path):
    path = write_video(tmp_path / "bad.mp4", footage[0], options={"g": "1"})
    overwrite(path, packet_spans(path)[20][0], b"\xff" * 8)
    run = cli("segment", path, "-o", tmp_path)
    assert run.status == 0 and "frame 21 (0.80 s): skipped a packet" in run.err
    np.testing.assert_allclose(times_of(tmp_path / "bad" / "mask.mkv"), np.delete(STEADY_TIMES, 20), atol=1e-3)
    assert codes_of(tmp_path / "bad") == ["skipped-packet"]


def test_frames_that_a_demuxer_drops_are_reported(segmented, footage, tmp_path):
    path = write_video(tmp_path / "whole.mkv", footage[0], options={"g": "1"})
    path = remux(path, tmp_path / "bad.mkv", options={"cluster_time_limit": "200"})
    overwrite(path, packet_spans(path)[20][0] - 3, bytes(16))
    result = segmented(path)
    assert 30 < len(masks_of(result)) < 40
    assert "skipped-packet" in codes_of(result)


@pytest.mark.parametrize("suffix", ["mp4", "mkv", "avi"])
def test_a_truncated_file_gives_what_it_has_and_says_so(segmented, footage, tmp_path, suffix):
    path = write_video(tmp_path / f"cut.{suffix}", footage[0], options={"g": "1"})
    if suffix == "mp4":
        path = remux(path, tmp_path / "fast.mp4", options={"movflags": "faststart"})
    os.truncate(path, packet_spans(path)[25][0])
    result = segmented(path)
    assert len(masks_of(result)) == 25
    assert "truncated" in codes_of(result)


@pytest.mark.parametrize("suffix", ["mp4", "mkv", "ts", "avi", "h264"])
def test_any_damage_ends_in_a_result_or_a_clear_error(cli, tmp_path, suffix):
    content = write_video(tmp_path / f"whole.{suffix}", film(16, size_wh=(64, 48))[0]).read_bytes()
    generator = np.random.default_rng(0)
    for trial in range(int(os.environ.get("DAMAGE_TRIALS", 12))):
        damaged = np.frombuffer(content, np.uint8)[
            : generator.integers(1, len(content)) if trial % 3 == 0 else None
        ].copy()
        damaged[generator.integers(len(damaged), size=trial % 12 * 4)] = generator.integers(256)
        path = tmp_path / f"{trial}.{suffix}"
        path.write_bytes(damaged)
        run = cli("segment", path, "-o", tmp_path / "out")
        result = tmp_path / "out" / path.stem
        if run.status == 0:
            assert len(masks_of(result)) == record_of(result)["frames"]["processed"] > 0
        else:
            assert run.fails_with(path) and "internal" not in run.err and not result.exists(), run.err


@pytest.mark.parametrize(
    ("level", "side", "count"), [(0, 32, 20), (128, 32, 20), (90, 1, 20), (90, 3, 20), (90, 32, 1)]
)
def test_black_constant_tiny_and_short_clips(segmented, tmp_path, level, side, count):
    frames = np.full((count, side, side), level, np.uint8)
    result = segmented(write_video(tmp_path / "c.mkv", frames, "ffv1", "gray"), "--export", "report,coco")
    np.testing.assert_array_equal(masks_of(result), 0 * frames, strict=True)
    np.testing.assert_allclose(cv2.imread(str(result / "background.png")), level, atol=1)
    assert codes_of(result) == ["too-short"] * (count == 1)


def write_sound(path):
    with av.open(path, "w") as container:
        silence = av.AudioFrame.from_ndarray(np.zeros((1, 8000), np.int16), format="s16", layout="mono")
        silence.sample_rate = 8000
        container.mux(container.add_stream("aac", rate=8000).encode(silence))


@pytest.mark.parametrize(
    ("name", "make", "cause"),
    [
        ("absent.mp4", lambda path, _: None, "no such file"),
        ("empty.mp4", lambda path, _: path.touch(), "empty"),
        ("notes.txt", lambda path, _: path.write_text("words\n" * 999), "not a video"),
        ("open.mp4", lambda path, clip: path.write_bytes(clip.read_bytes()[:3000]), "never closed"),
        ("sound.mp4", lambda path, _: write_sound(path), "no video stream"),
        ("folder", lambda path, _: path.mkdir(), "no videos and no numbered images"),
        ("huge.y4m", lambda path, _: path.write_text("YUV4MPEG2 W12000 H9000 F25:1 Cmono\nFRAME\n"), "too large"),
    ],
)
def test_unusable_input_gets_one_line(cli, clip, tmp_path, name, make, cause):
    make(tmp_path / name, clip)
    run = cli("segment", tmp_path / name, "-o", tmp_path / "out")
    assert run.fails_with(name, cause), run.err
    assert listed(tmp_path / "out") == ["summary.csv"]
