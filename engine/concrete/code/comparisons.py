"""Generated code that compares quantities which change with time.

Rounding must not part a guard `x >= 5` from an invariant `x <= 5`. So two sides count as equal within a narrow band,
whose width follows their size, and how far they move in the slack of the present time.
"""

from typing import NamedTuple

from engine.compile.codegen.assembly import Body
from engine.concrete.code.doubles import INFINITY, ONE, ZERO, Doubles, literal
from engine.concrete.frame import LEAST_SLACK, PRECISION, STRICT
from engine.native.primitives import MIXER


class Line(NamedTuple):
    """A quantity now, and its change in a unit of time."""

    value: str
    slope: str


class _Meeting(NamedTuple):
    """How two lines lie to each other."""

    equal: str  # now
    moving: str  # they have met or will meet; only then do the other fields mean anything
    rising: str  # the left one gains on the right one
    time: str
    margin: str  # they are clearly apart at this distance from that time
    crossing: str  # that time, even if they count as equal already


class Comparisons:
    """Each comparison returns an i1."""

    def __init__(self, body: Body) -> None:
        self._body, self._real = body, Doubles(body)

    def now(self) -> str:
        return self._real.load(self._body.frame_field("now"))

    def slack(self, time: str) -> str:
        real = self._real
        return real.operate(real.operate(time, "*", literal(PRECISION)), "+", literal(LEAST_SLACK))

    def sign(self, word: str) -> None:
        """Mixes an i64 into the frame's signature."""
        body, field = self._body, self._body.frame_field("signature")
        before = body.value(f"mul i64 {body.value(f'load i64, ptr {field}')}, {MIXER}")
        body.do(f"store i64 {body.value(f'add i64 {before}, {word}')}, ptr {field}")

    def judged(self, left: str, operator: str, right: str, equal: str) -> str:
        """The comparison, where the sides count as the same if `equal` holds."""
        real = self._real
        self.sign(real.select(equal, "1", real.select(real.compare(left, "<", right), "2", "3", "i64"), "i64"))
        return self._truth(left, operator, right, equal)

    def at_present(self, left: Line, operator: str, right: Line, *, foresees: bool) -> str:
        """If it `foresees`, the slopes are constant, and the frame learns when the sign changes next."""
        real, meeting = self._real, self._meeting(left, right)
        if foresees:
            ahead = real.select(real.compare(meeting.time, ">", self.now()), meeting.time, INFINITY)
            turn = real.select(meeting.equal, real.operate(meeting.time, "+", meeting.margin), ahead)
            self._narrow("turn", "<?", real.select(meeting.moving, turn, INFINITY))
        return self.judged(left.value, operator, right.value, meeting.equal)

    def on_curve(self, left: str, operator: str, right: str, gap_after_slack: str) -> str:
        """Without slopes, the sides are equal if they are close, or about to cross."""
        real = self._real
        gap = real.operate(left, "-", right)
        band = real.operate(self._size(left, right), "*", literal(PRECISION))
        close = real.either(real.compare(real.magnitude(gap), "<", band), real.compare(left, "==", right))
        crossing = real.compare(real.operate(gap, "*", gap_after_slack), "<", ZERO)
        return self.judged(left, operator, right, real.either(close, crossing))

    def window(self, left: Line, operator: str, right: Line) -> str:
        """Narrows the frame's window to when the comparison holds. False if it never does."""
        real, meeting, now = self._real, self._meeting(left, right), self.now()
        holds = self._truth(left.value, operator, right.value, meeting.equal)
        margin = meeting.margin if operator in ("<", ">") else ZERO
        start = real.select(holds, now, real.operate(meeting.time, "+", margin))
        # An invariant that ended early, for being all but at its bound, would keep a guard on that bound from opening.
        end = real.operate(meeting.time, "-", margin) if operator in ("<", ">") else meeting.crossing
        end = real.select(holds, real.operate(end, ">?", now), end)
        starts = ends = meeting.moving
        if operator != "==":
            becomes_true = meeting.rising if operator[0] == ">" else real.negated(meeting.rising)
            starts, ends = real.both(starts, becomes_true), real.both(ends, real.negated(becomes_true))
        self._narrow("low", ">?", real.select(starts, start, now))
        self._narrow("high", "<?", real.select(ends, end, INFINITY))
        # One that has just ceased to hold may end within the slack of the present.
        over = real.both(ends, real.compare(meeting.time, "<=", now))
        return real.either(holds, real.both(meeting.moving, real.negated(over)))

    def window_from(self, time: str, *, is_end: bool, strict: bool) -> str:
        """Narrows the frame's window by one time."""
        real = self._real
        if strict:
            margin = real.operate(self.slack(real.magnitude(time)), "*", literal(STRICT))
            time = real.operate(time, "-" if is_end else "+", margin)
        self._narrow(*(("high", "<?") if is_end else ("low", ">?")), time)
        return "1"

    def _truth(self, left: str, operator: str, right: str, equal: str) -> str:
        if_equal = str(int(operator in ("<=", "==", ">=")))
        return self._real.select(equal, if_equal, self._real.compare(left, operator, right), "i1")

    def _size(self, left: str, right: str) -> str:
        return self._real.operate(self._real.magnitude(left), "+", self._real.magnitude(right))

    def _meeting(self, left: Line, right: Line) -> _Meeting:
        real, now = self._real, self.now()
        gap, slope = real.operate(left.value, "-", right.value), real.operate(left.slope, "-", right.slope)
        moving = real.both(real.compare(slope, "!=", ZERO), real.both(real.is_finite(gap), real.is_finite(slope)))
        # A clock that has stopped keeps the rounding of the time at which it did.
        speed = real.select(moving, real.magnitude(slope), ONE)
        rounding = real.operate(self._size(left.value, right.value), "*", literal(PRECISION))
        band = real.operate(rounding, "+", real.operate(speed, "*", self.slack(now)))
        close = real.compare(real.magnitude(gap), "<", band)
        equal = real.either(close, real.compare(left.value, "==", right.value))
        crossing = real.operate(now, "-", real.operate(gap, "/", slope))
        time = real.select(equal, now, crossing)
        width = real.operate(real.operate(rounding, "/", speed), "+", self.slack(real.magnitude(time)))
        margin = real.operate(width, "*", literal(STRICT))
        return _Meeting(equal, moving, real.compare(slope, ">", ZERO), time, margin, crossing)

    def _narrow(self, name: str, operator: str, time: str) -> None:
        field = self._body.frame_field(name)
        self._real.store(field, self._real.operate(self._real.load(field), operator, time))
