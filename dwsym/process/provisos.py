"""Of all the divisors and radicands met on the way, those that can fail in the assumed region."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from dwsym.exact.conditions import Condition, Entry, Not, Sign, Stable, domain
from dwsym.exact.frac import Frac
from dwsym.formula import expr as e
from dwsym.process.setting import Setting

Entries = Iterable[Entry]


def divisors(setting: Setting, entries: Entries) -> list[Frac]:
    """The irreducible factors of the divisors that may vanish."""
    every = [*setting.model_conditions, *entries]
    values = dict.fromkeys(x.value for x in every if isinstance(x, Sign) and x.op == "!=")
    simpler = {x: y for x in values if (y := gram_divisor(setting, x)) is not None}
    found: dict[Frac, None] = {}
    for value, shared in [*((x, simpler) for x in values), *((x, {}) for x in simpler.values())]:
        rest = value.numerator
        for known in shared:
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


def gram_divisor(setting: Setting, value: Frac) -> Frac | None:
    """For the determinant of some regressors' moments, a simpler value that vanishes if it does."""
    regressors = setting.process.gram_determinants.get(value)
    return None if regressors is None else setting.process.gram_divisor(regressors)
