"""The elementary functions that models use most, in lanes.

The C library takes one number at a time, and its last digit differs between systems. These follow
the usual plan (Cody & Waite 1980, Software Manual for the Elementary Functions): reduce the
argument to a short interval, sum a Taylor series there, and undo the reduction.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

from ecoflux.engine.compiler.language import bits_of, floor, from_bits, from_c

_LN2 = Fraction("0.69314718055994530941723212145817656807550013436025")
_HALF_PI = Fraction("3.14159265358979323846264338327950288419716939937510") / 2


def _in_parts(x: Fraction, *binary_places: int) -> list[float]:
    """Doubles that add up to `x`. All but the last are short, so their multiples are exact."""
    parts = []
    for places in binary_places:
        parts.append(math.floor(x * 2**places) / 2**places)
        x -= Fraction(parts[-1])
    return [*parts, float(x)]


_LN2_HIGH, _LN2_LOW = _in_parts(_LN2, 32)
_HALF_PI_HIGH, _HALF_PI_MIDDLE, _HALF_PI_LOW = _in_parts(_HALF_PI, 32, 65)
_TWO_THIRDS, _TWO_THIRDS_LOW = _in_parts(Fraction(2, 3), 53)
_LOG2_E = float(1 / _LN2)

# The fields of a double.
_FRACTION_BITS = 52
_FRACTION_MASK = 2**_FRACTION_BITS - 1
_BIAS = 1023
_LAST_PLACE_IS_ONE = 2.0**_FRACTION_BITS
_ROUNDER = 1.5 * _LAST_PLACE_IS_ONE  # a sum with this is whole, and its last bits are that number
_SMALLEST_NORMAL = 2.0**-1022
_SUBNORMAL_SHIFT = 54  # binary places, by which any smaller double becomes a normal one
_SUBNORMAL_SCALE = 2.0**_SUBNORMAL_SHIFT
_SPLITTER = 2.0**27 + 1  # cuts a double into two halves

_UNDERFLOW = -746.0  # exp is 0 below this
_OVERFLOW = 710.0  # and infinite above this
_HUGE_POWER = 1e290  # any larger one gives the same result, and cannot be cut in halves
_LARGEST_ANGLE = 1e6  # beyond this, the three parts of π/2 are too few
_ROOT_HALF = math.sqrt(0.5)

# Each series stops where its next term is below 1e-17 of the result, on its interval.
_EXP_SERIES = [1 / math.factorial(n) for n in range(2, 14)]  # (exp r - 1 - r) / r²
_ATANH_SERIES = [2 / n for n in range(3, 27, 2)]  # (2 atanh s - 2s) / s³, in s²
_SIN_SERIES = [(-1) ** n / math.factorial(2 * n + 1) for n in range(1, 9)]  # (sin r - r) / r³
_COS_SERIES = [(-1) ** n / math.factorial(2 * n) for n in range(1, 9)]  # (cos r - 1) / r²


def _polynomial(x: float, c: Sequence[float]) -> float:
    """c[0] + c[1] x + ..., by Estrin's scheme, whose products need not wait for one another."""
    if len(c) == 1:
        return c[0]
    pairs = [c[i] + c[i + 1] * x if i + 1 < len(c) else c[i] for i in range(0, len(c), 2)]
    return _polynomial(x * x, pairs)


def _exact_sum(a: float, b: float) -> tuple[float, float]:
    """The rounded sum and its error (Knuth, The Art of Computer Programming 2, §4.2.2)."""
    total = a + b
    of_b = total - a
    return total, (a - (total - of_b)) + (b - of_b)


def _halves(x: float) -> tuple[float, float]:
    scaled = _SPLITTER * x
    high = scaled - (scaled - x)
    return high, x - high


def _exact_product(a: float, b: float) -> tuple[float, float]:
    """The rounded product and its error (Dekker 1971, Numerische Mathematik 18)."""
    product = a * b
    a_high, a_low = _halves(a)
    b_high, b_low = _halves(b)
    return product, (a_high * b_high - product) + a_high * b_low + a_low * b_high + a_low * b_low


def _doublings(x: float) -> tuple[float, float, float]:
    """The whole number k nearest to x / ln 2, and two doubles whose product is 2^k."""
    shifted = x * _LOG2_E + (_ROUNDER + 2 * _BIAS)
    both = bits_of(shifted)
    half = both >> 1
    k = shifted - (_ROUNDER + 2 * _BIAS)
    return k, from_bits(half << _FRACTION_BITS), from_bits((both - half) << _FRACTION_BITS)


def exp(x: float) -> float:
    bounded = min(max(x, _UNDERFLOW), _OVERFLOW)
    k, first_scale, second_scale = _doublings(bounded)
    r = (bounded - k * _LN2_HIGH) - k * _LN2_LOW
    return (1 + (r + r * r * _polynomial(r, _EXP_SERIES))) * first_scale * second_scale


