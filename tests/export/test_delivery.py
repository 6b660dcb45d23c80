"""Our videos in step with their source: frames, sound, timecode and creation time."""

from fractions import Fraction

import av
import numpy as np
import pytest
from clips import codes_of, crossing, film, masks_of, record_of, times_of
from ffmpeg import ffmpeg, needs_ffmpeg, paired_with, streams_of, tag_of
from synthetic import write_video

pytestmark = [needs_ffmpeg, pytest.mark.usefixtures("nobody")]

SHAPE = (120, 160)
BEEP = 1.2  # seconds from the first frame; it lasts to the end
EXPORTS = "--export", "overlay,cutout,blur", "--sound"
WITH_SOUND = "background.mp4", "overlay.mp4", "cutout.mov", "blurred.mp4"


@pytest.fixture(scope="module")
def silent(tmp_path_factory):
    return write_video(tmp_path_factory.mktemp("silent") / "silent.mp4", film(60)[0], options={"g": "10"})


def with_beep(silent, path, options="", channels=1):
    sound = "|".join([f"0.6*sin(3000*t)*gte(t\\,{BEEP})"] * channels)
    ffmpeg("-i", silent, f"-f lavfi -i aevalsrc={sound}:s=48000:d=2.4 -c:v copy", options, path)
    return path


def heard(path, track=0):
    """On the file's own clock: when its sound starts, when the beep does, and when the sound ends."""
    with av.open(path) as container:
        resampler = av.AudioResampler("flt", "mono")
        pieces = [piece for frame in container.decode(audio=track) for piece in resampler.resample(frame)]
    times = np.concatenate([piece.time + np.arange(piece.samples) / piece.rate for piece in pieces])
    levels = np.concatenate([piece.to_ndarray()[0] for piece in pieces])
    return times[0], times[np.argmax(np.abs(levels) > 0.2)], times[-1]


def frames_of(path):
    raw = ffmpeg("-i", path, "-vf format=gray -fps_mode passthrough -an -f rawvideo -")
    return np.frombuffer(raw, np.uint8).reshape(-1, *SHAPE)


@pytest.mark.parametrize(
    ("name", "timing", "codec"),
    [
        ("c.mp4", "settb=1/30,setpts=N -r 30", "h264"),
        ("c.mp4", "settb=1001/30000,setpts=N -r 30000/1001", "ffv1"),
        ("c.mov", "settb=1001/24000,setpts=N -r 24000/1001", "prores"),
        ("c.ts", "settb=1001/60000,setpts=N -r 60000/1001", "h264"),
        ("c.mkv", "settb=1/30,setpts=N -r 30", "h264"),
        ("c.mp4", "settb=1/44100,setpts=1471*N+997*floor(N/3) -fps_mode passthrough -enc_time_base 1/44100", "h264"),
    ],
)
def test_ffmpeg_pairs_every_video_with_its_source(segmented, silent, tmp_path, name, timing, codec):
    ffmpeg("-i", silent, "-vf", timing, source := tmp_path / name)
    result = segmented(source, *EXPORTS, "--codec", codec)
    videos = [path for path in result.iterdir() if path.suffix in (".mp4", ".mov", ".mkv")]
    assert len(videos) == 5
    for video in videos:
        own = frames_of(video)
        assert len(own) == 60 and np.array_equal(paired_with(source, video, SHAPE), own), video.name
        assert np.array_equal(paired_with(video, result / "mask.mkv", SHAPE), masks_of(result)), video.name


def test_after_a_late_start_the_mask_still_pairs_with_the_background(segmented, silent, tmp_path):
    ffmpeg("-i", silent, "-vf settb=1001/60000,setpts=N -r 60000/1001", fast := tmp_path / "fast.mp4")
    source = with_beep(fast, tmp_path / "c.mov", "-c:a pcm_s16le")
    result = segmented(source, "--start", 0.21)
    assert times_of(result / "background.mp4") == times_of(source)[13:]
    assert np.array_equal(paired_with(result / "background.mp4", result / "mask.mkv", SHAPE), masks_of(result))


def test_a_picture_that_starts_after_its_sound_is_told_with_the_delay_that_mends_it(segmented, silent, tmp_path):
    ffmpeg("-itsoffset 0.2 -i", silent, "-f lavfi -i sine=d=3 -c:v copy -c:a flac", source := tmp_path / "c.mkv")
    result = segmented(source)
    (warning,) = record_of(result)["warnings"]
    assert warning["code"] == "late-picture" and "0.200 s" in warning["message"]
    mask = result / "mask.mkv"
    assert not np.array_equal(paired_with(source, mask, SHAPE), masks_of(result))
    assert np.array_equal(paired_with(source, mask, SHAPE, "-itsoffset 0.2"), masks_of(result))


