"""HLS, fetched by Python: FFmpeg would take its segments without checking their certificates."""

import base64
import gzip
import io
import ssl
import urllib.error
import urllib.request
import zlib
from collections import OrderedDict
from collections.abc import Iterator
from contextlib import suppress
from http.client import HTTPException
from typing import Any

import av

from ..addresses import Url
from ..errors import GlimpsError
from . import playlists

LONGEST_SILENCE = 35.0  # seconds: segments of 10 s are common, and one may be late
_TIMEOUT = 10.0  # seconds
_MOST_BYTES = 256 << 20  # of a playlist or a segment
_REMEMBERED_PACKETS = 20_000
_ENCRYPTED = "crypto+"  # before the address of such a segment
_HEAD_BYTES = 16  # by which a playlist is known
OPTIONS = {
    "http_persistent": "0",
    "http_multiple": "0",
    # FFmpeg's checks of extensions guard local files, which a Fetcher cannot reach.
    "extension_picky": "0",
    "allowed_extensions": "ALL",
    "allowed_segment_extensions": "ALL",
}


def _opener_for(url: Url, insecure: bool) -> urllib.request.OpenerDirector:
    """It reaches only http and https, and gives the login to the camera's host alone."""
    passwords = urllib.request.HTTPPasswordMgrWithDefaultRealm()
    if url.user or url.password:
        passwords.add_password(None, f"{url.label}/", url.user, url.password)
    context = ssl.create_default_context()
    if insecure:
        context.check_hostname = False
        context.verify_mode = ssl.CERT_NONE
    opener = urllib.request.OpenerDirector()
    for handler in (
        urllib.request.ProxyHandler(),
        urllib.request.HTTPHandler(),
        urllib.request.HTTPSHandler(context=context),
        urllib.request.HTTPDigestAuthHandler(passwords),
        urllib.request.HTTPBasicAuthHandler(passwords),
        urllib.request.HTTPCookieProcessor(),
        urllib.request.HTTPRedirectHandler(),
        urllib.request.HTTPDefaultErrorHandler(),
        urllib.request.HTTPErrorProcessor(),
        urllib.request.UnknownHandler(),
    ):
        opener.add_handler(handler)
    return opener


class Fetcher:
    """What PyAV takes as `io_open`."""

    def __init__(self, url: Url, insecure: bool) -> None:
        self.failure: Exception | None = None
        """The latest. Only a server's answer, such as that a segment is missing, lets fetching go on."""
        self._opener = _opener_for(url, insecure)

    def __call__(self, address: str, _flags: int, options: dict[str, Any]) -> io.BytesIO:
        """It raises nothing, which PyAV would print. FFmpeg skips an empty segment, and ends at an empty playlist."""
        if self.failure is None or isinstance(self.failure, urllib.error.HTTPError):
            try:
                return io.BytesIO(self._fetch(address, options))
            except Exception as error:
                self.failure = error
        return io.BytesIO()

    def _fetch(self, address: str, options: dict[str, Any]) -> bytes:
        request = urllib.request.Request(address.removeprefix(_ENCRYPTED))
        if "end_offset" in options:  # a segment that is a part of a file
            request.add_header("Range", f"bytes={options['offset']}-{int(options['end_offset']) - 1}")
        with self._opener.open(request, timeout=_TIMEOUT) as response:
            content = _read(response, _MOST_BYTES + 1)
        if len(content) > _MOST_BYTES:
            raise GlimpsError(f"an HLS segment is larger than {_MOST_BYTES >> 20} MB")
        if address.startswith(_ENCRYPTED):
            return _decrypted(content, options["key"], options["iv"])
        if playlists.is_playlist(content):
            return playlists.for_ffmpeg(content, response.url)
        return content


def is_at(url: Url, insecure: bool) -> bool:
    """Whether the address gives a playlist."""
    opener = _opener_for(url, insecure)
    with (
        suppress(OSError, EOFError, ValueError, HTTPException),
        opener.open(url.without_login(), timeout=_TIMEOUT) as response,
    ):
        return playlists.is_playlist(_read(response, _HEAD_BYTES))
    return False


def _read(response: Any, most_bytes: int) -> bytes:
    """Some servers compress playlists without being asked to."""
    is_compressed = response.headers.get("Content-Encoding", "").lower() in ("gzip", "x-gzip")
    return bytes((gzip.GzipFile(fileobj=response) if is_compressed else response).read(most_bytes))


def _decrypted(content: bytes, key: str, iv: str) -> bytes:
    """AES-128, by FFmpeg's own protocol for it."""
    address = "crypto:data:application/octet-stream;base64," + base64.b64encode(content).decode()
    options = {"key": key, "iv": iv, "protocol_whitelist": "crypto,data"}
    with av.open(address, format="data", options=options) as container:
        return b"".join(bytes(packet) for packet in container.demux())


class ReplayFilter:
    """A new connection begins some segments back, so that nothing is missed. This drops what was seen already."""

    def __init__(self) -> None:
        self._seen: OrderedDict[tuple[int, int | None, int], None] = OrderedDict()

    def new_among(self, packets: Iterator[av.Packet]) -> Iterator[av.Packet]:
        for packet in packets:
            key = packet.stream_index, packet.pts, zlib.crc32(bytes(packet))
            if key not in self._seen:
                self._seen[key] = None
                if len(self._seen) > _REMEMBERED_PACKETS:
                    self._seen.popitem(last=False)
                yield packet