def _significand_and_exponent(x: float) -> tuple[float, float]:
    """x = m 2^e, with m between √½ and √2, for a positive and finite x."""
    is_subnormal = x < _SMALLEST_NORMAL
    normal = x * _SUBNORMAL_SCALE if is_subnormal else x
    bits = bits_of(normal) + (bits_of(1.0) - bits_of(_ROOT_HALF))
    m = from_bits((bits & _FRACTION_MASK) + bits_of(_ROOT_HALF))
    e = from_bits(bits >> _FRACTION_BITS | bits_of(_LAST_PLACE_IS_ONE))
    return m, e - (_LAST_PLACE_IS_ONE + _BIAS) - (_SUBNORMAL_SHIFT if is_subnormal else 0.0)


def log(x: float) -> float:
    """log m = 2 atanh s, where s = (m - 1) / (m + 1)."""
    m, e = _significand_and_exponent(x)
    f = m - 1
    s = f / (2 + f)
    series = s * s * _polynomial(s * s, _ATANH_SERIES)
    result = e * _LN2_HIGH + (f - (s * (f - series) - e * _LN2_LOW))  # since 2s = f - sf
    if not x < math.inf:
        result = x
    if x <= 0:
        result = -math.inf if x == 0 else math.nan
    return result


def _long_log(x: float) -> tuple[float, float]:
    """As `log`, but as a sum of two doubles: a power can magnify its error 700 times."""
    m, e = _significand_and_exponent(x)
    below, below_error = _exact_sum(m, 1.0)
    s = (m - 1) / below
    back, back_error = _exact_product(s, below)
    s_error = ((m - 1 - back) - back_error - s * below_error) / below
    square, square_error = _exact_product(s, s)
    cube, cube_error = _exact_product(square, s)
    second, second_error = _exact_product(cube, _TWO_THIRDS)
    head, head_error = _exact_sum(2 * s, second)
    whole, whole_error = _exact_sum(e * _LN2_HIGH, head)
    small = 2 * s_error * (1 + square + square * square)
    small += second_error + (cube_error + square_error * s) * _TWO_THIRDS + cube * _TWO_THIRDS_LOW
    small += head_error + whole_error + e * _LN2_LOW
    return _exact_sum(whole, small + cube * square * _polynomial(square, _ATANH_SERIES[1:]))


def _long_exp(x: float, x_error: float) -> float:
    """Of a sum of two doubles. It is rounded only once, so that 10^2 is 100."""
    bounded = min(max(x, _UNDERFLOW), _OVERFLOW)
    k, first_scale, second_scale = _doublings(bounded)
    small = (x_error if x == bounded else 0.0) - k * _LN2_LOW
    r, r_error = _exact_sum(bounded - k * _LN2_HIGH, small)
    head, head_error = _exact_sum(1.0, r)
    tail = head_error + r_error * head + r * r * _polynomial(r, _EXP_SERIES)
    return (head + tail) * first_scale * second_scale


def power(x: float, y: float) -> float:
    """exp(y log x), with the special cases of C's `pow`."""
    size = abs(x)
    bounded = min(max(y, -_HUGE_POWER), _HUGE_POWER)
    logarithm, logarithm_error = _long_log(size)
    exponent, exponent_error = _exact_product(bounded, logarithm)
    result = _long_exp(exponent, exponent_error + bounded * logarithm_error)
    if size == 0 or size == math.inf:
        result = math.inf if (size > 1) == (y > 0) else 0.0
    is_whole = floor(y) == y
    if is_whole and floor(y / 2) != y / 2 and bits_of(x) < 0:
        result = -result
    if (-math.inf < x < 0 and not is_whole) or x != x or y != y:
        result = math.nan
    return 1.0 if y == 0 or x == 1 else result


def _sine(x: float, quarter_turns: int) -> float:
    """sin(x + quarter_turns π/2)."""
    shifted = x * (2 / math.pi) + _ROUNDER
    k = shifted - _ROUNDER
    r = ((x - k * _HALF_PI_HIGH) - k * _HALF_PI_MIDDLE) - k * _HALF_PI_LOW
    quadrant = bits_of(shifted) + quarter_turns
    square = r * r
    sine = r + r * square * _polynomial(square, _SIN_SERIES)
    cosine = 1 + square * _polynomial(square, _COS_SERIES)
    size = sine if quadrant & 1 == 0 else cosine
    return size if quadrant & 2 == 0 else -size


def sin(x: float) -> float:
    if abs(x) > _LARGEST_ANGLE:
        return from_c("sin", x)
    return _sine(x, 0)


def cos(x: float) -> float:
    if abs(x) > _LARGEST_ANGLE:
        return from_c("cos", x)
    return _sine(x, 1)


def rough_log(x: float) -> float:
    """Within 0.03, for a positive and finite x: the bits of a double are nearly its logarithm."""
    spare = _FRACTION_BITS - 32  # the fraction's first bits, which stay after the shift
    leading = from_bits(bits_of(x) >> 32 | bits_of(_LAST_PLACE_IS_ONE)) - _LAST_PLACE_IS_ONE
    mean_shortfall = 0.043  # of a straight line from one power of 2 to the next
    return (leading * (1 / (1 << spare)) - (_BIAS - mean_shortfall)) * _LN2_HIGH
