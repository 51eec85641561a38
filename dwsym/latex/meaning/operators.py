"""Functions, moments, laws, orders and lag operators."""

from __future__ import annotations

import re
from dataclasses import replace
from itertools import takewhile

from dwsym.formula import expr as e
from dwsym.formula.printing import text as printed
from dwsym.latex.meaning.lookup import look_up
from dwsym.latex.meaning.markov import is_sufficient
from dwsym.latex.meaning.ranged import Ranged
from dwsym.latex.meaning.symbols import ANY, Key, is_argument, replaced
from dwsym.latex.meaning.text import added, raised, times
from dwsym.latex.meaning.translate import Factors, Taken
from dwsym.latex.parse.dots import without_dots
from dwsym.latex.parse.formula import Node, parse
from dwsym.latex.parse.lexemes import Lexeme, Lexemes, Unreadable, group, shown

NORMAL = ("N", r"\mathcal{N}", "Normal", r"\N")
ORDERS = {"o": "o", "O": "O", r"\mathcal{O}": "O"}
_INDICATOR = re.compile(r"(\\math[a-z]+\{)?(I|1|\\chi|\\ind\w*|\\one)\}?")
_FIELD = re.compile(r"(\\math[a-z]+\{)?[FGI]\}?|\\Omega")
_LAGS, _DIFFERENCES = ("B", "L"), (r"\nabla", r"\Delta")
_IDENTITIES = ("I", r"\mathbf{I}", r"\mathbb{I}", "Id")
_MOST_REPEATS, _MOST_OPERATORS = 4, 7


