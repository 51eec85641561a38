"""Of all the divisors and radicands met on the way, those that can fail in the assumed region."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from dwsym.exact.conditions import (
    All,
    Condition,
    Entry,
    Finite,
    Not,
    Sign,
    Stable,
    blind_spots,
    domain,
    every,
    finite,
    poles,
    real,
    sufficient,
)
from dwsym.exact.frac import Frac
from dwsym.formula import expr as e
from dwsym.process.setting import Setting

Entries = Iterable[Entry]


def divisors(setting: Setting, entries: Entries) -> list[Frac]:
    """The irreducible factors that may vanish, of these divisors and of the model's own."""
    return vanishing(setting, [*setting.model_conditions, *entries])


def vanishing(setting: Setting, entries: Entries) -> list[Frac]:
    entries = list(entries)
    values = dict.fromkeys(x.value for x in entries if isinstance(x, Sign) and x.op == "!=")
    simpler = {x: y for x in values if (y := setting.process.gram_divisor_of(x)) is not None}
    found: dict[Frac, None] = {}
    for value, shared in [*((x, simpler) for x in values), *((x, {}) for x in simpler.values())]:
        rest = value.numerator
        for known in shared:
            rest = (rest / known.numerator).numerator
        for factor, _ in rest.factors()[1]:
            found[setting.present.factor(_under_root(setting, factor))] = None
    region, moments = setting.region, finite(entries)
    return [
        f
        for f in found
        if not (region.never("=", f) or (moments and region.implies(moments, Sign("!=", f))))
    ]


def unseen(setting: Setting, entries: Entries) -> list[Frac]:
    """The factors at whose zeros a derivation is silent, though the formula may have a value."""
    entries = list(entries)
    found = vanishing(setting, [*blind_spots(entries), *map(Finite, finite(entries))])
    plain = vanishing(setting, (x for x in poles(entries) if x.is_plain)) if found else []
    return [x for x in found if x not in plain]


def provisos(setting: Setting, entries: Entries) -> list[e.Expr]:
    """The conditions under which a result holds, beyond the model's own."""
    entries = list(entries)
    found = [Sign("!=", factor) for factor in divisors(setting, entries)]
    found += moment_conditions(setting, entries)
    for condition in domain(entries):
        if not setting.region.excludes(every(*finite(entries), Not(condition))):
            found += _signs(condition)
    relations = [setting.comparison(x.op, x.value) for x in found]
    return list(dict.fromkeys([*(x for x in entries if isinstance(x, e.Relation)), *relations]))


def is_seen_everywhere(setting: Setting, entries: Entries) -> bool:
    """Whether a derivation holds at every point of the region at which its formula has a value."""
    entries = list(entries)
    return not vanishing(setting, blind_spots(entries)) and all(
        setting.region.implies([], x) for x in sufficient(entries)
    )


def to_have_a_value(setting: Setting, entries: Entries) -> list[e.Expr]:
    """What a formula needs in order to have a value at all, as statements."""
    entries = list(entries)
    needs = [*poles(entries), *real(entries)]
    return list(dict.fromkeys(setting.comparison(x.op, x.value) for c in needs for x in _signs(c)))


def moment_conditions(setting: Setting, entries: Entries) -> list[Sign]:
    """What it takes for the moments to exist, less what the region or the rest of it implies."""
    kept = list({(x.op, x.value): x for c in finite(entries) for x in _signs(c)}.values())
    for sign in list(kept):
        others = [x for x in kept if x is not sign]
        if setting.region.implies(others, sign):
            kept = others
    return kept


def _signs(condition: Condition) -> Iterator[Sign]:
    if isinstance(condition, Stable):
        yield from condition.signs()
    elif isinstance(condition, All):
        yield from (sign for part in condition.parts for sign in _signs(part))
    elif isinstance(condition, Sign):
        yield condition


def _under_root(setting: Setting, factor: Frac) -> Frac:
    atom = setting.functions.atoms.get(factor.names[0]) if len(factor.num) == 1 else None
    if atom is None or atom.kind != "root":
        return factor
    signs = [name for name in atom.argument.names if name in setting.functions.atoms]
    kept = atom.argument.subs({v: 1 for v in signs if setting.functions.atoms[v].kind == "sign"})
    return kept or factor
