"""The notations for a forecast, which is taken for the mean given the past."""

from __future__ import annotations

from dwsym.latex.meaning import trees
from dwsym.latex.meaning.ranged import Ranged
from dwsym.latex.meaning.symbols import SLOT, Key, is_argument
from dwsym.latex.meaning.translate import Factors, Taken
from dwsym.latex.meaning.trees import call
from dwsym.latex.parse.brackets import pair_bars, split
from dwsym.latex.parse.formula import Node
from dwsym.latex.parse.indices import affine, letter
from dwsym.latex.parse.lexemes import Lexeme, Lexemes, shown


def forecast(reader: Ranged, node: Node, rest: Factors) -> Taken | None:
    context, (accent, name) = reader.context, Key(node.text).accent
    found = _forecast_times(node, rest, bool(accent)) if accent in ("", "hat") else None
    if found is None or context.setting.is_open or not context.glossary.fixed(Key(name, (SLOT,))):
        return None
    (time, known, taken), facts = found, context.setting.facts
    value = (Lexeme("SYMBOL", name, node.line), Lexeme("SUB", "_", node.line, time))
    tree = call("given", reader.read(value), reader.whole_number(known))
    symbol = "".join(shown(x.lexemes) for x in (node, *rest[:taken]))
    guess = f"${symbol}$ was taken for the mean given the whole past"
    context.remarks.guesses.append(f"{guess}.")
    if len(facts.noises) > 1:
        context.beyond(f"{guess}, which need not be observed")
    past_noises = (
        x for x in trees.values(*facts.equations) if x.name in facts.noises and x.time.offset
    )
    names_no_origin = time == node.script("SUB") and not node.script("SUP")
    if any(past_noises) or names_no_origin:
        context.remarks.doubt(f"{guess}, but may be another forecast")
    scripts = rest[0].scripts if taken else () if node.script("SUP") == known else node.scripts
    return reader.powers(tree, scripts), rest[taken:]


def _forecast_times(
    node: Node, rest: Factors, has_hat: bool
) -> tuple[Lexemes, Lexemes, int] | None:
    r"""The time that is forecast, the last that is known, and how many more factors it takes.

    The forms are ``X_{t+h|t}``, ``X_{t+h}^t``, ``\hat X_t(h)`` and ``\hat X_{T+h}``.
    """
    below, above = node.script("SUB"), node.script("SUP")
    times, _ = split(pair_bars(below), "MID")
    origin = letter(below[:1]) in ("t", "n", "T", "N")
    if len(times) == 2 and all(times):
        return times[0], times[1], 0
    if origin and above and above[0].text == below[0].text and affine(above):
        return below, above, 0
    if origin and has_hat and rest and is_argument(rest[0]) and affine(rest[0].source):
        return (*below, Lexeme("SIGN", "+", node.line), *rest[0].source), below, 1
    is_ahead = origin and shown(below[1:2]) == "+" and below[0].text != "t"
    return (below, below[:1], 0) if has_hat and is_ahead else None