@pytest.mark.parametrize(
    ("name", "options", "in_mp4", "in_mov"),
    [
        ("c.mp4", "-c:a aac", "aac", "aac"),
        ("c.mov", "-c:a pcm_s24le", "aac", "pcm_s24le"),
        ("c.mkv", "-c:a pcm_alaw -ar 8000", "aac", "pcm_alaw"),
        ("c.mkv", "-c:a libopus", "opus", "aac"),
        ("c.mkv", "-c:a libvorbis", "aac", "aac"),
        ("c.ts", "-c:a aac", "aac", "aac"),
        ("c.ts", "-c:a mp2", "mp3", "mp2"),  # MP4 gives both layers one name
    ],
)
def test_sound_is_copied_where_it_can_be_and_stays_in_step(segmented, silent, tmp_path, name, options, in_mp4, in_mov):
    source = with_beep(silent, tmp_path / name, options)
    result = segmented(source, *EXPORTS)
    _, beep, end = np.subtract(heard(source), times_of(source)[0])
    for video in WITH_SOUND:
        (stream,) = streams_of(result / video, "audio")
        assert stream["codec_name"] == (in_mp4 if video.endswith("mp4") else in_mov)
        assert times_of(result / video)[0] == 0
        assert heard(result / video)[1:] == (pytest.approx(beep, abs=0.003), pytest.approx(end, abs=0.13)), video
    assert codes_of(result) == []


def test_copied_sound_is_the_sources_sample_for_sample(segmented, silent, tmp_path):
    source = with_beep(silent, tmp_path / "c.mp4", "-c:a aac")
    samples = [ffmpeg("-i", path, "-f s16le -") for path in (source, segmented(source) / "background.mp4")]
    assert samples[0] == samples[1]


@pytest.mark.parametrize("codec", ["h264", "prores", "ffv1"])
@pytest.mark.parametrize(("name", "sound"), [("c.mp4", "aac"), ("c.mov", "pcm_s16le")])
def test_sound_and_tags_are_cut_to_the_selection(segmented, silent, tmp_path, name, sound, codec):
    tags = "-timecode 10:20:30:20 -metadata creation_time=2024-05-01T12:00:00Z"
    source = with_beep(silent, tmp_path / name, f"-c:a {sound} {tags}")
    result = segmented(source, "--start", 1, "--end", 2, "--codec", codec)
    (video,) = set(result.glob("background.*")) - {result / "background.png"}
    start, beep, end = heard(video)
    assert times_of(video)[0] == 1 and beep == pytest.approx(BEEP, abs=0.003)
    assert (start, end) == pytest.approx((1, 2), abs=0.025)
    assert tag_of(video, "timecode") == "10:20:31:20"
    assert tag_of(video, "creation_time") == "2024-05-01T12:00:01.000000Z"


def test_every_track_is_kept_with_its_channels_and_language(segmented, silent, tmp_path):
    options = "-map 0 -map 1 -map 1 -c:a:0 pcm_s16le -c:a:1 aac -metadata:s:a:1 language=deu"
    video = segmented(with_beep(silent, tmp_path / "c.mkv", options, channels=6)) / "background.mp4"
    tracks = [(stream["channels"], stream["tags"]["language"]) for stream in streams_of(video, "audio")]
    assert tracks == [(6, "und"), (6, "deu")]


def test_sound_follows_the_picture_over_a_reset_of_the_clock(segmented, silent, tmp_path):
    ffmpeg("-i", silent, "-f lavfi -i anullsrc=r=48000:cl=mono:d=2.4 -c:v copy -c:a mp2", first := tmp_path / "a.ts")
    second = with_beep(silent, tmp_path / "b.ts", "-c:a mp2")
    (source := tmp_path / "c.ts").write_bytes(first.read_bytes() + second.read_bytes())
    assert heard(segmented(source) / "background.mp4")[1] == pytest.approx(2.4 + BEEP, abs=0.03)


def test_no_sound_holds_for_videos_and_event_clips(segmented, silent, tmp_path):
    result = segmented(with_beep(silent, tmp_path / "c.mp4"), "--no-sound", "--export", "overlay,cutout,blur,clips")
    for video in (*WITH_SOUND, "clips/event0001.mp4"):
        assert not streams_of(result / video, "audio"), video


def test_sound_that_cannot_be_had_is_a_warning(segmented, silent, tmp_path):
    source = with_beep(silent, tmp_path / "c.mkv", "-c:a flac")
    source.write_bytes(source.read_bytes().replace(b"A_FLAC", b"A_NONE"))
    result = segmented(source, *EXPORTS)
    assert codes_of(result) == ["sound-dropped"] and not streams_of(result / "background.mp4", "audio")


def test_a_codec_that_cannot_be_had_is_one_line(cli, silent, tmp_path, monkeypatch):
    monkeypatch.setattr(av, "codecs_available", av.codecs_available - {"prores_ks"})
    assert cli("segment", silent, "-o", tmp_path, "--codec", "prores").fails_with(silent, "prores")


def test_crf_sets_the_size_and_is_for_h264_alone(cli, segmented, silent, tmp_path):
    fine, small = ((segmented(silent, "--crf", crf) / "background.mp4").stat().st_size for crf in (12, 35))
    assert fine > 5 * small
    assert cli("segment", silent, "-o", tmp_path, "--crf", 20, "--codec", "ffv1").status == 2


