"""Random numbers: SplitMix64 (Steele, Lea and Flood), and the distributions of the built-in random functions."""

# mypy: disable-error-code="empty-body"

import math

from engine.concrete.frame import RunFrame
from engine.native.kernel import inline_kernel, kernel, primitive
from engine.native.primitives import shift_right, wrapping_multiply

UNIFORM, NORMAL, POISSON, ARCSINE, BETA, GAMMA, WEIBULL, TRIANGULAR = range(8)
# For each built-in function: its distribution, and what that needs of the arguments.
BY_NAME = {
    "random": (UNIFORM, "a number"),
    "normal": (NORMAL, "a mean, and a standard deviation that is not negative"),
    "random_normal": (NORMAL, "a mean, and a standard deviation that is not negative"),
    "random_poisson": (POISSON, "a finite mean that is not negative"),
    "random_arcsine": (ARCSINE, "its bounds in order"),
    "random_beta": (BETA, "positive parameters"),
    "random_gamma": (GAMMA, "a positive shape and scale"),
    "random_weibull": (WEIBULL, "a positive shape and scale"),
    "random_tri": (TRIANGULAR, "its lower bound, mode and upper bound in order"),
}

_INCREMENT = 0x9E3779B97F4A7C15 - 2**64
_FIRST_MIXER, _SECOND_MIXER = 0xBF58476D1CE4E5B9 - 2**64, 0x94D049BB133111EB - 2**64
_UNIT = 2.0**-53
_PI, _NAN = math.pi, math.nan
_LARGE_MEAN = 10.0


@primitive("%r = add i64 %left, %right\n ret i64 %r")
def _wrapping_add(left: int, right: int) -> int: ...


@inline_kernel
def mixed(word: int) -> int:
    word = wrapping_multiply(word ^ shift_right(word, 30), _FIRST_MIXER)
    word = wrapping_multiply(word ^ shift_right(word, 27), _SECOND_MIXER)
    return word ^ shift_right(word, 31)


@inline_kernel
def seed_stream(frame: RunFrame, seed: int, number: int) -> None:
    frame.random = mixed(_wrapping_add(mixed(_wrapping_add(seed, _INCREMENT)), wrapping_multiply(number, _INCREMENT)))


@inline_kernel
def uniform(frame: RunFrame) -> float:
    """At least 0, and less than 1."""
    frame.random = _wrapping_add(frame.random, _INCREMENT)
    return shift_right(mixed(frame.random), 11) * _UNIT


@inline_kernel
def one_of(frame: RunFrame, count: int) -> int:
    """An index, evenly. It draws nothing if there is no choice."""
    return 0 if count == 1 else int(uniform(frame) * count)


@inline_kernel
def exponential(frame: RunFrame) -> float:
    return -math.log(1.0 - uniform(frame))


@kernel
def _normal(frame: RunFrame) -> float:
    """By Box and Muller's method."""
    return math.sqrt(2.0 * exponential(frame)) * math.cos(2.0 * _PI * uniform(frame))


@kernel
def _log_gamma_variate(frame: RunFrame, shape: float) -> float:
    """By Marsaglia and Tsang's method. It gives the logarithm, as small shapes would underflow."""
    boost = 0.0
    if shape < 1.0:
        boost = -exponential(frame) / shape
        shape += 1.0
    offset = shape - 1.0 / 3.0
    while True:
        normal = _normal(frame)
        root = 1.0 + normal / math.sqrt(9.0 * offset)
        cube = root * root * root
        if root > 0.0 and -exponential(frame) < 0.5 * normal * normal + offset * (1.0 - cube + math.log(cube)):
            return math.log(offset * cube) + boost


@kernel
def _poisson(frame: RunFrame, mean: float) -> float:
    """A large mean is cut down by the time of a late arrival (Knuth, section 3.4.1); the rest is counted."""
    count = 0.0
    while mean > _LARGE_MEAN:
        # That so many arrivals come later than the mean is less likely than 1e-20.
        arrivals = mean - 10.0 * math.sqrt(mean)
        arrivals -= arrivals % 1.0
        if arrivals < 1.0:
            break
        count += arrivals
        mean = min(mean - math.exp(_log_gamma_variate(frame, arrivals)), 0.999 * mean)
    mean -= exponential(frame)
    while mean > 0.0:
        count += 1.0
        mean -= exponential(frame)
    return count


@kernel
def _triangular(frame: RunFrame, low: float, mode: float, high: float) -> float:
    share = uniform(frame) * (high - low)
    if share < mode - low:
        return low + math.sqrt(share * (mode - low))
    return high - math.sqrt((high - low - share) * (high - mode))


@kernel
def sample(frame: RunFrame, kind: int, first: float, second: float, third: float) -> float:
    """A draw from a distribution, or NaN if the parameters describe none."""
    positive = first > 0.0 and second > 0.0 and math.isfinite(first + second)
    if kind == UNIFORM:
        return first * uniform(frame)
    if kind == NORMAL and second >= 0.0:
        return first + second * _normal(frame)
    if kind == POISSON and first >= 0.0 and math.isfinite(first):
        return _poisson(frame, first)
    if kind == ARCSINE and first <= second:
        return first + (second - first) * 0.5 * (1.0 - math.cos(_PI * uniform(frame)))
    if kind == BETA and positive:
        return 1.0 / (1.0 + math.exp(_log_gamma_variate(frame, second) - _log_gamma_variate(frame, first)))
    if kind == GAMMA and positive:
        return second * math.exp(_log_gamma_variate(frame, first))
    if kind == WEIBULL and positive:
        return second * math.pow(exponential(frame), 1.0 / first)
    if kind == TRIANGULAR and first <= second <= third:
        return _triangular(frame, first, second, third)
    return _NAN
