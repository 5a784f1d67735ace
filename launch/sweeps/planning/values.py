"""VALUES, as `--vary` takes them: `a,b,c`, the inclusive range `0ms:120ms:10ms`, or a mixture."""

import re
from decimal import Decimal
from typing import Any

from ....core.errors import InputError
from ....core.scenario.keys import parse_value
from ....core.units import DURATION_UNITS, quantity

MAX_RUNS = 100_000
_FEWEST_STEPS = 50  # of a search that was given no step

_AMOUNT = re.compile(r"([+−-]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d+)?)\s*([^\W\d][\w/]*|%|)")
_TOKEN = re.compile(r"\"(?:\\.|[^\"\\])*\"|'[^']*'|.", re.DOTALL)


def refuse_size(runs: int, what: str) -> None:
    if runs > MAX_RUNS:
        size = f"{runs:,}" if runs < 10**15 else "countless"
        raise InputError(
            f"{what} makes {size} runs, over the limit of {MAX_RUNS:,}; "
            "take longer steps or fewer seeds, or split the sweep"
        )


def parse_values(key: str, text: str, search: bool = False) -> list[Any]:
    """The values that a text stands for. The range of a `search` may leave out its step."""
    items = _split(text, ";")
    items = items if len(items) > 1 else _split(text, ",")
    values: list[Any] = []
    try:
        if not all(items):
            raise ValueError("a value is missing; write a,b,c or FIRST:LAST:STEP")
        ranges = [_amounts(item) for item in items]
        _refuse_ambiguity([amount for amounts in ranges for amount in amounts])
        for item, amounts in zip(items, ranges, strict=True):
            values += _range(key, amounts, search) if len(amounts) > 1 else [parse_value(item)]
            refuse_size(len(values), key)
    except ValueError as error:
        raise InputError(f"{key}={text}: {error}") from None
    return values


def is_stepless(text: str) -> bool:
    """Whether the text is one range, FIRST:LAST."""
    parts = text.split(":")
    return len(parts) == 2 and all(_AMOUNT.fullmatch(part.strip().casefold()) for part in parts)


def _split(text: str, separator: str) -> list[str]:
    """Split where the separator is outside brackets and quotes."""
    items, depth = [""], 0
    for token in _TOKEN.findall(text):
        depth += (token in ("[", "{")) - (token in ("]", "}"))
        if token == separator and not depth:
            items.append("")
        else:
            items[-1] += token
    return [item.strip() for item in items]


def _amounts(item: str) -> list[tuple[str, str]]:
    """The digits and the unit of each part of a range or a lone quantity; none for a word."""
    parts = [_AMOUNT.fullmatch(part.strip().casefold()) for part in item.split(":")]
    if len(parts) > 1 and not all(parts) and re.fullmatch(r"[+-]?[\d.:][^\"'\[{]*", item):
        if ".py:" in item:
            return []
        raise ValueError("write a range as FIRST:LAST:STEP, such as 0ms:120ms:10ms")
    return [(part[1], part[2]) for part in parts if part] if all(parts) else []


def _refuse_ambiguity(amounts: list[tuple[str, str]]) -> None:
    unit = next((unit for _, unit in amounts if unit in DURATION_UNITS or unit == "%"), None)
    for digits, own in amounts:
        if re.match(r"0\d", digits):
            raise ValueError(
                f"{digits!r} looks like the end of a number with a decimal comma; "
                "write a decimal point, or put ; between the values"
            )
        if unit and not own and quantity(digits, {"": 1}, "a number"):
            raise ValueError(f"{digits} has no unit, though others have; write {digits}{unit}")


def _range(key: str, amounts: list[tuple[str, str]], search: bool) -> list[Any]:
    if len(amounts) != 3 and not (search and len(amounts) == 2):
        raise ValueError("write a range as FIRST:LAST:STEP, and decimals with a point")
    unit = next((unit for _, unit in reversed(amounts) if unit), "")
    units = DURATION_UNITS if unit in DURATION_UNITS else {unit: 1}
    what = f"in the unit of the rest of the range, {unit}" if unit else "a number"
    first, last, *rest = (
        quantity(digits + (unit if digits == "0" and not own else own), units, what) / units[unit]
        for digits, own in amounts
    )
    span = last - first
    step = rest[0] if rest else Decimal(1).scaleb((span / _FEWEST_STEPS).adjusted()).copy_sign(span)
    if not step:
        raise ValueError("the step is zero")
    if span * step < 0:
        raise ValueError("the range is empty; swap its ends, or change the sign of the step")
    count = int(span / step) + 1
    refuse_size(count, key)
    exact = [first + place * step for place in range(count)]
    if search and exact[-1] != last:
        exact.append(last)
    if unit:
        return [f"{number.normalize():f}{unit}" for number in exact]
    whole = all(number == int(number) for number in exact)
    return [int(number) if whole else float(number) for number in exact]
