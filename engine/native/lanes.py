"""Vector instructions on 256 bits of bounds. A mask is a vector whose lanes are all ones or all zeros."""

# mypy: disable-error-code="empty-body"

from engine.native.kernel import primitive
from engine.native.memory import Bound, Lanes, Ptr

BYTES = 32


def _on_pair(instructions: str) -> str:
    """Wraps instructions that make `%r` from the vectors `%a` and `%b`."""
    return f"""
        %a = bitcast $LANES %left to $V
        %b = bitcast $LANES %right to $V
        {instructions}
        %out = bitcast $V %r to $LANES
        ret $LANES %out"""


_MASK = "%wide = bitcast $LANES %mask to $V\n %m = icmp slt $V %wide, zeroinitializer\n"
_BITS = _MASK + "%packed = bitcast <$N x i1> %m to i$N\n"


@primitive("ret i64 $N")
def count() -> int: ...


@primitive("%v = load $V, ptr %bounds, align 2, $DATA\n %r = bitcast $V %v to $LANES\n ret $LANES %r")
def load(bounds: Ptr[Bound]) -> Lanes: ...


@primitive("%v = bitcast $LANES %value to $V\n store $V %v, ptr %bounds, align 2, $DATA\n ret void")
def store(bounds: Ptr[Bound], value: Lanes) -> None: ...


@primitive("""
    %b = $NARROW i64 %value to $B
    %one = insertelement $V poison, $B %b, i32 0
    %v = shufflevector $V %one, $V poison, <$N x i32> zeroinitializer
    %r = bitcast $V %v to $LANES
    ret $LANES %r""")
def splat(value: int) -> Lanes: ...


@primitive("%r = bitcast $V $STEPS to $LANES\n ret $LANES %r")
def steps() -> Lanes:
    """The vector 0, 1, 2, ..."""


@primitive(_on_pair("%r = $ADD"))
def add(left: Lanes, right: Lanes) -> Lanes:
    """The sum saturates on 16 bits. Wider bounds are kept far from overflow."""


@primitive(_on_pair("%r = sub $V %a, %b"))
def subtract(left: Lanes, right: Lanes) -> Lanes: ...


@primitive(_on_pair("%r = and $V %a, %b"))
def both(left: Lanes, right: Lanes) -> Lanes: ...


@primitive(_on_pair("%r = or $V %a, %b"))
def either(left: Lanes, right: Lanes) -> Lanes: ...


@primitive(_on_pair("%m = icmp slt $V %a, %b\n %r = select <$N x i1> %m, $V %a, $V %b"))
def minimum(left: Lanes, right: Lanes) -> Lanes: ...


@primitive(_on_pair("%m = icmp sgt $V %a, %b\n %r = select <$N x i1> %m, $V %a, $V %b"))
def maximum(left: Lanes, right: Lanes) -> Lanes: ...


@primitive(_on_pair("%m = icmp sgt $V %a, %b\n %r = sext <$N x i1> %m to $V"))
def greater(left: Lanes, right: Lanes) -> Lanes: ...


@primitive(_on_pair("%m = icmp eq $V %a, %b\n %r = sext <$N x i1> %m to $V"))
def equal(left: Lanes, right: Lanes) -> Lanes: ...


@primitive(_MASK + _on_pair("%r = select <$N x i1> %m, $V %a, $V %b"))
def select(mask: Lanes, left: Lanes, right: Lanes) -> Lanes:
    """`left` where the mask is set, `right` elsewhere."""


@primitive(_BITS + "%r = zext i$N %packed to i64\n ret i64 %r")
def bits(mask: Lanes) -> int:
    """The mask as an integer, with one bit for each lane."""


@primitive("""
    %v = bitcast $LANES %values to $V
    %wide = $WIDEN $V %v to <$N x i64>
    %r = call i64 @llvm.vector.reduce.add.v${N}i64(<$N x i64> %wide)
    ret i64 %r""")
def total(values: Lanes) -> int: ...
