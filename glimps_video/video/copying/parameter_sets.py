"""The headers without which a key frame cannot be decoded. Some streams send them only once."""

_START_CODE = b"\x00\x00\x01"
_ANNEX_B = _START_CODE, b"\x00\x00\x00\x01"
_HEAD = 4096  # bytes of a packet, in which its parameter sets lie
_UNIT_TYPES = {"h264": {7, 8}, "hevc": {32, 33, 34}}
_SLICE_TYPES = {"h264": range(1, 6), "hevc": range(22)}
_WITH_SEQUENCE_HEADERS = ("mpeg1video", "mpeg2video", "mpeg4")


def _units_in(data: bytes) -> list[bytes]:
    return [unit for piece in data.split(_START_CODE)[1:] if (unit := piece.rstrip(b"\x00"))]


class ParameterSets:
    """Follows a stream's key frames. Where only the container holds the sets, as in MP4, it has nothing to do."""

    def __init__(self, codec: str, extradata: bytes | None) -> None:
        self._codec = codec
        extradata = extradata or b""
        is_annex_b = extradata.startswith(_ANNEX_B)
        self._has_units = codec in _UNIT_TYPES and (is_annex_b or not extradata)
        self.latest = b""
        if self._has_units:
            self.latest = self._found_in(extradata)
        elif codec in _WITH_SEQUENCE_HEADERS and is_annex_b:
            self.latest = extradata

    def see(self, key_frame: bytes) -> None:
        if self._has_units:
            self.latest = self._found_in(key_frame[:_HEAD]) or self.latest

    def completed(self, key_frame: bytes) -> bytes:
        """With the latest sets before it, unless it has its own."""
        has_own = self._found_in(key_frame[:_HEAD]) if self._has_units else key_frame.startswith(self.latest[:4])
        return key_frame if has_own else self.latest + key_frame

    def continues_a_picture(self, packet: bytes) -> bool:
        """Some servers repeat the sets before each slice of a key frame, and FFmpeg then cuts the frame in pieces."""
        if self._has_units:
            header = 1 if self._codec == "h264" else 2
            for unit in _units_in(packet[:_HEAD]):
                if self._type_of(unit) in _SLICE_TYPES[self._codec] and len(unit) > header:
                    return not unit[header] & 0x80  # which is set in a picture's first slice
        return False

    def _found_in(self, data: bytes) -> bytes:
        """Only a whole group counts: some encoders repeat the picture's set alone."""
        wanted = _UNIT_TYPES[self._codec]
        sets = dict.fromkeys(unit for unit in _units_in(data) if self._type_of(unit) in wanted)
        is_whole = {self._type_of(unit) for unit in sets} == wanted
        if is_whole:
            return b"".join(b"\x00\x00\x00\x01" + unit for unit in sets)
        return b""

    def _type_of(self, unit: bytes) -> int:
        if self._codec == "h264":
            return unit[0] & 31
        return unit[0] >> 1 & 63
