"""A sparse recurrence with delays, its weighted energy, and the gradient of that energy:

    v[k, r] = Σ_e values[e] · v[k - lag_e(k), column_e]    over the entries e of row r
    energy  = Σ_k weights[k] · Σ_{r < counted} |v[k, r]|²

Rows are computed in order, so an entry with no lag may use an earlier row. The last rows are
instead products of two earlier ones, times a strength. Each v[k, r] holds one number for each of
LANES simulations, which have their own strength and their own weight in the energy.
"""

from typing import NamedTuple

from ....core.compiled.arrays import Integers, Matrix, Vector
from ....core.compiled.compiler import compiled, inlined
from .lanes import LANES, load, multiply, multiply_add, spread, store

STRENGTH, WEIGHT = 0, 1  # the rows of `Recurrence.lanes`
_CHECK_EVERY = 16  # steps


class Recurrence(NamedTuple):
    rows: int
    first_entry: Integers  # by row that is a sum, with one more for the end
    factors: Integers  # two rows for each product
    offsets: Integers  # by entry: column - rows · lag, without the age of its link
    link_of: Integers  # by entry
    links: int
    shifts: Integers  # by step (repeated in a cycle) and link: rows · age
    places: Integers  # by entry: room for its offset at the present step
    origin: int  # of v[0, 0] in the history
    counted: int
    weights: Vector
    lanes: Matrix


@inlined
def _locate(loop: Recurrence, step: int) -> None:
    shifts = loop.shifts[step * loop.links % len(loop.shifts) :]
    for entry in range(len(loop.places)):
        loop.places[entry] = loop.offsets[entry] - shifts[loop.link_of[entry]]


@compiled
def simulate(loop: Recurrence, values: Vector, history: Matrix, negligible: float) -> float:
    """Fill the history from its origin on, and return the energy.

    That is taken as 0 if the energy of one step falls below `negligible` at two checks in a row.
    """
    rows, sums, energy, quiet = loop.rows, len(loop.first_entry) - 1, 0.0, 0
    for step in range(len(loop.weights)):
        if step == 0 or len(loop.shifts) > loop.links:
            _locate(loop, step)
        now, entry = loop.origin + step * rows, 0
        for row in range(sums):
            total, end = spread(0.0), loop.first_entry[row + 1]
            while entry < end:
                taken = load(history, now + loop.places[entry])
                total = multiply_add(spread(values[entry]), taken, total)
                entry += 1
            store(history, now + row, total)
        for product in range(rows - sums):
            a, b = now + loop.factors[2 * product], now + loop.factors[2 * product + 1]
            scaled = multiply(load(loop.lanes, STRENGTH), load(history, a))
            store(history, now + sums + product, multiply(scaled, load(history, b)))
        if loop.weights[step] or step % _CHECK_EVERY == 0:
            total, size = spread(0.0), 0.0
            for row in range(loop.counted):
                total = multiply_add(load(history, now + row), load(history, now + row), total)
            store(history, now + rows, total)
            for lane in range(LANES):
                size += loop.lanes[WEIGHT, lane] * history[now + rows, lane]
            energy += loop.weights[step] * size
            if step % _CHECK_EVERY == 0:
                quiet = quiet + 1 if size < negligible else 0
                if quiet == 2:
                    return 0.0
    return energy


@compiled
def differentiate(
    loop: Recurrence, values: Vector, history: Matrix, adjoint: Matrix, gradient: Matrix
) -> None:
    """Add half the energy's derivative by each value to `gradient`, lane by lane.

    `history` is as `simulate` left it. `adjoint` must be zero from the origin on, and is left so.
    """
    rows, sums, last = loop.rows, len(loop.first_entry) - 1, len(loop.weights) - 1
    for step in range(last, -1, -1):
        if step == last or len(loop.shifts) > loop.links:
            _locate(loop, step)
        now, entry = loop.origin + step * rows, len(values)
        for product in range(rows - sums - 1, -1, -1):
            a, b = now + loop.factors[2 * product], now + loop.factors[2 * product + 1]
            pull = multiply(load(loop.lanes, STRENGTH), load(adjoint, now + sums + product))
            store(adjoint, now + sums + product, spread(0.0))
            store(adjoint, a, multiply_add(pull, load(history, b), load(adjoint, a)))
            store(adjoint, b, multiply_add(pull, load(history, a), load(adjoint, b)))
        for row in range(sums - 1, -1, -1):
            weight = spread(loop.weights[step] if row < loop.counted else 0.0)
            weight = multiply(weight, load(loop.lanes, WEIGHT))
            pull = multiply_add(weight, load(history, now + row), load(adjoint, now + row))
            store(adjoint, now + row, spread(0.0))
            end = loop.first_entry[row]
            while entry > end:
                entry -= 1
                source = now + loop.places[entry]
                taken, before = load(history, source), load(adjoint, source)
                store(gradient, entry, multiply_add(pull, taken, load(gradient, entry)))
                store(adjoint, source, multiply_add(spread(values[entry]), pull, before))
