"""HLS playlists, made ready for FFmpeg."""

import re
from typing import NamedTuple
from urllib.parse import urljoin

_FIRST_LINE = b"#EXTM3U"
_BYTE_ORDER_MARK = b"\xef\xbb\xbf"
_VARIANT = "#EXT-X-STREAM-INF:"
_RENDITION = "#EXT-X-MEDIA:"
_ATTRIBUTE = re.compile(r'([A-Z0-9-]+)=(?:"([^"]*)"|([^,]*))')
_LINK = re.compile(r'(?<=[:,]URI=")[^"]*')


class _Variant(NamedTuple):
    tag: str
    address: str

    def size(self) -> tuple[int, int]:
        """Its pixels and its bit rate, as far as it states them. One that is sound alone has least of both."""
        attributes = _attributes_of(self.tag)
        sides = re.fullmatch(r"(\d+)x(\d+)", attributes.get("RESOLUTION", ""))
        rate = attributes.get("BANDWIDTH", "")
        return int(sides[1]) * int(sides[2]) if sides else 0, int(rate) if rate.isdecimal() else 0


def is_playlist(head: bytes) -> bool:
    return head.removeprefix(_BYTE_ORDER_MARK).startswith(_FIRST_LINE)


def for_ffmpeg(playlist: bytes, address: str) -> bytes:
    """With whole addresses, since FFmpeg never learns of a redirection; and one variant, since it would fetch all."""
    lines = [_with_whole_links(line.strip(), address) for line in playlist.decode("utf-8-sig", "replace").splitlines()]
    if variants := _variants_in(lines):
        largest = max(variants, key=_Variant.size)
        lines = [lines[0], *_sound_of(largest, lines), *largest]
    return "\n".join([*lines, ""]).encode()


def _with_whole_links(line: str, base: str) -> str:
    if line.startswith("#"):
        return _LINK.sub(lambda link: urljoin(base, link[0]), line)
    return line and urljoin(base, line)


def _attributes_of(tag: str) -> dict[str, str]:
    return {name: quoted or bare for name, quoted, bare in _ATTRIBUTE.findall(tag.partition(":")[2])}


def _variants_in(lines: list[str]) -> list[_Variant]:
    variants = []
    tag = None
    for line in lines:
        if line.startswith(_VARIANT):
            tag = line
        elif tag and line and not line.startswith("#"):
            variants.append(_Variant(tag, line))
            tag = None
    return variants


def _sound_of(variant: _Variant, lines: list[str]) -> list[str]:
    """The tags of the sound that goes with it, where that has playlists of its own."""
    group = _attributes_of(variant.tag).get("AUDIO")
    renditions = ((line, _attributes_of(line)) for line in lines if line.startswith(_RENDITION))
    return [line for line, each in renditions if each.get("TYPE") == "AUDIO" and each.get("GROUP-ID") == group]
