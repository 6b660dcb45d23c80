"""The certificates that this system trusts, as the one file that FFmpeg takes; and why one is refused."""

import ssl
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_HASHED_NAME = "????????.[0-9]"  # as OpenSSL looks them up in a folder
_WRONG_NAME = (62, 64)  # OpenSSL's codes
_MALFORMED = range(80, 94)  # those of its strict checks, which Python makes from 3.13 on
_REMAKE = (
    "Python 3.13 and later want all of X.509's extensions, so make the CA again with "
    "`-addext keyUsage=critical,keyCertSign,cRLSign`, and sign with `authorityKeyIdentifier=keyid`"
)


@contextmanager
def authorities_file() -> Iterator[str | None]:
    """PyAV's wheels would look where their build machine kept them. None, where the system has its own way."""
    paths = ssl.get_default_verify_paths()
    in_folder = sorted(Path(paths.capath).glob(_HASHED_NAME)) if paths.capath else []
    if not in_folder:
        yield paths.cafile
        return
    with tempfile.TemporaryDirectory() as folder:
        bundle = Path(folder, "authorities.pem")
        with bundle.open("wb") as file:
            for path in [Path(paths.cafile), *in_folder] if paths.cafile else in_folder:
                with suppress(OSError):  # a broken link
                    file.write(path.read_bytes() + b"\n")
        yield str(bundle)


def why_untrusted(error: ssl.SSLCertVerificationError, mend: str) -> str:
    """`mend` is for a certificate that no trusted authority has signed."""
    if error.verify_code in _MALFORMED:
        mend = _REMAKE
    elif error.verify_code in _WRONG_NAME:
        mend = "use the name that the certificate has, or make one with that subjectAltName"
    return f"its certificate is not trusted ({error.verify_message.rstrip('.')}); {mend}"
