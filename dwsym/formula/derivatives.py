"""Derivatives in an unknown, and from them the equations that an estimate solves."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

from dwsym.errors import DwsymError
from dwsym.formula import expr as e
from dwsym.formula.estimating import Problem, Recursion, Term, Unknown
from dwsym.formula.printing import text

_ZERO = e.lift(0)


@dataclass(frozen=True)
class Equations:
    """For `argmin` these are the objective's gradient and its Hessian."""

    zeros: tuple[e.Expr, ...]
    jacobian: tuple[tuple[e.Expr, ...], ...]


@lru_cache(maxsize=256)
def equations(problem: Problem) -> Equations:
    unknowns, is_minimum = problem.unknowns, problem.kind == "argmin"
    zeros = tuple(derivative(problem.goal[0], x) for x in unknowns) if is_minimum else problem.goal

    def entry(i: int, j: int) -> e.Expr:
        i, j = sorted((i, j)) if is_minimum else (i, j)  # so that the Hessian's halves are one
        return derivative(zeros[i], unknowns[j])

    places = range(len(unknowns))
    return Equations(zeros, tuple(tuple(entry(i, j) for j in places) for i in places))


@lru_cache(maxsize=4096)
def derivative(x: e.Expr, by: Unknown) -> e.Expr:
    def d(y: e.Expr) -> e.Expr:
        return derivative(y, by)

    if by.name not in x.series:
        return _ZERO
    match x:
        case Unknown():
            return e.lift(1)
        case e.Named(_, _, body):
            return d(body)
        case e.Add(terms):
            return e.add(*map(d, terms))
        case e.Mul(fs):
            return e.add(*(_product(*fs[:i], d(f), *fs[i + 1 :]) for i, f in enumerate(fs)))
        case e.Pow(base, exponent) if by.name not in exponent.series:
            lower = exponent - 1
            return _product(exponent, e.lift(1) if lower is _ZERO else base**lower, d(base))
        case e.Pow(base, exponent):
            return _product(x, d(exponent * e.Call("log", (base,))))
        case e.Call("exp", (y,)):
            return _product(x, d(y))
        case e.Call("log", (y,)):
            return _product(d(y), y**-1)
        case e.Call("abs", (y,)):
            return _product(d(y), y / x)
        case e.Cases(time, special, general):
            return e.Cases(time, tuple((t, d(y)) for t, y in special), d(general))
        case e.Sum(body, var, lo, e.Index() as hi):
            return _ZERO if d(body) is _ZERO else e.Sum(d(body), var, lo, hi)
        case Term(r, time):
            now = e.index(r.var)
            past = (_product(d(w), Term(r, now.plus(-j))) for j, w in enumerate(r.weights, 1))
            source, starts = e.add(d(r.input), *past), tuple(map(d, r.starts))
            if {source, *starts} == {_ZERO}:
                return _ZERO
            name = f"{r.name}_{by.name}"
            return Term(Recursion(name, r.var, source, r.weights, r.earliest, starts), time)
    raise DwsymError(
        f"{text(x)} has no derivative in {by.name} here. An unknown may stand in arithmetic, sums,"
        " recursions, abs, exp and log."
    )


def _product(*factors: e.Expr) -> e.Expr:
    return _ZERO if _ZERO in factors else e.mul(*factors)
