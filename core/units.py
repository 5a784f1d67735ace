"""Quantities as people write them: `20 ms`, `0,02s`, `30%`, `-0.2pi`, `250 kbit`.

Each parser raises ValueError with a sentence that its caller puts after the key or line.
"""

import math
import re
from collections.abc import Mapping
from decimal import Decimal
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from .python_values import duration_text

_Whole = TypeVar("_Whole", int, NDArray[np.int64])

NEVER = 2**62  # a time, in ticks or nanoseconds, that no run reaches
SECOND = 1_000_000_000

DURATION_UNITS = {
    "ns": 1,
    "us": 1_000,
    "μs": 1_000,
    "ms": 1_000_000,
    "s": SECOND,
    "sec": SECOND,
    "min": 60 * SECOND,
    "h": 3600 * SECOND,
}
LONGEST = 10**17  # three years, so that sums of durations fit 64 bits
_RATE_UNITS = {
    prefix + bit: factor
    for prefix, factor in {"": 1, "k": 10**3, "m": 10**6, "g": 10**9}.items()
    for bit in ("bit", "bit/s")
}
_QUANTITY = re.compile(r"([+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d{1,3})?)\s*(.*)")
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_PI = re.compile(r"(.*?)\s*\*?\s*(?:pi|π)(?:\s*/\s*([1-9]\d{0,17}))?")


def _tidy(value: object) -> str:
    return str(value).strip().casefold().replace("−", "-")


def quantity(
    value: object, units: Mapping[str, int | Decimal], what: str, *, decimal_comma: bool = False
) -> Decimal:
    """A number times its unit. `decimal_comma` says that `1,234` is known not to be 1234."""
    match = _QUANTITY.fullmatch(_tidy(value))
    if match is None or match[2] not in units:
        raise ValueError(f"{value!r:.60} is not {what}")
    digits = match[1]
    if not decimal_comma and _MAYBE_THOUSANDS.fullmatch(digits):
        raise ValueError(
            f"{value!r} is ambiguous: write {digits.replace(',', '')} or {digits.replace(',', '.')}"
        )
    result = Decimal(digits.replace(",", ".")) * units[match[2]]
    if not math.isfinite(result):
        raise ValueError(f"{value!r:.60} is too large")
    return result


def parse_number(value: object, *, decimal_comma: bool = False) -> float:
    """A finite number."""
    return float(quantity(value, {"": 1}, "a number", decimal_comma=decimal_comma))


def parse_duration(value: object, unit: str | None = "s", *, decimal_comma: bool = False) -> int:
    """Integer nanoseconds. A bare number is in `unit`, and is refused when that is None."""
    units = DURATION_UNITS | ({"": DURATION_UNITS[unit]} if unit else {})
    value = duration_text(value)
    what = "a duration such as '20ms' or '1.5s'"
    exact = quantity(value, units, what, decimal_comma=decimal_comma)
    if exact < 0:
        raise ValueError(f"{value!r:.60} is negative: give a duration of zero or more")
    if exact > LONGEST:
        raise ValueError(f"{value!r:.60} is too long: the limit is {LONGEST // SECOND} s")
    return round(exact)


def format_duration(nanoseconds: int) -> str:
    """The exact duration in the largest unit that keeps it at 1 or more."""
    unit = next((u for u in ("s", "ms", "us") if nanoseconds >= DURATION_UNITS[u]), "ns")
    amount = (Decimal(nanoseconds) / DURATION_UNITS[unit]).normalize()
    return f"{amount:f}{unit if nanoseconds else 's'}"


def to_ticks(nanoseconds: _Whole, period: int) -> _Whole:
    """The first tick at or after a time, or each of an array of times: ceil(t / h)."""
    return -(-nanoseconds // period)


def parse_probability(value: object, *, decimal_comma: bool = False) -> float:
    """A fraction from 0 to 1, or a percentage."""
    units: dict[str, int | Decimal] = {"": 1, "%": Decimal("0.01")}
    what = "a probability such as 0.3 or '30%'"
    exact = quantity(value, units, what, decimal_comma=decimal_comma)
    if not 0 <= exact <= 1:
        raise ValueError(f"{value!r:.60} is not a probability: give 0 to 1, or '0%' to '100%'")
    return float(exact)


def parse_share(value: object) -> float:
    """A fraction of something, or a percentage. It may exceed the whole."""
    exact = quantity(value, {"": 1, "%": Decimal("0.01")}, "a fraction such as 0.05 or '5%'")
    if exact < 0:
        raise ValueError(f"{value!r} is negative: give zero or more")
    return float(exact)


def parse_position(value: object) -> float:
    """A number, or a multiple of pi: `-0.2pi`, `pi`, `3pi/4`."""
    match = _PI.fullmatch(_tidy(value))
    what = "a position such as 0.5 or '-0.2pi'"
    if match is None:
        return float(quantity(value, {"": 1}, what))
    factor = match[1] + "1" if match[1] in ("", "+", "-") else match[1]
    return float(quantity(factor, {"": 1}, what)) * math.pi / int(match[2] or 1)


def format_position(value: float, digits: int = 6) -> str:
    """As `0.1pi` or `2pi/3` if it is such a multiple of pi, which is then how it was typed."""
    for divisor in (1, 3, 6, 7, 9) if 1e-4 < abs(value) < 1e4 else ():
        turns = round(value * divisor / math.pi, 5 if divisor == 1 else 0)
        if math.isclose(turns * math.pi / divisor, value, rel_tol=1e-15):
            factor = {1.0: "", -1.0: "-"}.get(turns, f"{turns:.10g}")
            return f"{factor}pi" + f"/{divisor}" * (divisor > 1)
    return f"{value:.{digits}g}"


def parse_rate(value: object) -> float:
    """Bits a second. `bps` is refused because netem reads it as bytes and most people as bits."""
    exact = quantity(value, _RATE_UNITS | {"": 1}, "a bit rate such as '250kbit' or '1Mbit'")
    if exact < 0 or 0 < exact < 1:
        raise ValueError(f"{value!r:.60} is too low: give at least '1bit', or 0 for no limit")
    return float(exact)


def parse_frequency(value: object) -> float:
    """Hertz."""
    return float(quantity(value, {"": 1, "hz": 1, "khz": 1000}, "a frequency such as '10Hz'"))