class Translator(Ranged):
    """All of the notation that needs no entry in a derivation file."""

    def terms(self, terms: list[tuple[str, Factors]]) -> str:
        return super().terms([(s, _squared_mean(x) if s == "-" else x) for s, x in terms])

    def first(self, factors: Factors) -> Taken:
        factors = self._written_out(factors)
        node, rest = factors[0], factors[1:]
        if rest and self._is_operator(node):
            return self._applied(node, rest)
        if node.kind == "FUNCTION":
            return self._function(node.text, node, rest)
        named = self.context.glossary.fixed(Key(node.text)) if node.kind == "SYMBOL" else None
        if named and named.operator and not node.script("SUB"):
            return self._function(named.operator, node, rest)
        if node.kind == "bracket" and node.text == "<":
            return self._variation(node), rest
        if _INDICATOR.fullmatch(node.text) and (found := self._indicator(node, rest)):
            return found
        return super().first(factors)

    def unknown(self, node: Node, rest: Factors) -> Taken:
        name, below, above = node.text, shown(node.script("SUB")), node.script("SUP")
        called = bool(rest) and rest[0].kind == "bracket" and "|" not in rest[0].text
        if name == "E" and rest:
            return self._function("mean", node, rest)
        if name == "V" and called and not node.scripts and self._is_random_bracket(rest[0]):
            return self._function("var", node, rest)
        if name == "P" and called and _has_relation(rest[0].source):
            return self._function("probability", node, rest)
        if name in ORDERS and called and not above and not rest[0].scripts:
            modes = {"": "", "p": "p", "probability": "p", "as": ""}
            mode = modes.get(re.sub(r"\\math[a-z]+|[^a-z]", "", below.lower()))
            if mode is not None:
                return f"{ORDERS[name]}{mode}({self.atom(rest[0])})", rest[1:]
        if name == r"\chi" and shown(above) == "2":
            degrees = node.script("SUB") or (rest[0].source if called else ())
            given = self.read(degrees) if degrees else self.context.degrees_of_freedom
            return f"chi2({given})", rest[called and not below :]
        if name == "e" and above and not below:
            return f"exp({self.read(above)})", rest
        if name in _IDENTITIES and below in list("23456") and not above:
            return _diagonal(["1"] * int(below)), rest
        if name in _IDENTITIES and not node.scripts and self.context.glossary.dimension:
            return _diagonal(["1"] * self.context.glossary.dimension), rest
        if name in ("diag", r"\diag") and called and rest[0].items[1:] and not node.scripts:
            entries = [self.sum(x) for x in rest[0].items]
            return self.powers(_diagonal(entries), rest[0].scripts), rest[1:]
        return super().unknown(node, rest)

    def symbol(self, node: Node, rest: Factors) -> Taken:
        if node.text in NORMAL and rest and rest[0].kind == "bracket" and len(rest[0].items) == 2:
            if node.script("SUP") or rest[0].scripts:
                raise Unreadable("a power of a normal law is not read", node.line)
            mean, variance = (self.sum(x) for x in rest[0].items)
            return f"normal({mean}, {variance})", rest[1:]
        if node.text == r"\mathbf{0}":
            return "0", rest
        return super().symbol(node, rest)

    def _written_out(self, factors: Factors) -> Factors:
        """With a function that the paper defines, such as phi(B), replaced by its formula."""
        if len(factors) < 2 or factors[0].kind != "SYMBOL" or not is_argument(factors[1]):
            return factors
        glossary, (node, argument) = self.context.glossary, factors[:2]
        below, inside = node.script("SUB"), argument.source[1:-1]
        plain = Key(node.text, (shown(below),) if below else ())
        entry = glossary.entry(plain._replace(argument=(ANY,)))
        if entry is None or node.script("SUP") or not (function := entry.read().function):
            return factors
        is_product = glossary.knows(plain) and len(argument.items[0].children) > 2
        if is_product or glossary.knows(plain._replace(argument=(shown(inside),))):
            return factors
        value = inside if len(inside) == 1 else group(inside, node.line)
        body = parse(group(replaced(function[1], function[0], value), node.line)).factors()[0]
        return (replace(body, scripts=argument.scripts), *factors[2:])

    def _function(self, name: str, node: Node, rest: Factors) -> Taken:
        if not rest or rest[0].kind in ("TIMES", "SLASH"):
            raise Unreadable(f"nothing follows '{name}'", node.line)
        if node.script("SUB") and name != "mean":
            raise Unreadable(f"a subscript on '{name}' is not read", node.line)
        if name == "probability" and rest[0].kind != "bracket":
            raise Unreadable("a probability needs its event in brackets", node.line)
        if name == "probability":
            self._visit(rest[0])
            return self.context.cite("it is about the probability of an event"), rest[1:]
        if rest[0].kind == "bracket" and rest[0].text in ("(", "[", r"\{"):
            if rest[0].script("SUB"):
                raise Unreadable(f"a subscript on '{name}' is not read", rest[0].line)
            if name == "mean" and (end := self._reach(node, rest)):
                whole = f"{shown(node.lexemes)}[{''.join(shown(x.lexemes) for x in rest[:end])}]"
                self.context.remarks.notes.append(f"An expectation was read as {whole}.")
                return f"mean({self.product(rest[:end])})", rest[end:]
            text = self._call(name, node, rest[0])
            return self.powers(text, node.scripts + rest[0].scripts), rest[1:]
        if name == "mean":  # it takes the rest of the product
            stops = (i for i, x in enumerate(rest) if i and x.text in (node.text, "/"))
            end = next(stops, len(rest))
            inner, rest = self.product(rest[:end]), rest[end:]
        else:
            inner, rest = self.first(rest)
            if rest and rest[0].kind not in ("TIMES", "SLASH", "BIG", "FUNCTION"):
                raise Unreadable(f"it is not clear how far '{name}' reaches", node.line)
        return self.powers(self._applied_to(name, [inner], node.script("SUB")), node.scripts), rest

    def _reach(self, node: Node, factors: Factors) -> int:
        """How many factors ``E(X - m)^2`` or ``E(X - m)(Y - m)`` takes; 0 for just its bracket."""
        argument = factors[0]
        if len(argument.children) > 1:
            return 0
        is_sum = len(argument.items[0].children) > 2
        has_power = shown(argument.script("SUP")) not in ("", "-1")
        more = len(list(takewhile(self._is_random_bracket, factors[1:])))
        if not (has_power or more) or not (is_sum or argument.text == "("):
            return 0
        if node.scripts or not is_sum or len(argument.items) > 1:
            raise Unreadable("it is not clear how far the expectation reaches", argument.line)
        return 1 + more

    def _is_random_bracket(self, node: Node) -> bool:
        """Remembered, or nested brackets would be read twice at each level."""
        known = self.context.random
        if node.kind == "bracket" and node.source not in known:
            known[node.source] = bool(self.context.compile(self.atom(node), node.line).series)
        return known.get(node.source, False)

    def _call(self, name: str, node: Node, argument: Node) -> str:
        values = [self.sum(x) for x in argument.items]
        time = node.script("SUB")
        if len(argument.children) > 1:
            given = argument.children[1].children
            symbol, *more = given[0].factors() or given[:1]
            time = symbol.script("SUB")
            is_field = not given[1:] and _FIELD.fullmatch(symbol.text)
            if more or not time or not (is_field or self._is_whole_past(given, values)):
                cause = r"only conditioning on the past, as in \mathcal{F}_{t-1}, is read"
                raise Unreadable(cause, argument.line)
        return self._applied_to(name, values, time)

    def _is_whole_past(self, given: Factors, values: list[str]) -> bool:
        """Whether ``X_t, X_{t-1}, ...`` tells all that the past does about the `values`."""
        context, line = self.context, given[0].line
        endless = shown(given[-1].source) == "..."
        if any(shown(x.source) == "..." for x in given[:-1]):
            return False
        listed = [context.compile(self.sum(x), line) for x in given[: -1 if endless else None]]
        asked = [context.compile(x, line) for x in values]
        return is_sufficient(context.glossary.file.engine.spec, listed, endless, asked)

    def _applied_to(self, name: str, values: list[str], time: Lexemes) -> str:
        if not time:
            return f"{name}({', '.join(values)})"
        past = printed(self.whole_number(time))
        if name == "mean" and len(values) == 1:
            return f"given({values[0]}, {past})"
        if (name, len(values)) not in (("var", 1), ("cov", 2)):
            raise Unreadable(f"a conditional '{name}' is not read", time[0].line)
        a, b = values[0], values[-1]
        transposed = f"transpose({b})" if self.shape(b, time[0].line) else b
        means = f"given({a}, {past})*given({transposed}, {past})"
        return f"given({times(a, '*', transposed)}, {past}) - {means}"

    def _variation(self, node: Node) -> str:
        """The predictable variation of martingales, with the time inside the brackets or after."""
        time, line = node.script("SUB"), node.line
        if not time:
            return self.powers(f"qv({', '.join(map(self.sum, node.items))})", node.scripts)
        now = (Lexeme("SUB", "_", line, (Lexeme("SYMBOL", "n", line),)),)
        size = self.whole_number(time)
        with self.context.binding("n", e.N):
            text = f"qv({', '.join(self.read(x.source + now) for x in node.items)})"
        return self.powers(text if size is e.N else f"at({text}, {printed(size)})", node.scripts)

    def _indicator(self, node: Node, rest: Factors) -> Taken | None:
        below = node.script("SUB")
        if _has_relation(below):
            self._visit(parse(group(below, node.line)))
        elif rest and rest[0].kind == "bracket" and _has_relation(rest[0].source):
            self._visit(rest[0])
            rest = rest[1:]
        else:
            return None
        return self.context.cite("it holds the indicator of an event"), rest

    def _visit(self, node: Node) -> None:
        """Read the sides of an event, so that a symbol without a meaning is noticed."""
        if node.kind == "terms" and not _has_relation(node.source):
            self.sum(node)
        else:
            for child in node.children:
                self._visit(child)

    def _is_operator(self, node: Node) -> bool:
        if node.kind == "bracket":
            terms = (x for item in node.items if item.kind == "terms" for _, x in item.terms())
            return any(self._is_operator(factors[-1]) for factors in terms)
        if node.kind != "SYMBOL" or node.text not in (*_LAGS, *_DIFFERENCES):
            return False
        season = shown(node.script("SUB"))
        fits = not season or node.text == r"\nabla" or (node.text == r"\Delta" and season.isdigit())
        return fits and look_up(self.context, node, None) is None

    def _applied(self, node: Node, rest: Factors) -> Taken:
        """A polynomial in the lag operator acts on the series that follows it."""
        operators: Factors = ()
        while (rest := self._written_out(rest)) and self._is_operator(rest[0]):
            operators, rest = (*operators, rest[0]), rest[1:]
        if len(operators) > _MOST_OPERATORS:
            raise Unreadable("written out, the formula is too long", node.line)
        if not rest or not self.context.compile(self.first(rest[:1])[0], node.line).series:
            self.context.require_meanings()
            raise Unreadable("an operator is not followed by a series", node.line)
        operand, power = (*operators, rest[0]), node.script("SUP")
        if node.text in _LAGS:
            with self.context.shifted(self.whole_number(power) if power else e.index(1)):
                return self.product(operand), rest[1:]
        if rest[0].script("SUP"):
            raise Unreadable("the power may be taken before the operator, or after", node.line)
        if node.kind == "bracket" and shown(power) == "-1":
            return self._inverse(node, operand), rest[1:]
        repeats = self.whole_number(power) if power else e.index(1)
        if repeats.terms or not 0 <= repeats.offset <= _MOST_REPEATS:
            raise Unreadable(f"an operator takes the powers 0 to {_MOST_REPEATS}", node.line)
        if repeats.offset != 1:
            once = replace(node, scripts=tuple(x for x in node.scripts if x.kind == "SUB"))
            return self.product((once,) * repeats.offset + operand), rest[1:]
        if node.kind == "bracket":
            terms = without_dots(node.items[0].terms())
            return self.terms([(sign, _without_one(x) + operand) for sign, x in terms]), rest[1:]
        season = node.script("SUB")
        with self.context.shifted(self.whole_number(season) if season else e.index(1)):
            earlier = self.product(operand)
        return self.checked(added([("+", self.product(operand)), ("-", earlier)]), node), rest[1:]

    def _inverse(self, node: Node, operand: Factors) -> str:
        """``(1 - a L)^{-1} X_t`` is the sum of ``a^j X_{t-j}``."""
        (plus, one), *others = node.items[0].terms()
        sign, (*weight, lag) = others[-1] if others else (plus, one)
        is_simple = plus == "+" and not _without_one(one) and len(others) == 1
        if not is_simple or not weight or shown(lag.lexemes) not in _LAGS or operand[1:]:
            raise Unreadable(
                "only the inverse of a lag polynomial of degree one is read", node.line
            )
        ratio = added([("-" if sign == "+" else "+", self.product(tuple(weight)))])
        is_free = "j" not in (*self.context.scripted, *self.context.bound)
        j = self.context.variable("j" if is_free and not self.context.lag.terms else "_")
        with self.context.shifted(e.index(j)):
            return f"sum({times(raised(ratio, j), '*', self.product(operand))}, {j}, 0, oo)"


def _squared_mean(factors: Factors) -> Factors:
    """What is taken away in ``E(X^2) - E(X)^2`` is ``E[X]^2``."""
    if len(factors) != 2 or factors[0].text not in ("E", "mean") or not is_argument(factors[1]):
        return factors
    opening, *rest = factors[1].source
    return factors[0], replace(factors[1], source=(opening._replace(text="["), *rest))


def _diagonal(entries: list[str]) -> str:
    rows = (
        ", ".join(x if i == j else "0" for j in range(len(entries))) for i, x in enumerate(entries)
    )
    return f"[[{'], ['.join(rows)}]]"


def _without_one(factors: Factors) -> Factors:
    return () if [shown(x.lexemes) for x in factors] == ["1"] else factors


def _has_relation(lexemes: Lexemes) -> bool:
    return any(x.kind == "REL" for x in lexemes)
