"""What the name of a column or an attribute says that it holds, and in which unit."""

import re
from collections.abc import Callable
from functools import lru_cache

from ..units import DURATION_UNITS, parse_duration, parse_probability
from .table import heading, is_number

_UNITS = {unit: unit for unit in DURATION_UNITS} | {
    prefix + word: unit
    for unit, prefixes in {
        "s": [""],
        "ms": ["m", "milli"],
        "us": ["u", "micro"],
        "ns": ["n", "nano"],
    }.items()
    for prefix in prefixes
    for word in ("sec", "secs", "seconds")
}
UNIT = "(?:_(?:in_)?(?:" + "|".join(_UNITS) + "))?"
_OF = "(?:(?:link|edge|net|network|packets?|pkt|frame|mean|avg|average|one_?way|prop\\w*n|is)_?)*"
_SHARE = "(?:_?(?:rate|ratio|prob|probability|flag))?(?:_(?:in_)?(?:pct|percent))?"
_ROLES = {
    "weight": "weights?",
    "delay": f"{_OF}(?:delay|latency|owd){UNIT}",
    "jitter": f"{_OF}jitter{UNIT}",
    "loss": f"{_OF}(?:p_?)?(?:loss|lost|plr|per|drop|dropped){_SHARE}",
    "delivery": f"{_OF}(?:p_?)?(?:pdr|prr|delivery|delivered|reception|success|reliability){_SHARE}"
    "|prob|probability",
}
_OF_A_LINK = re.compile(
    r"delay|latenc|jitter|loss|lost|drop|deliver|prob|bandwidth|bit_?rate|data_?rate"
    r"|(?:^|_)(?:rtt|pdr|prr|etx|bw|rate|lat_ms|p)(?:_|$)"
)
_END = "(?:_?(?:node|mote))?(?:_?id)?"
SOURCE = re.compile(f"(?:source|src|from|sender){_END}")
TARGET = re.compile(f"(?:target|dst|dest|to|receiver|destination){_END}")


def words(name: str) -> str:
    """Like `heading`, and `packetLoss` is `packet_loss` too."""
    return heading(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", "_", name))


@lru_cache(maxsize=1024)
def role_of(name: str) -> str | None:
    """One of "weight", "delay", "jitter", "loss" and "delivery", or None for any other name."""
    spellings = heading(name[:200]), words(name[:200])
    return next((r for r, p in _ROLES.items() if any(re.fullmatch(p, s) for s in spellings)), None)


def describes_a_link(name: str) -> bool:
    """Whether a name suggests something that changes a link, so that ignoring it matters."""
    return _OF_A_LINK.search(words(name)) is not None


@lru_cache(maxsize=1024)
def unit_of(name: str) -> str | None:
    """The unit of time at the end of a name."""
    return _UNITS.get(words(name).rpartition("_")[2])


def duration_reader(name: str) -> Callable[[str], int]:
    """Reads the cells of a column of durations, in nanoseconds. Zero needs no unit."""
    unit, role = unit_of(name), role_of(name) or "delay"

    def read(cell: str) -> int:
        if unit is None and is_number(cell):
            if re.match(r"[^eE]*[1-9]", cell):
                raise ValueError(f"{cell!r} has no unit; name the column {role}_ms or {role}_s")
            return 0
        try:
            return parse_duration(cell, unit, decimal_comma=True)
        except ValueError as error:
            raise ValueError(f"{error}; fix the value") from None

    return read


_FLAGS = dict.fromkeys(("true", "yes", "y", "t", "wahr", "vrai"), "1")
_FLAGS |= dict.fromkeys(("false", "no", "n", "f", "falsch", "faux"), "0")


def is_flag(cell: str) -> bool:
    return cell in ("0", "1") or cell.casefold() in _FLAGS


def probability_reader(name: str) -> Callable[[str], float]:
    """Reads fractions, percentages, true and false. A name with % makes bare numbers percent."""
    unit = "%" if re.search(r"%|(?:^|_)(?:pct|percent)$", words(name) + "%" * ("%" in name)) else ""

    def read(cell: str) -> float:
        if flag := _FLAGS.get(cell.casefold()):
            return float(flag)
        return parse_probability(cell.removesuffix(unit) + unit, decimal_comma=True)

    return read
