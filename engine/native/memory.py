"""Pointers and records: memory that Python owns and kernels work on.

A kernel sees a `Ptr` as a bare address and a `Record` as the address of a C struct, so passing either costs nothing.
In Python they hold the numpy arrays behind those addresses, and keep them alive.
"""

import mmap
import sys
from contextlib import suppress
from typing import Annotated, Any, ClassVar, Generic, Self, TypeVar, get_args, get_origin

import numpy as np
from numpy.typing import DTypeLike, NDArray

from engine.interruption import stoppable

# Kernels compute on 64 bits. These say how an integer is kept in memory.
u8 = Annotated[int, "u1"]
u16 = Annotated[int, "u2"]
i32 = Annotated[int, "i4"]
u32 = Annotated[int, "u4"]
# A field that one thread writes while others read it.
shared_u8 = Annotated[int, "u1", "shared"]
shared_u32 = Annotated[int, "u4", "shared"]
# As wide as the image that runs the kernel: 16, 32 or 64 bits.
Bound = Annotated[int, "bound"]
_SCALARS = (int, bool, float, u8, u16, i32, u32, shared_u8, shared_u32, Bound)

CACHE_LINE = 64
# Less than this cannot be why the machine runs out of memory. Beyond it, this much is left to the system.
RESERVE = 256 * 2**20
# Only Linux has `mremap`. On Windows `resize` copies, and on macOS it is missing.
_MOVES_PAGES = sys.platform == "linux"

T = TypeVar("T")


def is_record(annotation: object) -> bool:
    return isinstance(annotation, type) and issubclass(annotation, Record)


def is_address(annotation: object) -> bool:
    return is_record(annotation) or get_origin(annotation) is Ptr


def require_storable(annotation: object, where: str) -> None:
    """Raises TypeError unless a field or an element can have this annotation."""
    if get_origin(annotation) is Ptr:
        require_storable(get_args(annotation)[0], where)
    elif not is_record(annotation) and annotation not in _SCALARS:
        raise TypeError(f"{where}: kernels do not support the type {annotation!r}")


def require_fitting(annotation: object, value: object, where: str) -> None:
    """Raises TypeError where doubles would be taken for integers, or an array of integers for doubles."""
    if isinstance(value, Ptr):
        fits = (value.array.dtype == np.float64) == (get_args(annotation) == (float,))
    else:
        fits = annotation is float or not isinstance(value, float)
    if not fits:
        given = f"an array of {value.array.dtype}" if isinstance(value, Ptr) else repr(value)
        raise TypeError(f"{where} is a {annotation!r}, and cannot be {given}")


def storage_of(annotation: object) -> str:
    """The numpy code of what a field or an element with this annotation occupies."""
    if hasattr(annotation, "__metadata__"):
        return str(get_args(annotation)[1])
    return "u1" if annotation is bool else "f8" if annotation is float else "i8"


class Lanes:
    """A vector register, which `lanes` works on. A kernel may take or return one."""


class Ptr(Generic[T]):
    """The address of a run of numbers or records. Kernels index it and add to it, unchecked."""

    def __init__(self, array: NDArray[Any]) -> None:
        self.array = array
        self.address: int = array.ctypes.data

    def __getitem__(self, index: int) -> T:
        return self.array[index].item()  # type: ignore[no-any-return]

    def __setitem__(self, index: int, value: T) -> None:
        self.array[index] = value

    def __add__(self, offset: int) -> "Ptr[T]":
        return Ptr(self.array[offset:])


def zeros(count: int, dtype: DTypeLike = np.int64) -> Ptr[Any]:
    """Zeroed memory on cache lines of its own, with room for a vector access just before and after it."""
    size = count * np.dtype(dtype).itemsize
    raw = np.zeros(size + 3 * CACHE_LINE, np.uint8)
    start = CACHE_LINE + -raw.ctypes.data % CACHE_LINE
    return Ptr(raw[start : start + size].view(dtype))


def filled(values: Any, dtype: DTypeLike = np.int64) -> Ptr[Any]:
    pointer = zeros(len(values), dtype)
    pointer.array[:] = values
    return pointer


def doubled(pointer: Ptr[T]) -> Ptr[T]:
    """A copy with as much room again."""
    larger = zeros(2 * len(pointer.array), pointer.array.dtype)
    larger.array[: len(pointer.array)] = pointer.array
    return larger


