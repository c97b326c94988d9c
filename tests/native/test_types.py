import math
import subprocess
import sys
from math import sqrt
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pytest

from engine.native.image import load_image
from engine.native.kernel import MATH, kernel, primitive, separate_hook
from engine.native.memory import Ptr, Record, filled, i32, zeros

RATE = 0.25


class Sample(Record):
    count: i32
    mean: float
    values: Ptr[float]


@primitive("%r = fneg double %value\n ret double %r")
def negated(value: float) -> float: ...


@separate_hook
def weigh(value: float) -> float:
    return value * RATE


@kernel
def mixed(count: int, value: float, flip: bool, offset: float) -> float:
    total = count / 2 + weigh(value)
    return (negated(total) if flip else total) + offset


@kernel
def average(samples: Ptr[Sample], sample: Sample) -> None:
    total = 0.0
    for n in range(sample.count):
        total += sample.values[n]
        (sample.values + n)[0] = sqrt(sample.values[n])
    sample.mean = total / sample.count
    samples[1].mean += sample.count


@kernel
def apply_all(x: float, y: float, out: Ptr[float]) -> None:
    out[0], out[1], out[2], out[3] = math.sqrt(x), math.exp(x), math.expm1(x), math.log(x)
    out[4], out[5], out[6], out[7] = math.log1p(x), math.log2(x), math.log10(x), math.sin(x)
    out[8], out[9], out[10], out[11] = math.cos(x), math.tan(x), math.asin(x), math.acos(x)
    out[12], out[13], out[14], out[15] = math.atan(x), math.sinh(x), math.cosh(x), math.tanh(x)
    out[16], out[17], out[18], out[19] = math.asinh(x), math.acosh(y), math.atanh(x), math.erf(x)
    out[20], out[21], out[22], out[23] = math.erfc(x), math.lgamma(x), math.floor(-y), math.ceil(y)
    out[24], out[25], out[26], out[27] = math.trunc(-y), math.fabs(-x), math.isnan(x), math.isinf(x * math.inf)
    out[28], out[29], out[30], out[31] = math.isfinite(x), math.pow(x, y), math.hypot(x, y), math.atan2(x, y)
    out[32], out[33], out[34], out[35] = math.copysign(x, -y), x**y, -y % x, y // x
    out[36], out[37], out[38], out[39] = int(y), round(y), min(x, y) + max(x, y), abs(-x) ** 3 * math.pi


@kernel
def log_of_ratio(x: float, y: float) -> float:
    return math.log(x / y)


def image():
    return load_image([mixed, average, apply_all, log_of_ratio], 16)


def test_doubles_as_parameters_results_and_constants():
    assert image().call(mixed, 3, 0.5, False, 10) == 11.625
    assert image().call(mixed, 3, 0.5, True, 0.1) == -1.625 + 0.1


def test_doubles_in_records_and_arrays():
    sample, samples = Sample(count=2, values=filled([0.25, 2.25], float)), Sample.table([{}, {"mean": 0.5}])
    image().call(average, samples, sample)
    assert (sample.mean, sample.values[0], sample.values[1]) == (1.25, 0.5, 1.5)
    assert samples.array["mean"].tolist() == [0, 2.5]


def compare_with_python():
    out, expected = zeros(40, float), [0] * 40
    image().call(apply_all, 0.3, 2.7, out)
    apply_all.function(0.3, 2.7, expected)
    assert out.array.tolist() == pytest.approx([float(each) for each in expected], rel=1e-13)


def test_all_of_math_agrees_with_python_also_without_numba():
    assert set(apply_all.uses.values()) >= MATH
    compare_with_python()
    warm = f"import sys, {__name__} as t; t.compare_with_python(); assert 'numba' not in sys.modules"
    subprocess.run([sys.executable, "-c", warm], cwd=Path(__file__).parents[2], check=True)


def test_invalid_arithmetic_is_as_in_c():
    assert image().call(log_of_ratio, 1, 0) == math.inf
    assert image().call(log_of_ratio, 0, 1) == -math.inf
    assert math.isnan(image().call(log_of_ratio, -1, 1))


def test_doubles_and_integers_are_not_taken_for_each_other():
    for fields in ({"count": 1.5}, {"values": zeros(2)}, {"values": zeros(2, np.float32)}):
        with pytest.raises(TypeError, match="cannot be"):
            Sample(**fields)
    with pytest.raises(TypeError, match="cannot be an array of int64"):
        image().call(apply_all, 0.3, 2.7, zeros(40))


@pytest.mark.parametrize("kind", [str, "int", complex, Ptr, Ptr[Any], Ptr[str], list[int], Annotated[float, "f4"]])
def test_an_unsupported_annotation_is_an_error(kind):
    def takes(value: kind) -> None: ...

    def gives() -> kind: ...

    for function in (takes, gives):
        with pytest.raises(TypeError, match=f"{function.__name__}, .* do not support"):
            kernel(function)
    with pytest.raises(TypeError, match=r"Row\.field: kernels do not support"):

        class Row(Record):
            field: kind


def test_a_missing_annotation_is_an_error():
    def partly(one: int, other) -> int: ...

    with pytest.raises(TypeError, match="annotates"):
        kernel(partly)


@pytest.mark.parametrize("value", ["1", (1, 2), None, np.int32(1), 2**63, math.gamma])
def test_an_unsupported_global_is_an_error(value, monkeypatch):
    @kernel
    def reads() -> int:
        return RATE

    monkeypatch.setitem(globals(), "RATE", value)
    with pytest.raises(TypeError, match="reads: RATE is no kernel"):
        load_image([reads], 16)


def test_an_unsupported_member_of_a_module_is_an_error():
    @kernel
    def calls(value: float) -> float:
        return math.gamma(value)

    with pytest.raises(TypeError, match=r"math\.gamma is no kernel"):
        load_image([calls], 16)


def test_the_fingerprint_covers_a_constant_and_its_type(monkeypatch):
    fingerprints = set()
    for value in (1, 1.0, 1.5):
        monkeypatch.setitem(globals(), "RATE", value)
        fingerprints.add(kernel(weigh.function).fingerprint)
    assert len(fingerprints) == 3
