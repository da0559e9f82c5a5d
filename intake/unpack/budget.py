"""What one submission may unpack to. It is spent while unpacking, so a bomb stops at the limit."""

from typing import IO

from intake import limits
from intake.notices import messages as m
from intake.notices.findings import FindingError
from intake.notices.parse.recognise import Kind

_PIECE = 1024 * 1024


class UnopenableError(Exception):
    def __init__(self, kind: Kind) -> None:
        self.kind = kind


class Budget:
    def __init__(self, max_bytes: int) -> None:
        self.max_bytes = max_bytes
        self.bytes = self.members = 0

    def count_members(self, count: int = 1) -> None:
        self.members += count
        if self.members > limits.MEMBERS:
            raise FindingError(m.TOO_MANY_MEMBERS(limit=limits.MEMBERS))

    def read(self, stream: IO[bytes]) -> bytes:
        pieces = []
        while piece := stream.read(_PIECE):
            self.bytes += len(piece)
            if self.bytes > self.max_bytes:
                raise FindingError(m.TOO_LARGE(limit=self.max_bytes))
            pieces.append(piece)
        return b"".join(pieces)
