"""The commands and environments of LaTeX and its common packages."""

from __future__ import annotations

import re
from collections.abc import Sequence

from dwsym.formula.printing import GREEK
from dwsym.latex.source.tokens import Stream, Token

DISPLAYS = re.compile(
    r"(equation(array)?|(sub|IEEE)?eqnarray|(fl|x|xx)?align(at)?|multline|gather|displaymath|dmath"
    r"|(sub)?numcases|empheq)\*?"
)
#: Environments that only lay text out. Any other is a statement, with hypotheses of its own.
LAYOUT = re.compile(
    r"(document|\w*item\w*|\w*enum\w*|description|list|center|flush\w+|quot\w+|appendi\w+|minipage"
    r"|\w*small|\w+size|multicols|spacing|\w+space|linenomath|landscape|widetext|subequations|dgroup"
    r"|columns?|overprint|overlayarea|(only|visible|uncover|action|alert)env|tabular\w*|adjustbox)\*?"
)
#: Their text is code, in which a Greek letter or a ^ is no sign of a formula.
PICTURES = re.compile(r"alltt|tikzpicture|tikzcd|pspicture|picture|pgfpicture|axis|forest")

#: Commands that TeX accepts in a formula only.
MATHEMATICAL = re.compile(
    rf"\\({'|'.join(sorted(GREEK))}|[dt]?frac|sum|prod|int|sqrt|(wide)?(hat|tilde)|bar|infty|lim"
    r"|math(bb|cal|bf|rm)|left|right|cdot|log|exp)"
)
#: A new definition of one of these is only a new look.
_STRUCTURE = re.compile(
    r"\\((sub)*section|chapter|paragraph|appendix|item|label|tag|(eq)?ref|cite[pt]?|nonumber|notag"
    r"|par|left|right|footnote|caption|maketitle|newtheorem|begin|end|input|include|\\"
    r"|(re)?new(command|environment)|frametitle"
    rf"|(end)?({DISPLAYS.pattern}|proof|document|frame|[pb]?matrix|cases|array|split|aligned"
    r"|subequations|abstract|itemize|enumerate|figure|table|tabular|thebibliography))"
)
_OTHER = re.compile(
    r"\\(text\w*|emph|[mhf]box|(over|under)line|vec|d?dot|boldsymbol|operatorname|binom|det|ln|Pr"
    r"|sin|cos|tan|min|max|sup|inf|arg|dim|[lc]?dots|top|prime|to|sim|mid|[lgn]eq?|in|times|relax"
    r"|tiny|small|\w+size|[lL]arge|[hH]uge|bf|it|em|rm|centering|noindent|(small|med|big)skip"
    r"|title|author|date|thanks|newpage|tableofcontents|bibliography\w*|\W)"
)
_CONDITIONAL = re.compile(r"\\if(?!f$)[A-Za-z@]+")


def is_standard(name: str) -> bool:
    return any(x.fullmatch(name) for x in (MATHEMATICAL, _STRUCTURE, _OTHER))


def is_restyling(name: str, body: Sequence[Token]) -> bool:
    """A standard command that is rebuilt from LaTeX's internals keeps its meaning."""
    if _STRUCTURE.fullmatch(name):
        return True
    return is_standard(name) and any(x.text[0] == "\\" and "@" in x.text for x in body)


def is_conditional(name: str, stream: Stream) -> bool:
    r"""One that ends with ``\fi``. Those of packages take their branches as arguments."""
    return name[1:3] == "if" and bool(_CONDITIONAL.fullmatch(name)) and stream.peek() != "{"
