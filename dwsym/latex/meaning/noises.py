r"""A display such as ``u_t \sim WN(0, \sigma^2)``: an assumption, if it is the model's."""

from __future__ import annotations

import re
from contextlib import suppress

from dwsym.errors import DwsymError
from dwsym.formula import expr as e
from dwsym.latex.meaning.context import Context
from dwsym.latex.meaning.glossary import Glossary
from dwsym.latex.meaning.operators import Translator
from dwsym.latex.parse.brackets import split
from dwsym.latex.parse.lexemes import Lexemes, Unreadable, shown

_WHITE = re.compile(r"(?i)i\.?i\.?d\.?|WN|NID|white noise")
#: The names of the laws whose two arguments are the mean and the variance.
_BY_MOMENTS = re.compile(r"(?i)(i\.?i\.?d\.?|white noise)?(W?N|NID|\\mathcal\{N\})?")


def is_noise_law(glossary: Glossary, series: Lexemes, law: Lexemes) -> bool:
    if _WHITE.search(shown(law)) or not series:
        return bool(series)
    context = Context(glossary)
    found = context.compile(Translator(context).read(series), series[0].line)
    return isinstance(found, e.Value) and found.name in glossary.file.engine.spec.noises


def other_moments(glossary: Glossary, series: Lexemes, law: Lexemes) -> str | None:
    """What it claims of the mean or the variance, where that is not what the model says."""
    start = next((i for i, x in enumerate(law) if x[:2] == ("OPEN", "(")), len(law))
    moments = split(law[start + 1 : -1], "COMMA")[0]
    if len(moments) != 2 or not _BY_MOMENTS.fullmatch(shown(law[:start])):
        return None
    context = Context(glossary, {"t": "n", "k": "n"})
    with suppress(Unreadable, DwsymError):
        noise, *values = map(Translator(context).read, (series, *moments))
        context.require_meanings()
        for operator, value in zip(("mean", "var"), values, strict=True):
            if glossary.file.engine.closed(glossary.compile(f"{operator}({noise}) - ({value})")):
                return f"{operator}({noise}) = {value}"
    return None
