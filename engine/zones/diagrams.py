"""Python's side of clock difference diagrams: it owns their memory."""

import numpy as np

from engine.native.image import Image
from engine.native.memory import Ptr, doubled, u32, zeros
from engine.zones import cdd
from engine.zones.cdd import FIRST_NODE, Forest, Memo, Test
from engine.zones.dbm import Dbm
from engine.zones.federation import make_stack, padded

# What an image needs for diagrams that grow.
KERNELS = (cdd.compact, cdd.index)

# The kernels recurse once for each pair of clocks.
MOST_CLOCKS = 64

_FIRST_WORDS = 512
_MOST_WORDS = 2**32
_WORDS_FOR_A_MEMO = 64


class Diagrams:
    """The memory of diagrams for zones of up to `size` clocks, the reference clock included."""

    def __init__(self, image: Image, size: int) -> None:
        self._image, self._size = image, size
        matrix = size * padded(size, image.width)
        self.forest = Forest(
            words=zeros(_FIRST_WORDS),
            used=FIRST_NODE,
            arcs=zeros(_FIRST_WORDS),
            arc_capacity=_FIRST_WORDS,
            tests=Test.blank(matrix),
            stack=make_stack(8, size, image.width),
            sparse=Dbm(bounds=zeros(matrix)),
            form=zeros(3 * matrix + 2 * size + 16),
            leaders=zeros(size),
        )
        self._make_tables()

    def _make_tables(self) -> None:
        forest, capacity = self.forest, len(self.forest.words.array)
        forest.capacity = capacity
        forest.slots, forest.mask = zeros(capacity // 2, np.uint32), capacity // 2 - 1
        forest.memos, forest.memo_mask = Memo.blank(capacity // _WORDS_FOR_A_MEMO), capacity // _WORDS_FOR_A_MEMO - 1
        self._image.call(cdd.index, forest)

    def make_room(self, roots: Ptr[u32] | None = None, count: int = 0) -> None:
        """Makes room after a kernel failed. With `roots`, nodes below none of them may go, and the roots change."""
        forest = self.forest
        if forest.stack.overflowed:
            forest.stack = make_stack(2 * forest.stack.capacity, self._size, self._image.width)
        elif forest.is_full:
            forest.arcs, forest.arc_capacity, forest.is_full = doubled(forest.arcs), 2 * forest.arc_capacity, False
        else:
            if roots is not None:
                self._image.call(cdd.compact, forest, roots, count, zeros(forest.used, np.uint32))
            if roots is None or 3 * forest.used > 2 * forest.capacity:
                if forest.capacity == _MOST_WORDS:
                    raise MemoryError
                forest.words = doubled(forest.words)
            self._make_tables()

    @property
    def bytes(self) -> int:
        return sum(part.array.nbytes for part in (self.forest.words, self.forest.slots, self.forest.memos))