def test_a_rerun_in_another_codec_replaces_the_videos_and_a_report_keeps_one_to_play(segmented, silent):
    segmented(silent, "--codec", "prores", "--export", "blur")
    result = segmented(silent, "--codec", "ffv1", "--export", "report")
    assert {path.name for path in result.glob("b*")} == {
        *(f"background.{end}" for end in ("mkv", "mp4", "png")),
        "blurred.mkv",
    }


@pytest.mark.parametrize("name", ["c.mov", "c.mp4", "c.mkv"])
def test_an_event_clip_has_the_timecode_of_its_first_frame(cli, tmp_path, name):
    frames = film(150, lambda t: crossing(t) & (t >= 100))[0]
    options = {"g": "30", "sc_threshold": "0"}
    plain = write_video(tmp_path / "p.mp4", frames, options=options, rate=Fraction(30000, 1001))
    ffmpeg("-i", plain, "-c copy -timecode 01:00:58;10", source := tmp_path / name)
    assert cli("scan", source, "-o", tmp_path, "--export", "clips", "--clip-margin", 0.5).status == 0
    (clip,) = record_of(tmp_path / "c")["clips"]
    assert clip["start"] == 2.002
    assert tag_of(tmp_path / "c" / clip["file"], "timecode") == "01:01:00;12"  # 60 frames on, past two dropped numbers


def test_a_blurred_video_has_no_voices_unless_they_are_asked_for(cli, segmented, silent, tmp_path):
    source = with_beep(silent, tmp_path / "c.mp4")
    result = segmented(source, "--export", "blur")
    assert streams_of(result / "background.mp4", "audio") and not streams_of(result / "blurred.mp4", "audio")
    assert streams_of(segmented(source, "--export", "blur", "--sound") / "blurred.mp4", "audio")
    assert cli("segment", source, "-o", tmp_path, "--sound", "--no-sound").status == 2


def test_a_cutout_has_key_frames_alone(segmented, silent):
    with av.open(segmented(silent, "--export", "cutout") / "cutout.mov") as cutout:
        assert [packet.is_keyframe for packet in cutout.demux(video=0) if packet.size] == [True] * 60


def tones_in(path):
    """For each channel of each track, its pitch and how much of its power lies there."""
    found = []
    for track, stream in enumerate(streams_of(path, "audio")):
        raw = ffmpeg("-i", path, f"-map 0:a:{track} -f f32le -")
        second = np.frombuffer(raw, np.float32).reshape(-1, stream["channels"])[24_000:72_000]
        found += [(int(power.argmax()), power.max() / power.sum()) for power in np.abs(np.fft.rfft(second.T)) ** 2]
    return found


@pytest.mark.parametrize(
    ("name", "layout", "count"),
    [
        *(("c.mkv", f"{count}c", count) for count in (3, 4, 6, 7, 8)),  # Matroska names no channels
        ("c.mkv", "hexadecagonal", 16),
        ("c.mov", "quad", 4),
        ("c.mov", "7.1", 8),
        ("c.mov", "5.1", 6),
        ("c.mov", "5.1(side)", 6),
    ],
)
def test_each_channel_keeps_its_own_sound(segmented, silent, tmp_path, name, layout, count):
    pitches = [500 + 200 * channel for channel in range(count)]
    sound = "|".join(f"0.3*sin(2*PI*{pitch}*t)" for pitch in pitches)
    source = tmp_path / name
    ffmpeg("-i", silent, f"-f lavfi -i aevalsrc={sound}:c={layout}:s=48000:d=2.4 -c:v copy -c:a pcm_s24le", source)
    result = segmented(source)
    assert tones_in(result / "background.mp4") == [(pitch, pytest.approx(1, abs=0.02)) for pitch in pitches]
    assert codes_of(result) == []


@pytest.mark.parametrize(("name", "sound"), [("c.mkv", "aac"), ("c.mkv", "pcm_s16le"), ("c.mov", "aac")])
@pytest.mark.parametrize("codec", ["h264", "ffv1"])
def test_tracks_keep_their_titles_and_the_one_that_plays(segmented, silent, tmp_path, name, sound, codec):
    titles = "-metadata:s:a:0 title=Commentary -metadata:s:a:1 title=Küche"
    options = f"-map 0 -map 1 -map 1 -c:a {sound} {titles} -disposition:a:0 0 -disposition:a:1 default"
    result = segmented(with_beep(silent, tmp_path / name, options), "--codec", codec, "--export", "cutout,clips")
    for video in (*result.glob("background.m*"), result / "cutout.mov", *result.glob("clips/*")):
        tracks = streams_of(video, "audio")
        assert [track["disposition"]["default"] for track in tracks] == [0, 1], video
        assert all(
            title in track["tags"].values() for track, title in zip(tracks, ("Commentary", "Küche"), strict=True)
        )
