"""Text in the expression language, with no more parentheses than it needs."""

from __future__ import annotations

import re
from fractions import Fraction
from functools import lru_cache

SUM, PRODUCT, POWER, ATOM = range(4)

_GROUP = re.compile(r"[(\[][^()\[\]]*[)\]]")


@lru_cache(4096)
def tight(text: str, needed: int) -> str:
    """`text`, fit to stand where an operation of that rank is needed."""
    top, count = text, 1
    while count:
        top, count = _GROUP.subn("_", top)
    ranks = {SUM: r"[-+]", POWER: r"\^|\*\*", PRODUCT: r"(?<!\*)\*(?!\*)|/"}
    rank = min((rank for rank, signs in ranks.items() if re.search(signs, top)), default=ATOM)
    return f"({text})" if rank < needed else text


def added(terms: list[tuple[str, str]]) -> str:
    if len(terms) == 1 and terms[0][0] == "+":
        return terms[0][1]
    written = "".join(f" {sign} {tight(text, PRODUCT)}" for sign, text in terms)
    return "-" * written.startswith(" -") + written[3:] or "0"


def times(left: str, sign: str, right: str) -> str:
    return tight(left, PRODUCT) + sign + tight(right, POWER if sign == "/" else PRODUCT)


def raised(base: str, exponent: str | Fraction) -> str:
    if exponent in (1, "1"):
        return base
    if exponent in (Fraction(1, 2), "1/2"):
        return f"sqrt({base})"
    return f"{tight(base, ATOM)}^{tight(str(exponent), ATOM)}"