class Record:
    """A struct, declared by annotations. A field is a number, a bool, a `Ptr` or the address of another record."""

    members: ClassVar[dict[str, object]]
    dtype: ClassVar[np.dtype[Any]]
    address: int
    _row: Any

    def __init_subclass__(cls) -> None:
        cls.members = dict(cls.__annotations__)
        if taken := cls.members.keys() & {*vars(Record), *Record.__annotations__}:
            raise TypeError(f"{cls.__name__} cannot have fields named {sorted(taken)}")
        for name, kind in cls.members.items():
            require_storable(kind, f"{cls.__name__}.{name}")
        cls.dtype = np.dtype([(name, storage_of(kind)) for name, kind in cls.members.items()], align=True)

    def __init__(self, **values: object) -> None:
        memory = zeros(1, self.dtype)
        self.__dict__.update(_row=memory.array[0], address=memory.address)
        for name, value in values.items():
            setattr(self, name, value)

    @classmethod
    def table(cls, rows: list[dict[str, Any]]) -> Ptr[Self]:
        """An array of records. Fields that a row leaves out are 0."""
        return filled([tuple(row.get(name, 0) for name in cls.members) for row in stoppable(rows)], cls.dtype)

    @classmethod
    def blank(cls, count: int) -> Ptr[Self]:
        return zeros(count, cls.dtype)

    def __setattr__(self, name: str, value: object) -> None:
        if isinstance(value, (Ptr, float)):
            require_fitting(self.members.get(name), value, name)
        if isinstance(value, Ptr | Record):
            self.__dict__[name] = value
            value = value.address
        self._row[name] = value

    def _read(self, name: str) -> float:
        if name not in self.members:
            raise AttributeError(name)
        kind, value = self.members[name], self._row[name]
        return bool(value) if kind is bool else float(value) if kind is float else int(value)


# Set here so that the type checker still rejects a field that does not exist.
Record.__getattr__ = Record._read  # type: ignore[attr-defined]


class Arena:
    """Zeroed memory that grows between kernel calls, without a copy where the system can move pages."""

    def __init__(self, count: int, dtype: DTypeLike) -> None:
        self._dtype = np.dtype(dtype)
        self.capacity = count
        self._pages = _map(self._bytes_for(count))
        self._address = self.view().ctypes.data

    def _bytes_for(self, count: int) -> int:
        return count * self._dtype.itemsize + CACHE_LINE

    def view(self) -> NDArray[Any]:
        """The arena's contents. While a view lives, growing has to copy."""
        return np.frombuffer(self._pages, self._dtype, self.capacity)

    def pointer(self) -> Ptr[Any]:
        """The arena's address, for kernels only, and only until it grows."""
        pointer: Ptr[Any] = Ptr(np.empty(0, self._dtype))
        pointer.address = self._address
        return pointer

    def grow(self, count: int) -> None:
        size = self._bytes_for(count)
        if not self._remap(size):
            if len(self._pages) > RESERVE // 4:
                require_free(len(self._pages))
            larger = _map(size)
            larger[: len(self._pages)] = memoryview(self._pages)
            self._pages = larger
        _prefer_huge_pages(self._pages)
        self.capacity = count
        self._address = self.view().ctypes.data

    def _remap(self, size: int) -> bool:
        if _MOVES_PAGES:
            with suppress(SystemError, OSError, BufferError):
                self._pages.resize(size)
                return True
        return False


def require_free(size: int) -> None:
    """Raises MemoryError unless the machine can spare that many bytes. The system would end the process instead."""
    import psutil

    if psutil.virtual_memory().available < RESERVE + size:
        raise MemoryError


def _map(size: int) -> mmap.mmap:
    private = {"flags": mmap.MAP_PRIVATE} if hasattr(mmap, "MAP_PRIVATE") else {}
    try:
        pages = mmap.mmap(-1, size, **private)
    except OSError as error:
        raise MemoryError from error
    _prefer_huge_pages(pages)
    return pages


def _prefer_huge_pages(pages: mmap.mmap) -> None:
    if hasattr(mmap, "MADV_HUGEPAGE"):
        with suppress(OSError):
            pages.madvise(mmap.MADV_HUGEPAGE)
