"""Hugging Face's cache, and downloads into it. Its library is imported only when one of these is called."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import GlimpsError, cause_of


def cached_path(repository: str, revision: str, name: str) -> Path:
    """Where that file is, or would be. The cache's layout is documented, and the library's own look-up loads slowly."""
    from huggingface_hub import constants

    return Path(constants.HF_HUB_CACHE, "--".join(["models", *repository.split("/")]), "snapshots", revision, name)


def download(repository: str, revision: str, name: str) -> None:
    """To `cached_path`, in place of whatever is there. Raises GlimpsError with the bare cause."""
    from huggingface_hub import get_hf_file_metadata, hf_hub_download, hf_hub_url

    try:
        with _discreet_library():
            # This fails at once without a network, where the download would go on trying.
            get_hf_file_metadata(hf_hub_url(repository, name, revision=revision), token=False)
            is_there = cached_path(repository, revision, name).exists()
            hf_hub_download(repository, name, revision=revision, token=False, force_download=is_there)
    except Exception as error:  # the library passes on those of whichever HTTP client it uses
        raise GlimpsError(_cause_of(error)) from error


@contextmanager
def _discreet_library() -> Iterator[None]:
    """No telemetry, and nothing printed but its progress bar. The host program gets its own settings back."""
    from huggingface_hub import constants
    from huggingface_hub.utils import logging as hub_logging

    verbosity = hub_logging.get_verbosity()
    had_no_telemetry = constants.HF_HUB_DISABLE_TELEMETRY
    hub_logging.set_verbosity(logging.CRITICAL)
    constants.HF_HUB_DISABLE_TELEMETRY = True
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        hub_logging.set_verbosity(verbosity)
        constants.HF_HUB_DISABLE_TELEMETRY = had_no_telemetry


def _cause_of(error: Exception) -> str:
    from huggingface_hub.errors import HfHubHTTPError, OfflineModeIsEnabled

    if isinstance(error, OfflineModeIsEnabled):
        return "HF_HUB_OFFLINE is set"
    if isinstance(error, HfHubHTTPError):
        return f"the server answered {error.response.status_code}"
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {cause_of(error)}"
    return cause_of(error)
