"""A list that may be too long for memory, such as the notices of an import or the steps of its undo."""

import os
import pickle
import tempfile
import weakref
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any, TypeVar

from intake.register.storage import loading

T = TypeVar("T")

_IN_MEMORY = 1024 * 1024


class Spool(Sequence[T]):
    """Only its last batch is in memory. Each reading of the others makes new copies of their items."""

    def __init__(self, items: Iterable[T] = ()) -> None:
        # The file has no name on the disk, so it holds only what we wrote, and is safe to unpickle.
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._starts: list[int] = []
        self._last: list[T] = []
        self._length = 0
        for batch in loading.batches(items):
            self.add(batch)

    def add(self, batch: list[T]) -> None:
        if self._last:
            self._starts.append(self._file.seek(0, os.SEEK_END))
            pickle.dump(self._last, self._file)
        self._last = batch
        self._length += len(batch)

    def batches(self) -> Iterator[list[T]]:
        for start in self._starts:
            self._file.seek(start)
            yield pickle.load(self._file)
        if self._last:
            yield self._last

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[T]:
        return chain.from_iterable(self.batches())

    def __getitem__(self, index: Any) -> Any:
        """It reads from the start, so it is meant for the first items."""
        places = range(self._length)[index]
        if isinstance(places, int):
            return next(islice(self, places, None))
        first = list(islice(self, max(places, default=-1) + 1))
        return [first[place] for place in places]
