"""A stationary moment at a free lag, in closed form, where the recurrence has rational roots."""

from __future__ import annotations

from dwsym.exact.atoms import Formal
from dwsym.exact.frac import Frac, dot, evaluate
from dwsym.exact.linalg import Elimination
from dwsym.exact.refusals import Unsupported
from dwsym.exact.sequences import shortest_recurrence
from dwsym.formula import expr as e
from dwsym.formula.printing import text
from dwsym.process.stationary import Stationary

_Z = Formal("z")


def lag_formula(stationary: Stationary, expr: e.Expr) -> e.Expr:
    """A sum of terms c h^m r^h. The ledger gets the first h from which it holds."""
    scalars = stationary.scalars
    var, *others = sorted(expr.free)
    rule = stationary.recurrences.of(expr, var)
    if others or rule.divisor > 1:
        raise Unsupported(f"{text(expr)} has no closed form here; give its integers values.")
    start = max(rule.start, 0)
    values = [scalars.closed(e.substitute(expr, var, h)) for h in range(start + 2 * rule.order)]
    c = shortest_recurrence(values[start:])
    basis: list[tuple[Frac, int]] = []
    for factor, multiplicity in evaluate(c[::-1], Frac.symbol(_Z)).factors()[1]:
        constant, *rest = factor.coefficients(_Z)
        if len(rest) > 1:
            h = e.index(var)
            terms = (
                scalars.present(-x) * e.Value("f", h.plus(-i)) for i, x in enumerate(c) if i and x
            )
            raise Unsupported(
                f"the roots are not rational, so there is no closed form in {var}."
                f" For large {var} it satisfies f[{var}] = {text(e.add(*terms))}."
            )
        basis += [(-constant / rest[0], m) for m in range(multiplicity) if rest and constant]
    rows = [[root**h * h**m for root, m in basis] for h in range(len(values))]
    weights = Elimination(rows[len(rows) - len(basis) :]).solve(values[len(rows) - len(basis) :])
    for weight in weights:
        scalars.functions.nonzero(weight.denominator)
    wrong = [h for h, row in enumerate(rows) if dot(row, weights) != values[h]]
    scalars.ledger.note(e.Relation(">=", h := e.index(var), e.lift(max(wrong, default=-1) + 1)))
    return e.add(
        *(
            e.mul(
                scalars.present(w), h**m if m else 1, scalars.present(root) ** h if root != 1 else 1
            )
            for w, (root, m) in zip(weights, basis, strict=True)
            if w
        )
    )
