"""The codecs that videos are written in, and the pixel format and colour that each gives a source."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import av

from ...errors import GlimpsError
from ...pixels.rendering import UNSPECIFIED, Rendering
from ...settings import Codec
from ..formats.colour import BT601_MATRIX, BT709_MATRIX, YCGCO_MATRIX, ColourTags, is_hd
from ..formats.pixel_format import YUV420, PixelFormat
from ..source import Source

_ENCODERS: dict[Codec, str] = {"h264": "libx264", "prores": "prores_ks", "ffv1": "ffv1"}
_PRORES_BITS = 10
_PACKED_RGB = {"gbrp": "bgr0", "gbrap": "bgra"}  # FFV1 takes 8-bit RGB only so


@dataclass(frozen=True)
class Encoding:
    """What FFmpeg's encoder is told."""

    encoder: str
    pixel_format: str
    options: dict[str, str] = field(default_factory=dict)
    colour: ColourTags = field(default_factory=ColourTags)
    needs_even_size: bool = False
    is_top_field_first: bool | None = None
    """None for progressive frames."""


# The next preset takes twice as long.
_H264 = {"preset": "ultrafast", "x264-params": "cabac=1:deblock=0,0"}
# A rate factor would spend ever more bytes on the noise of a still scene.
_H264_QUANTISER = {"qp": "21"}
# A fixed quantiser, in FFmpeg's units of 118, is several times as quick as a search for the profile's bit rate.
_PRORES = {"vendor": "apl0", "global_quality": str(3 * 118)}
_FFV1 = {"level": "3", "g": "1"}
_FFV1_LEAST_SLICED_SIDE = 16

FOR_BROWSERS = Encoding("libx264", "yuv420p", _H264 | _H264_QUANTISER, needs_even_size=True)


def _ffv1_options(size_wh: tuple[int, int]) -> dict[str, str]:
    return _FFV1 | ({"level": "1"} if min(size_wh) < _FFV1_LEAST_SLICED_SIDE else {})


def for_masks(size_wh: tuple[int, int]) -> Encoding:
    colour = ColourTags(UNSPECIFIED, is_full_range=True)
    return Encoding("ffv1", "gray", _ffv1_options(size_wh) | {"slicecrc": "0"}, colour)


def for_cutouts(source: Source) -> Encoding:
    """Key frames alone, since Adobe's programs are reported not to read this codec's others."""
    return Encoding("qtrle", "argb", {"g": "1"}, colour=replace(source.colour, is_full_range=True))


def for_previews(rendering: Rendering) -> Encoding:
    options = {"preset": "superfast", "crf": "28", "g": "30"}
    return replace(FOR_BROWSERS, options=options, colour=_tags_of_pictures(rendering))


def _tags_of_pictures(rendering: Rendering) -> ColourTags:
    return ColourTags(BT709_MATRIX if rendering.is_bt709 else BT601_MATRIX, rendering.transfer, rendering.primaries)


def require_encoder(codec: Codec, source: Path) -> None:
    if _ENCODERS[codec] not in av.codecs_available:
        raise GlimpsError(f"{source}: cannot write it as {codec}, since this PyAV has no {_ENCODERS[codec]} encoder")


@dataclass(frozen=True)
class Conversion:
    """How a source's frames go into one codec."""

    encoding: Encoding
    planes: PixelFormat
    """The planar form of the encoding's format."""
    takes_pictures: bool = False
    """Whether the source's own levels would not show, so that the Pictures made for analysis stand in for them."""


def conversion_for(source: Source, codec: Codec, crf: float | None = None) -> Conversion:
    require_encoder(codec, source.path)
    if codec == "ffv1":
        return _to_ffv1(source)
    takes_pictures = source.converter.window is not None or source.colour.matrix == YCGCO_MATRIX
    has_own_tags = source.pixel_format.family == "yuv" and not takes_pictures
    colour = source.colour if has_own_tags else _tags_of_pictures(source.converter.rendering)
    if codec == "h264":
        return Conversion(_to_h264(source, colour, crf), YUV420, takes_pictures)
    return _to_prores(source, colour, takes_pictures)


def conversion_for_matte(source: Source) -> Conversion:
    """ProRes 4444, with alpha."""
    prores = conversion_for(source, "prores")
    planes = PixelFormat("yuv", _PRORES_BITS, has_alpha=True)
    options = prores.encoding.options | {"profile": "4444"}
    return replace(prores, encoding=replace(prores.encoding, pixel_format=planes.name, options=options), planes=planes)


def _to_h264(source: Source, colour: ColourTags, crf: float | None) -> Encoding:
    is_bt709 = source.converter.rendering.is_bt709
    if colour.matrix == UNSPECIFIED and (is_bt709 or is_hd(*source.size_wh)):  # where players' guesses differ
        colour = replace(colour, matrix=BT709_MATRIX if is_bt709 else BT601_MATRIX)
    options = FOR_BROWSERS.options if crf is None else _H264 | {"crf": f"{crf:g}"}
    return replace(FOR_BROWSERS, options=options, colour=colour)


def _to_prores(source: Source, colour: ColourTags, takes_pictures: bool) -> Conversion:
    """422 HQ, or 4444 where that would lose chroma."""
    upright = _upright(source)
    needs_full_chroma = upright.family != "grey" and upright.chroma_shift_xy[0] == 0
    planes = PixelFormat("yuv", _PRORES_BITS, (0, 0) if needs_full_chroma else (1, 0))
    options = _PRORES | {"profile": "4444" if needs_full_chroma else "hq"}
    is_top_field_first = None if takes_pictures else _field_order(source)
    if is_top_field_first is not None:
        options["flags"] = "+ildct"
    if upright.family == "rgb" and not takes_pictures:
        colour = replace(colour, matrix=BT709_MATRIX)  # which editors assume, whatever the tag
    colour = replace(colour, is_full_range=False)  # ProRes has no other
    encoding = Encoding(_ENCODERS["prores"], planes.name, options, colour, is_top_field_first=is_top_field_first)
    return Conversion(encoding, planes, takes_pictures)


def _to_ffv1(source: Source) -> Conversion:
    """In the source's own format, or else in the least that holds all of it."""
    own = _upright(source)
    candidates = [
        replace(own, bits=bits, chroma_shift_xy=shift_xy)
        for shift_xy in (own.chroma_shift_xy, (0, 0))
        for bits in range(min(own.bits, 16), 17)
    ]
    formats = {each.name for each in av.Codec("ffv1", "w").video_formats or ()}
    planes = next(each for each in candidates if _PACKED_RGB.get(each.name, each.name) in formats)
    name = _PACKED_RGB.get(planes.name, planes.name)
    options = _ffv1_options(source.size_wh)
    return Conversion(Encoding("ffv1", name, options, source.colour, is_top_field_first=_field_order(source)), planes)


def _upright(source: Source) -> PixelFormat:
    if source.converter.orientation.transposed:
        return source.pixel_format.transposed()
    return source.pixel_format


def _field_order(source: Source) -> bool | None:
    """Fields that are turned on their side are fields no more."""
    orientation = source.converter.orientation
    if source.is_top_field_first is None or orientation.transposed:
        return None
    return source.is_top_field_first == (orientation.row_step == 1)
