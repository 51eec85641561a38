"""Of all the divisors and radicands met on the way, those that can fail in the assumed region."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from dwsym.exact.conditions import Condition, Entry, Not, Sign, Stable, domain
from dwsym.exact.frac import ZERO, Frac
from dwsym.formula import expr as e
from dwsym.process.linear.martingales import Form, gather
from dwsym.process.setting import Setting

Entries = Iterable[Entry]


def divisors(setting: Setting, entries: Entries) -> list[Frac]:
    """The irreducible factors of the divisors that may vanish."""
    every = [*setting.model_conditions, *entries]
    values = dict.fromkeys(x.value for x in every if isinstance(x, Sign) and x.op == "!=")
    positive = [x for x in values if is_positive(setting, x)]
    found: dict[Frac, None] = {}
    for value in values:
        rest = value.numerator
        for known in positive:
            rest = (rest / known.numerator).numerator
        for factor, _ in rest.factors()[1]:
            found[setting.present.factor(_under_root(setting, factor))] = None
    return [factor for factor in found if not setting.region.never("=", factor)]


def provisos(setting: Setting, entries: Entries) -> list[e.Expr]:
    """The conditions under which a result holds, beyond the model's own."""
    entries = list(entries)
    found = [Sign("!=", factor) for factor in divisors(setting, entries)]
    for condition in domain(entries):
        if not setting.region.excludes(Not(condition)):
            found += _signs(condition)
    relations = [e.Relation(x.op, setting.present(x.value), e.lift(0)) for x in found]
    return list(dict.fromkeys([*(x for x in entries if isinstance(x, e.Relation)), *relations]))


def _signs(condition: Condition) -> Iterator[Sign]:
    if isinstance(condition, Stable):
        yield from condition.signs()
    elif isinstance(condition, Sign):
        yield condition


def _under_root(setting: Setting, factor: Frac) -> Frac:
    atom = setting.functions.atoms.get(factor.names[0]) if len(factor.num) == 1 else None
    if atom is None or atom.kind != "root":
        return factor
    signs = [name for name in atom.argument.names if name in setting.functions.atoms]
    kept = atom.argument.subs({v: 1 for v in signs if setting.functions.atoms[v].kind == "sign"})
    return kept or factor


def is_positive(setting: Setting, value: Frac) -> bool:
    """Whether this is the Gram determinant of linear forms that are always independent.

    Distinct lags of the sources always are, so it is enough to eliminate on constant pivots.
    """
    if (regressors := setting.gram_determinants.get(value)) is None:
        return False
    form = setting.martingales.form
    forms: list[Form] = [
        gather([(m, c * w) for lags, c in x.items() for m, w in form(lags).items()])
        for x in regressors
    ]
    while forms:
        pivots = ((f, m) for f in forms for m, c in sorted(f.items()) if c.rational)
        if (pivot := next(pivots, None)) is None:
            return False
        row, place = pivot
        forms = [
            gather(
                [*f.items(), *((m, -c * f.get(place, ZERO) / row[place]) for m, c in row.items())]
            )
            for f in forms
            if f is not row
        ]
    return True
