"""The matrices by which video turns colour into luma and chroma."""

import av

from ..pixels.matrices import BT709, YCGCO, Matrix, weighted

_MATRICES = {  # by their numbers in H.273, which FFmpeg shares
    1: BT709,
    4: weighted(0.30, 0.11),
    7: weighted(0.212, 0.087),
    8: YCGCO,
    9: weighted(0.2627, 0.0593),
}
_UNTAGGED, _FIRST_UNKNOWN, _BT2020 = 2, 10, 9


def _has_matrix(frame: av.VideoFrame) -> bool:
    return len(frame.format.components) >= 3 and not (frame.format.is_rgb or frame.format.is_bayer)


def matrix_of(frame: av.VideoFrame) -> Matrix | None:
    """None for BT.601, and where there is none or it is not stated."""
    return _MATRICES.get(min(frame.colorspace, _BT2020)) if _has_matrix(frame) else None


def is_untagged_hd(frame: av.VideoFrame) -> bool:
    """Which players take for BT.709."""
    return _has_matrix(frame) and frame.colorspace == _UNTAGGED and (frame.width >= 1280 or frame.height > 576)


def matrix_notices(frame: av.VideoFrame) -> list[tuple[str, str]]:
    message = f"its colour matrix (number {frame.colorspace}) is read as BT.2020, so colours in the outputs may be off"
    return [("colour-matrix", message)] * (_has_matrix(frame) and frame.colorspace >= _FIRST_UNKNOWN)
