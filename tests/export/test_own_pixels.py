"""The fill is laid onto the source's own frames, whose colour and depth are kept."""

import av
import cv2
import numpy as np
import pytest
from clips import SCENE, codes_of, film, masks_of
from ffmpeg import ffmpeg, needs_ffmpeg, streams_of
from synthetic import read_video, write_video

from glimps_video.pixels.tone_map import HLG, PQ, tone_mapped
from glimps_video.video.formats.pixel_format import PixelFormat

pytestmark = [needs_ffmpeg, pytest.mark.usefixtures("nobody")]

FRAMES, TRUTH = film(30)
FAR_ROWS = np.s_[90:]  # which the square, at rows 40 to 56, never comes near
TAGS = "color_space", "color_transfer", "color_primaries", "color_range", "sample_aspect_ratio"
HLG_TAGS = "-colorspace bt2020nc -color_trc arib-std-b67 -color_primaries bt2020"


@pytest.fixture(scope="module")
def master(tmp_path_factory):
    return write_video(tmp_path_factory.mktemp("master") / "master.mkv", FRAMES, "ffv1", "bgr0")


def planes_of(path, name=None):
    """For each plane, its levels in all frames."""
    with av.open(path) as container:
        frames = [frame.reformat(format=name) for frame in container.decode(video=0)]
    stored = PixelFormat.of(frames[0].format)
    planes = [[stored.rows_of(plane)[:, : plane.width] for plane in frame.planes] for frame in frames]
    return [np.array(plane, int) for plane in zip(*planes, strict=True)]


def tags_of(path, keys=TAGS):
    (stream,) = streams_of(path, "video")
    return [stream.get(key) for key in keys]


