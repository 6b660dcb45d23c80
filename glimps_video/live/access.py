"""How a live source is read."""

from dataclasses import dataclass
from typing import Literal

Transport = Literal["tcp", "udp"]


@dataclass(frozen=True, kw_only=True)
class Access:
    fps: float | None = None
    transport: Transport = "tcp"
    insecure: bool = False
