"""From the text of a formula to its program. From the loosest binding to the tightest:

comparison = sum [("<" | "<=" | ">" | ">=") sum]
sum        = product {("+" | "-") product}
product    = signed {("*" | "/") signed}
signed     = ("+" | "-") signed | atom ["^" signed]
atom       = number | name | name "(" comparison {"," comparison} ")" | "(" comparison ")"
"""

import math
import re
from functools import lru_cache
from typing import NamedTuple, NoReturn

from ..errors import suggest
from .program import BINARY, UNARY, Formula, Instruction

MOST_CHARACTERS = 4_000
_DEEPEST = 50
_HIGHEST_PRODUCT = 64  # whole powers up to this one become multiplications

Program = tuple[Instruction, ...]
_CONSTANTS = {"pi": math.pi, "π": math.pi, "e": math.e}
_COMPARISONS = ("<", "<=", ">", ">=")
_SPELLINGS = {"**": "^", ".^": "^", ".*": "*", "./": "/", "×": "*", "·": "*", "−": "-"}
_SUPERSCRIPTS = {"²": "2", "³": "3"}
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
    r"|(?P<name>[A-Za-z_][A-Za-z_0-9]*|π)|(?P<sign>\*\*|\.[*/^]|[<>]=|\S)"
)


def _number(value: float) -> Program:
    return (Instruction("number", value),)


def _steps(*names: str) -> Program:
    return tuple(map(Instruction, names))


# name: (how many arguments, what follows them in the program)
_FUNCTIONS: dict[str, tuple[int, Program]] = {
    **{name: (1, _steps(name)) for name in UNARY},
    **{f"arc{name}": (1, _steps(f"a{name}")) for name in ("sin", "cos", "tan")},
    "ln": (1, _steps("log")),
    "log2": (1, _steps("log") + _number(math.log(2)) + _steps("/")),
    "log10": (1, _steps("log") + _number(math.log(10)) + _steps("/")),
    "sech": (1, _steps("cosh") + _number(-1.0) + _steps("^")),
    "heaviside": (1, _number(0.0) + _steps(">=")),
    "min": (2, _steps("min")),
    "max": (2, _steps("max")),
    "pow": (2, _steps("^")),
}


class _Token(NamedTuple):
    kind: str
    text: str
    place: int


def _tokens(text: str) -> list[_Token]:
    found = []
    for match in _TOKEN.finditer(text):
        word, place = match[0], match.start()
        if word in _SUPERSCRIPTS:
            found += [_Token("sign", "^", place), _Token("number", _SUPERSCRIPTS[word], place)]
        else:
            found.append(_Token(match.lastgroup or "", _SPELLINGS.get(word, word), place))
    return [*found, _Token("end", "", len(text))]


