"""What kernels need beyond Python: the bounds' width, raw addresses, bit counts and atomic access."""

# mypy: disable-error-code="empty-body"

from engine.native.kernel import inline_kernel, primitive
from engine.native.memory import Bound, Ptr, i32, u32

# The odd multiplier of our hashes.
MIXER = 0x2545F4914F6CDD1D


@primitive("ret i64 $INFINITY")
def infinity() -> int:
    """The largest bound, which stands for no bound."""


@primitive("ret i64 $BYTES")
def bound_bytes() -> int: ...


@primitive("%p = getelementptr $B, ptr %bounds, i64 %index\n ret ptr %p")
def advance_bounds(bounds: Ptr[Bound], index: int) -> Ptr[Bound]: ...


@primitive("%b = load $B, ptr %bounds, $DATA\n %v = $WIDEN $B %b to i64\n ret i64 %v")
def load_bound(bounds: Ptr[Bound]) -> int: ...


@primitive("%b = $NARROW i64 %value to $B\n store $B %b, ptr %bounds, $DATA\n ret void")
def store_bound(bounds: Ptr[Bound], value: int) -> None: ...


@primitive("ret ptr %words")
def as_bounds(words: Ptr[int]) -> Ptr[Bound]: ...


@primitive("ret ptr %words")
def as_halves(words: Ptr[int]) -> Ptr[u32]: ...


@primitive(
    "%n = shl i64 %count, 2\n call void @llvm.memcpy.p0.p0.i64(ptr %target, ptr %source, i64 %n, i1 0)\n ret void"
)
def copy_cells(target: Ptr[i32], source: Ptr[i32], count: int) -> None: ...


@primitive("%r = lshr i64 %value, %count\n ret i64 %r")
def shift_right(value: int, count: int) -> int:
    """A logical shift: it fills with zeros, which `>>` does not."""


@primitive("%r = mul i64 %left, %right\n ret i64 %r")
def wrapping_multiply(left: int, right: int) -> int: ...


@primitive("%r = call i64 @llvm.cttz.i64(i64 %value, i1 0)\n ret i64 %r")
def trailing_zeros(value: int) -> int: ...


@primitive("""
    %a = load <32 x i32>, ptr %one, align 4
    %b = load <32 x i32>, ptr %other, align 4
    %m = icmp ne <32 x i32> %a, %b
    %packed = bitcast <32 x i1> %m to i32
    %r = zext i32 %packed to i64
    ret i64 %r""")
def _differences(one: Ptr[i32], other: Ptr[i32]) -> int:
    """A bit for each of 32 pairs of cells."""


@inline_kernel
def next_difference(one: Ptr[i32], other: Ptr[i32], at: int, count: int) -> int:
    """The first cell from `at` on in which two vectors differ, or `count`."""
    while at + 32 <= count:
        bits = _differences(one + at, other + at)
        if bits:
            return at + trailing_zeros(bits)
        at += 32
    while at < count and one[at] == other[at]:
        at += 1
    return at


@primitive("call void @llvm.prefetch.p0(ptr %words, i32 0, i32 3, i32 1)\n ret void")
def prefetch(words: Ptr[int]) -> None: ...


@primitive("%r = load atomic i64, ptr %word acquire, align 8\n ret i64 %r")
def load_shared(word: Ptr[int]) -> int: ...


@primitive("store atomic i64 %value, ptr %word release, align 8\n ret void")
def store_shared(word: Ptr[int], value: int) -> None: ...


@primitive("%r = atomicrmw add ptr %word, i64 %amount acq_rel\n ret i64 %r")
def fetch_add(word: Ptr[int], amount: int) -> int: ...


@primitive("""
    %r = cmpxchg ptr %word, i64 %expected, i64 %value acq_rel acquire
    %done = extractvalue {i64, i1} %r, 1
    %wide = zext i1 %done to i8
    ret i8 %wide""")
def compare_and_swap(word: Ptr[int], expected: int, value: int) -> bool: ...
