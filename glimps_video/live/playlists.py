"""HLS playlists, made ready for FFmpeg."""

import re
from codecs import BOM_UTF8
from itertools import pairwise
from urllib.parse import urljoin

_FIRST_LINE = b"#EXTM3U"
_VARIANT = "#EXT-X-STREAM-INF:"
_RENDITION = "#EXT-X-MEDIA:"
_ATTRIBUTE = re.compile(r'([A-Z0-9-]+)=(?:"([^"]*)"|([^,]*))')
_LINK = re.compile(r'(?<=[:,]URI=")[^"]*')


def is_playlist(head: bytes) -> bool:
    return head.removeprefix(BOM_UTF8).startswith(_FIRST_LINE)


def for_ffmpeg(playlist: bytes, address: str) -> bytes:
    """With whole addresses, since FFmpeg never learns of a redirection; and one variant, since it would fetch all."""
    lines = [_with_whole_links(line.strip(), address) for line in playlist.decode("utf-8-sig", "replace").splitlines()]
    entries = [line for line in lines if line.startswith(_VARIANT) or (line and not line.startswith("#"))]
    variants = [(tag, link) for tag, link in pairwise(entries) if tag.startswith("#") and not link.startswith("#")]
    if variants:
        tag, link = max(variants, key=lambda variant: _size_of(variant[0]))
        lines = [lines[0], *_sound_of(tag, lines), tag, link]
    return "\n".join([*lines, ""]).encode()


def _with_whole_links(line: str, base: str) -> str:
    if line.startswith("#"):
        return _LINK.sub(lambda link: urljoin(base, link[0]), line)
    return line and urljoin(base, line)


def _attributes_of(tag: str) -> dict[str, str]:
    return {name: quoted or bare for name, quoted, bare in _ATTRIBUTE.findall(tag.partition(":")[2])}


def _size_of(variant: str) -> tuple[int, int]:
    """Its pixels and its bit rate, as far as its tag states them. One that is sound alone has least of both."""
    attributes = _attributes_of(variant)
    sides = re.fullmatch(r"(\d+)x(\d+)", attributes.get("RESOLUTION", ""))
    rate = attributes.get("BANDWIDTH", "")
    return int(sides[1]) * int(sides[2]) if sides else 0, int(rate) if rate.isdecimal() else 0


def _sound_of(variant: str, lines: list[str]) -> list[str]:
    """The tags of the sound that goes with it, where that has playlists of its own."""
    group = _attributes_of(variant).get("AUDIO")
    renditions = ((line, _attributes_of(line)) for line in lines if line.startswith(_RENDITION))
    return [line for line, each in renditions if each.get("TYPE") == "AUDIO" and each.get("GROUP-ID") == group]