def _product(power: int) -> Program:
    """Raises the top of the stack to a power of 1 or more, by squaring."""
    if power == 1:
        return ()
    if power % 2:
        return _steps("copy") + _product(power - 1) + _steps("*")
    return _steps("copy", "*") + _product(power // 2)


class _Parser:
    def __init__(self, text: str, variable: str) -> None:
        self._text, self._variable = text, variable
        self._coming, self._depth = _tokens(text)[::-1], 0

    def _refuse(self, token: _Token, problem: str, fix: str) -> NoReturn:
        start = max(0, token.place - 40)
        line = re.sub(r"\s", " ", self._text[start : start + 70])
        line = "".join(letter if letter.isprintable() else "?" for letter in line)
        mark = " " * (token.place - start) + "^"
        raise ValueError(f"{problem} at character {token.place + 1}; {fix}\n    {line}\n    {mark}")

    def _take(self, *signs: str) -> _Token | None:
        return self._coming.pop() if self._coming[-1].text in signs else None

    def _folded(self, token: _Token, program: Program) -> Program:
        """The program, or its value if it does not depend on the variable."""
        if Instruction("variable") in program:
            return program
        if not math.isfinite(value := float(Formula(program)(0.0))):
            self._refuse(token, "no finite value", "check the numbers there")
        return _number(value)

    def _combined(self, sign: _Token, left: Program, right: Program) -> Program:
        return self._folded(sign, left + right + _steps(sign.text))

    def whole(self) -> Program:
        program = self._comparison()
        if (token := self._coming[-1]).kind != "end":
            self._unexpected(token)
        return program

    def _unexpected(self, token: _Token) -> NoReturn:
        if token.kind != "sign" or token.text == "(":
            self._refuse(token, "an operator is missing", "write * for a product")
        fix = {
            ")": "remove it, or add its (",
            ",": "write decimals with a point",
            "=": "give only the right-hand side",
        }.get(token.text, "a formula has numbers, functions, parentheses and + - * / ^")
        self._refuse(token, f"unexpected {token.text!r}", fix)

    def _comparison(self) -> Program:
        program = self._sum()
        if sign := self._take(*_COMPARISONS):
            program = self._combined(sign, program, self._sum())
            if sign := self._take(*_COMPARISONS):
                self._refuse(sign, "a second comparison", "write (a < z) * (z < b)")
        return program

    def _sum(self) -> Program:
        program = self._product()
        while sign := self._take("+", "-"):
            program = self._combined(sign, program, self._product())
        return program

    def _product(self) -> Program:
        program = self._signed()
        while sign := self._take("*", "/"):
            program = self._combined(sign, program, self._signed())
        return program

    def _signed(self) -> Program:
        self._depth += 1
        if self._depth > _DEEPEST:
            self._refuse(self._coming[-1], f"over {_DEEPEST} levels of nesting", "simplify it")
        if sign := self._take("+", "-"):
            program = self._signed()
            if sign.text == "-":
                program = self._folded(sign, program + _number(-1.0) + _steps("*"))
        else:
            program = self._atom()
            if sign := self._take("^"):
                program = self._power(sign, program, self._signed())
        self._depth -= 1
        return program

    def _power(self, sign: _Token, base: Program, exponent: Program) -> Program:
        power = exponent[0].number if len(exponent) == 1 else 0.0
        if not (power.is_integer() and 0 < abs(power) <= _HIGHEST_PRODUCT):
            return self._combined(sign, base, exponent)
        program = base + _product(int(abs(power)))
        return self._folded(sign, program if power > 0 else _number(1.0) + program + _steps("/"))

    def _atom(self) -> Program:
        token = self._coming.pop()
        if token.kind == "number":
            return self._folded(token, _number(float(token.text)))
        if token.kind == "name":
            return self._named(token)
        if token.text == "(":
            program = self._comparison()
            self._close(token)
            return program
        if token.kind == "end" or token.text in (*BINARY, ")", ","):
            self._refuse(token, "a value is missing", f"put a number or {self._variable} there")
        self._unexpected(token)

    def _close(self, opening: _Token) -> None:
        if self._coming[-1].kind == "end":
            self._refuse(opening, "an unclosed (", "add its )")
        if not self._take(")"):
            self._unexpected(self._coming[-1])

    def _named(self, token: _Token) -> Program:
        name = token.text.lower()
        if token.text == self._variable:
            return _steps("variable")
        if name in _CONSTANTS:
            return _number(_CONSTANTS[name])
        opening = self._take("(")
        if name not in _FUNCTIONS:
            fix = f"the variable is {self._variable}, and the constants are pi and e"
            if opening:
                fix = suggest(name, _FUNCTIONS)
            elif name in ("np", "numpy", "math"):
                fix = f"write the function without {name}."
            self._refuse(token, f"unknown name {token.text!r}", fix)
        if not opening:
            self._refuse(token, f"{name} has no argument", f"write {name}({self._variable})")
        arguments, (count, steps) = [self._comparison()], _FUNCTIONS[name]
        while self._take(","):
            arguments.append(self._comparison())
        self._close(opening)
        if len(arguments) != count:
            self._refuse(token, f"{name} has {len(arguments)} argument(s)", f"give it {count}")
        return self._folded(token, sum(arguments, ()) + steps)


@lru_cache(maxsize=1024)
def parse_formula(text: str, variable: str) -> Formula:
    """Raises ValueError, with a message that points at the place."""
    if len(text) > MOST_CHARACTERS:
        raise ValueError(f"over the limit of {MOST_CHARACTERS:,} characters; shorten the formula")
    return Formula(_Parser(text, variable).whole())
