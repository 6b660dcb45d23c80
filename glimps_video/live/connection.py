"""Open a live source, and say in a user's words why that failed. FFmpeg's own errors would quote the password."""

import errno
import socket
import ssl
import sys

import av
from av.container import InputContainer

from ..addresses import CameraAddress, Url
from ..errors import GlimpsError, cause_of
from ..video.files import LENIENCE, PIXEL_LIMIT, open_container
from .access import Access

_TIMEOUTS = 5.0, 4.0  # seconds, to open and to read. PyAV takes up to twice as long.
_PROTOCOLS = "rtsp,rtsps,rtp,srtp,udp,tcp,tls,http,https,httpproxy,crypto"  # a camera may not send us to a file
_PROMPTLY = {"analyzeduration": "1000000", "fpsprobesize": "3", **PIXEL_LIMIT}
_PORTS = {"rtsp": 554, "rtsps": 322, "http": 80, "https": 443}
_CAUSES = {
    av.error.HTTPUnauthorizedError: "the camera refuses the user name or password",
    av.error.HTTPForbiddenError: "the camera does not let this user watch",
    av.error.HTTPNotFoundError: "the camera has no stream at this path",
    av.error.ExitError: "the camera does not answer",
    av.error.InvalidDataError: "what it sends is not a video that FFmpeg can read",
    av.error.EOFError: "the stream ended",
}


class Refused(GlimpsError):
    """Trying again would not help, and could lock the account."""


def open_source(address: CameraAddress, access: Access) -> InputContainer:
    """The errors' messages leave the source for the caller to name."""
    if address.path:
        try:
            return open_container(address.path)
        except GlimpsError as error:
            raise Refused(str(error).removeprefix(f"{address.path}: ")) from None
    if address.url is None and sys.stdin.isatty():
        raise Refused("it is a terminal; pipe a video into it")
    try:
        if address.url:
            return av.open(
                address.url.with_login(), options=_options(address.url, access), timeout=_TIMEOUTS, **LENIENCE
            )
        return av.open("pipe:0", options={"protocol_whitelist": "pipe", **_PROMPTLY}, **LENIENCE)
    except (av.FFmpegError, OSError) as error:
        cause, kind = explained(error), type(error)
        is_unclear = getattr(error, "errno", None) in (errno.EIO, errno.EINVAL, errno.EPERM)
    if address.url and is_unclear:
        cause = _diagnosis(address.url, access) or cause
    # Raised out here, so that it does not carry FFmpeg's error with it.
    raise (Refused if kind in (av.error.HTTPUnauthorizedError, av.error.HTTPForbiddenError) else GlimpsError)(cause)


def explained(error: Exception) -> str:
    if known := next((cause for kind, cause in _CAUSES.items() if isinstance(error, kind)), None):
        return known
    cause = cause_of(error) if getattr(error, "strerror", None) else type(error).__name__
    return cause[0].lower() + cause[1:]


def _options(url: Url, access: Access) -> dict[str, str]:
    options = {"protocol_whitelist": _PROTOCOLS, **_PROMPTLY}
    if url.scheme.startswith("rtsp"):
        options |= {"rtsp_transport": access.transport, "allowed_media_types": "video+audio"}
    options["tls_verify"] = str(int(not access.insecure))  # a plain address may redirect to a secure one
    if not access.insecure and (authorities := ssl.get_default_verify_paths().cafile):
        options["ca_file"] = authorities  # PyAV's wheels would look where their build machine kept them
    return options


def _diagnosis(url: Url, access: Access) -> str:
    """FFmpeg calls an unknown host and a bad certificate both an I/O error."""
    try:
        with socket.create_connection((url.host, url.port or _PORTS[url.scheme]), _TIMEOUTS[1]) as connection:
            if url.scheme.endswith("s") and not access.insecure:
                ssl.create_default_context().wrap_socket(connection, server_hostname=url.host).close()
    except ssl.SSLCertVerificationError as error:
        return f"its certificate is not trusted ({error.verify_message}); --insecure takes it unchecked"
    except socket.gaierror:
        return "the host's name is not known"
    except (OSError, UnicodeError) as error:
        return explained(error)
    return ""