@pytest.mark.parametrize(
    "options",
    [
        "-pix_fmt yuv420p",
        "-vf scale=out_color_matrix=bt709:out_range=pc -pix_fmt yuv420p -colorspace bt709 -color_range pc",
        f"-vf scale=out_color_matrix=bt2020 -pix_fmt yuv420p10le {HLG_TAGS}",
        "-pix_fmt yuv422p10le",
        "-pix_fmt yuv411p",
        "-pix_fmt yuva444p16le",
        "-pix_fmt gbrp12le",
        "-pix_fmt bgr0 -colorspace rgb",
        "-pix_fmt gray",
        "-pix_fmt gray16le",
        "-vf format=gray16le,lut=y=20000+val/40 -pix_fmt gray16le",  # a thermal camera's sliver of levels
        "-vf crop=159:119:0:0 -pix_fmt yuv420p",
    ],
)
def test_ffv1_changes_only_the_covered_pixels_and_gives_those_the_scene(segmented, master, tmp_path, options):
    empty = write_video(tmp_path / "e.mkv", [np.uint8(SCENE.clip(0, 255) + 0.5)], "ffv1", "bgr0")
    ffmpeg("-i", master, "-c:v ffv1", options, source := tmp_path / "c.mkv")
    ffmpeg("-i", empty, "-c:v ffv1", options, scene := tmp_path / "scene.mkv")
    result = segmented(source, "--codec", "ffv1") / "background.mkv"
    keys = "pix_fmt", "width", "height", *TAGS[:3]
    assert tags_of(result, keys) == tags_of(source, keys)

    planar = "gbrp" if "bgr0" in options else None
    for own, ours, (true,) in zip(*(planes_of(path, planar) for path in (source, result, scene)), strict=True):
        height, width = true.shape
        assert np.array_equal(ours[:, 3 * height // 4 :], own[:, 3 * height // 4 :])
        covered = np.array([cv2.resize(mask, (width, height)) for mask in np.uint8(TRUTH)], bool)
        assert np.abs(ours - true)[covered].mean() <= 0.15 * np.abs(own - true)[covered].mean()


def test_a_turned_source_keeps_its_pixels_too(segmented, master, tmp_path):
    ffmpeg("-i", master, "-pix_fmt yuv422p", plain := tmp_path / "p.mp4")
    ffmpeg("-i", plain, "-c copy -metadata:s:v rotate=90", source := tmp_path / "c.mp4")
    result = segmented(source, "--codec", "ffv1") / "background.mkv"
    for own, ours in zip(planes_of(source), planes_of(result), strict=True):
        assert np.array_equal(np.rot90(ours, -1, (1, 2))[:, FAR_ROWS], own[:, FAR_ROWS])


@pytest.mark.parametrize(("codec", "name"), [("ffv1", "background.mkv"), ("prores", "background.mov")])
def test_interlaced_frames_keep_both_fields(segmented, master, tmp_path, codec, name):
    options = "-vf tinterlace=interleave_bottom,setfield=bff -flags +ildct+ilme -c:v mpeg2video -q 2 -pix_fmt yuv422p"
    ffmpeg("-i", master, options, source := tmp_path / "c.mkv")
    result = segmented(source, "--codec", codec) / name
    assert tags_of(result, ["field_order"]) in (["bt"], ["bb"])
    own, ours = (planes_of(path, "yuv422p")[0] for path in (source, result))
    assert np.abs(ours - own)[:, FAR_ROWS].mean() < (0.8 if codec == "prores" else 1e-9)


@pytest.mark.parametrize(
    ("tags", "bits"),
    [
        ("-colorspace bt709 -color_trc bt709 -color_primaries bt709 -color_range tv -pix_fmt yuv420p", 8),
        ("-colorspace bt470bg -color_trc iec61966-2-1 -color_primaries bt709 -color_range pc -pix_fmt yuvj420p", 8),
        (f"{HLG_TAGS} -color_range tv -pix_fmt yuv420p10le", 10),
        ("-colorspace bt2020nc -color_trc smpte2084 -color_primaries bt2020 -color_range tv -pix_fmt yuv422p10le", 10),
    ],
)
def test_colour_tags_levels_and_pixel_shape_are_kept(segmented, master, tmp_path, tags, bits):
    ffmpeg("-i", master, "-vf setsar=4/3 -crf 10", tags, source := tmp_path / "c.mp4")
    result = segmented(source, "--export", "overlay,blur,cutout")
    own = planes_of(source, "yuv444p")
    for name in ("background.mp4", "overlay.mp4", "blurred.mp4"):
        assert tags_of(result / name) == tags_of(source), name
        assert tags_of(result / name, ["pix_fmt"])[0] in ("yuv420p", "yuvj420p")
        for own_plane, ours in zip(own, planes_of(result / name, "yuv444p"), strict=True):
            assert abs((ours - own_plane)[:, FAR_ROWS].mean()) < 0.5
    kept_in_rgb = "color_transfer", "color_primaries", "sample_aspect_ratio"
    assert tags_of(result / "cutout.mov", kept_in_rgb) == tags_of(source, kept_in_rgb)
    assert codes_of(result) == ["bit-depth"] * (bits > 8)

    for codec, name in (("prores", "background.mov"), ("ffv1", "background.mkv")):
        result = segmented(source, "--codec", codec)
        keys = [key for key in TAGS if (key, codec) != ("color_range", "prores")]
        assert tags_of(result / name, keys) == tags_of(source, keys) and codes_of(result) == []
        ours, true = (next(read_video(path))[FAR_ROWS].astype(int) for path in (result / name, source))
        assert np.abs(ours - true).mean() < 2


@pytest.mark.parametrize(("own", "ours", "codes"), [("yuv422p10le", "422", []), ("yuv444p12le", "444", ["bit-depth"])])
def test_prores_keeps_ten_bits_and_the_chroma(segmented, master, tmp_path, own, ours, codes):
    ffmpeg("-i", master, "-c:v ffv1 -pix_fmt", own, source := tmp_path / "c.mkv")
    result = segmented(source, "--codec", "prores")
    assert ours in tags_of(result / "background.mov", ["pix_fmt"])[0] and codes_of(result) == codes
    luma, own_luma = (planes_of(path, "yuv444p10le")[0][:, FAR_ROWS] for path in (result / "background.mov", source))
    assert np.abs(luma - own_luma).mean() < 3 and len(np.unique(luma % 4)) == 4


@pytest.mark.parametrize("zone", [("--ignore", "81,0,79,120"), ("--roi", "0,0,81,120")])
def test_nothing_outside_the_zones_is_altered(segmented, tmp_path, zone):
    source = write_video(tmp_path / "c.mp4", film(48)[0])
    result = segmented(source, *zone, "--codec", "ffv1", "--export", "blur,overlay")
    own = planes_of(source)
    for name in ("background.mkv", "blurred.mkv"):
        for own_plane, ours, edge in zip(own, planes_of(result / name), (81, 40, 40), strict=True):
            assert np.array_equal(ours[..., edge:], own_plane[..., edge:]), name
            assert not np.array_equal(ours[..., edge - 1], own_plane[..., edge - 1]), name
    assert np.abs(planes_of(result / "overlay.mp4")[0] - own[0])[..., 81:].max() < 30
    assert not masks_of(result)[..., 81:].any()


def hdr_signal(light, transfer):
    """By BT.2100, for grey at that share of white."""
    nits = 203 * light
    if transfer == PQ:
        power = (nits / 10_000) ** 0.1593017578125
        return ((0.8359375 + 18.8515625 * power) / (1 + 18.6875 * power)) ** 78.84375
    scene = (nits / 1000) ** (1 / 1.2)
    return np.where(scene <= 1 / 12, np.sqrt(3 * scene), 0.17883277 * np.log(abs(12 * scene - 0.28466892)) + 0.55991073)


@pytest.mark.parametrize("transfer", [PQ, HLG])
def test_tone_mapping_keeps_the_midtones_and_the_order_of_highlights(transfer):
    light = np.array([0.01, 0.05, 0.18, 0.4, 1, 2, 4])
    signal = np.uint8(255 * hdr_signal(light, transfer) + 0.5)
    shown = tone_mapped(np.dstack([signal[None]] * 3), transfer, 9)[0].astype(int)
    assert np.ptp(shown, axis=1).max() <= 1
    np.testing.assert_allclose(shown[:4, 0], 255 * light[:4] ** (1 / 2.4), atol=2)
    assert (np.diff(shown[:, 0]) > 0).all() and shown[4, 0] > 220


def test_stills_of_hdr_are_tone_mapped(segmented, tmp_path):
    sdr = np.array(FRAMES)[..., 1]
    hdr = np.uint8(255 * hdr_signal((sdr / 255) ** 2.4, PQ) + 0.5)
    plain = write_video(tmp_path / "p.mkv", list(hdr), "ffv1", "gray")
    tags = "-colorspace bt2020nc -color_trc smpte2084 -color_primaries bt2020"
    ffmpeg("-i", plain, "-c:v ffv1 -pix_fmt yuv420p10le", tags, source := tmp_path / "c.mkv")
    result = segmented(source, "--export", "frames")
    assert np.abs(hdr[0].astype(int) - sdr[0])[FAR_ROWS].mean() > 12
    for name in ("background.png", "images/frame000001.jpg"):
        assert np.abs(cv2.imread(str(result / name), 0).astype(int) - sdr[0])[FAR_ROWS].mean() < 3, name
