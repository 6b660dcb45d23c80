"""Open a live source, and say in a user's words why that failed. FFmpeg's own errors would quote the password."""

import errno
import socket
import ssl
import sys
import urllib.error
from contextlib import ExitStack, suppress
from urllib.parse import urlsplit

import av
from av.container import InputContainer

from ..addresses import CameraAddress, Url
from ..errors import GlimpsError, cause_of
from ..video.formats.files import LENIENCE, PIXEL_LIMIT, open_container
from . import hls
from .access import Access
from .authorities import authorities_file, why_untrusted

# Seconds to open and to read. Over RTSP, PyAV takes up to twice as long. MJPEG may need two pictures to open.
_RTSP_TIMEOUTS = (5.0, 4.0)
_HTTP_TIMEOUTS = (12.0, 6.0)
_PROTOCOLS = "rtsp,rtsps,rtp,srtp,udp,tcp,tls,http,https,httpproxy,crypto"  # a camera may not send us to a file
_PROMPTLY = {"analyzeduration": "1000000", "fpsprobesize": "3", **PIXEL_LIMIT}
_UNCLEAR = (errno.EIO, errno.EINVAL, errno.EPERM)  # FFmpeg gives these for many causes
_PORTS = {"rtsp": 554, "rtsps": 322, "http": 80, "https": 443}
_WRONG_LOGIN = "the camera refuses the user name or password"
_FORBIDDEN = "the camera does not let this user watch"
_NOT_FOUND = "the camera has no stream at this path"
_SILENT = "the camera does not answer"
_HTTP_CAUSES = {401: _WRONG_LOGIN, 403: _FORBIDDEN, 404: _NOT_FOUND}
_CAUSES = {
    av.error.HTTPUnauthorizedError: _WRONG_LOGIN,
    av.error.HTTPForbiddenError: _FORBIDDEN,
    av.error.HTTPNotFoundError: _NOT_FOUND,
    av.error.ExitError: _SILENT,
    av.error.InvalidDataError: "what it sends is not a video that FFmpeg can read",
    av.error.EOFError: "the stream ended",
    socket.gaierror: "the host's name is not known",
}


class Refused(GlimpsError):
    """Trying again would not help, and could lock the account."""


class Connector:
    """Opens one source, as often as it takes. Its errors' messages leave the source for the caller to name."""

    def __init__(self, address: CameraAddress, access: Access) -> None:
        self._path = address.path
        self._url = address.url
        self._access = access
        self._has_opened = False
        self._fetcher: hls.Fetcher | None = None
        self.is_hls = self._url is not None and urlsplit(self._url.without_login()).path.endswith(".m3u8")

    def open(self) -> InputContainer:
        if self._path:
            try:
                return open_container(self._path)
            except GlimpsError as error:
                raise Refused(str(error).removeprefix(f"{self._path}: ")) from None
        if self._url is None and sys.stdin.isatty():
            raise Refused("it is a terminal; pipe a video into it")
        if self._url and self._url.decoded_login:
            with suppress(Refused):
                return self._open_stream()
            self._url = self._url.with_other_login()
        return self._open_stream()

    def cause_behind(self, cause: str) -> str:
        """Why a connection has ended: what went wrong in fetching HLS, which FFmpeg never learns; or else `cause`."""
        if self._fetcher and self._fetcher.failure:
            return explained(self._fetcher.failure)
        return cause

    def _open_stream(self) -> InputContainer:
        self._fetcher = None
        try:
            if self._url is None:
                return av.open("pipe:0", options={"protocol_whitelist": "pipe", **_PROMPTLY}, **LENIENCE)
            container = self._open_url(self._url)
            self._has_opened = True
            return container
        except GlimpsError:
            raise
        except (av.FFmpegError, OSError, ValueError) as error:
            cause = self.cause_behind(explained(error))
            is_unclear = isinstance(error, av.FFmpegError) and error.errno in _UNCLEAR
        if self._url and is_unclear:
            cause = _diagnosis(self._url, self._access) or cause
        # Raised out here, so that it does not carry FFmpeg's error with it.
        raise Refused(cause) if cause in (_WRONG_LOGIN, _FORBIDDEN) else GlimpsError(cause)

    def _open_url(self, url: Url) -> InputContainer:
        """FFmpeg comes first, since a camera may take only one connection. It refuses HLS, which we fetch for it."""
        if not self.is_hls:
            try:
                return self._open_by_ffmpeg(url)
            except av.FFmpegError as error:
                is_unread = error.errno in _UNCLEAR or isinstance(error, av.error.InvalidDataError | av.error.EOFError)
                self.is_hls = is_unread and hls.is_at(url, self._access.insecure)
                if not self.is_hls:
                    raise
        options = _options(url, self._access) | hls.OPTIONS | {"live_start_index": "-3" if self._has_opened else "-1"}
        timeouts = hls.LONGEST_SILENCE, hls.LONGEST_SILENCE
        fetcher = self._fetcher = hls.Fetcher(url, self._access.insecure)
        return av.open(
            url.without_login(), format="hls", options=options, timeout=timeouts, io_open=fetcher, **LENIENCE
        )

    def _open_by_ffmpeg(self, url: Url) -> InputContainer:
        options = _options(url, self._access) | {"format_whitelist": ",".join(av.formats_available - {"hls"})}
        timeouts = _RTSP_TIMEOUTS if url.scheme.startswith("rtsp") else _HTTP_TIMEOUTS
        with ExitStack() as stack:
            with suppress(OSError):  # a full disk must not stop a camera that needs no certificate
                if not self._access.insecure and (authorities := stack.enter_context(authorities_file())):
                    options["ca_file"] = authorities
            return av.open(url.with_login(), options=options, timeout=timeouts, **LENIENCE)


def explained(error: BaseException) -> str:
    if isinstance(error, GlimpsError):
        return str(error)
    if isinstance(error, urllib.error.HTTPError):
        return _HTTP_CAUSES.get(error.code, f"the camera answers with HTTP status {error.code}")
    if isinstance(error, urllib.error.URLError):
        if isinstance(error.reason, Exception):
            return explained(error.reason)
        return "it names an address that is not http"
    if isinstance(error, ssl.SSLCertVerificationError):
        return why_untrusted(error, "--insecure takes it unchecked")
    if known := next((cause for kind, cause in _CAUSES.items() if isinstance(error, kind)), None):
        return known
    if not getattr(error, "strerror", None):  # its text might quote the address
        if isinstance(error, TimeoutError):
            return _SILENT
        return type(error).__name__
    cause = cause_of(error)
    return cause[0].lower() + cause[1:]


def _options(url: Url, access: Access) -> dict[str, str]:
    options = {"protocol_whitelist": _PROTOCOLS, **_PROMPTLY}
    if url.scheme.startswith("rtsp"):
        options |= {"rtsp_transport": access.transport, "allowed_media_types": "video+audio"}
    else:
        options["fpsprobesize"] = "0"  # MJPEG has no rate to find, and its pictures may be seconds apart
    options["tls_verify"] = "0" if access.insecure else "1"  # a plain address may redirect to a secure one
    return options


def _diagnosis(url: Url, access: Access) -> str:
    """FFmpeg calls an unknown host and a bad certificate both an I/O error."""
    try:
        with socket.create_connection((url.host, url.port or _PORTS[url.scheme]), _RTSP_TIMEOUTS[1]) as connection:
            if url.scheme.endswith("s") and not access.insecure:
                ssl.create_default_context().wrap_socket(connection, server_hostname=url.host).close()
    except (OSError, UnicodeError) as error:
        return explained(error)
    return ""
