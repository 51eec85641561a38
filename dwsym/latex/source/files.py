r"""The files of a paper: where ``\input`` and its kin find them, and which may be opened."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from pathlib import Path

from dwsym.errors import DwsymError, Place
from dwsym.latex.source.expander import Expander
from dwsym.latex.source.macros import Macro
from dwsym.latex.source.tokens import FILE_END, Stream, Token, spell, tokenize
from dwsym.support.files import read_text

#: Of the paper with all that it includes, in characters.
SIZE = 2_000_000
FILES = 500

#: Nothing else is opened, so a paper cannot pull a private file into a report.
_SOURCES = re.compile(r"\.(tex|ltx|latex|sty|cls|clo|def|bbl|tikz|pgf|pdf_t(ex)?)", re.IGNORECASE)
_PACKAGES = ("beamer", "physics", "mathtools")
#: A paper may bring its own copy of these, whose meaning is known better than their code tells.
_STANDARD = re.compile(r"ams\w+|bm|xparse|ifthen|etoolbox|import|subfiles|comment|hyperref|natbib")
_START = r"\begin{document}"
#: How far above the paper a repository's root is sought, when no .git marks it.
_LEVELS = 3


class Library:
    """Opens a paper's files, within the limits. `opened` lists them."""

    def __init__(self, main: Path) -> None:
        self.main = main
        self.opened: list[Path] = []
        self._size = 0

    def read(self, path: Path, place: Place, limit: int = SIZE) -> str:
        text = read_text(path, limit)
        self.opened.append(path)
        if text.startswith(("%PDF", "%!PS", r"{\rtf")):
            raise DwsymError("this is not LaTeX. Give the paper's .tex source.", Place(str(path)))
        self.count(len(text) if limit == SIZE else 0, place)
        return text

    def count(self, size: int, place: Place) -> None:
        self._size += size
        if self._size > SIZE or len(self.opened) > FILES:
            cause = f"with its inputs, the paper is over {SIZE:,} characters or {FILES} files."
            raise DwsymError(cause, place)

    def find(self, name: str, first: list[Path], kinds: re.Pattern[str] = _SOURCES) -> Path | None:
        """In the folders `first`, and then above the main file, up to the repository's root."""
        if Path(name).anchor:
            return None
        for folder in (*first, *self._above("/" in name.removeprefix("./"))):
            for ending in (".tex", ""):
                # Python spells a file's name in the locale's encoding, and TeX in UTF-8.
                path = folder / os.fsdecode(f"{name}{ending}".encode(errors="surrogateescape"))
                try:
                    if kinds.fullmatch(path.resolve().suffix) and path.is_file():
                        return (
                            Path(short) if _is_same(short := os.path.normpath(path), path) else path
                        )
                except (OSError, RuntimeError, ValueError):
                    continue
        return None

    def _above(self, has_folder: bool) -> Iterator[Path]:
        """A bare name could be another paper's file, so only a marked root is searched for it."""
        folder = self.main.parent
        parents = [folder.resolve(), *folder.resolve().parents]
        root = next((i for i, x in enumerate(parents) if os.path.exists(x / ".git")), None)
        for level in range(1, (_LEVELS if root is None else root) + 1):
            if has_folder or level == root:
                yield folder.joinpath(*[".."] * level)


def _is_same(short: str, path: Path) -> bool:
    return os.path.exists(short) and path.samefile(short)


@cache
def built_in(package: str) -> list[Token]:
    return tokenize((files(__package__) / "packages" / f"{package}.tex").read_text("utf-8"))


class Inclusions:
    """`missing` are the files that were not found, each with whether the body had begun."""

    def __init__(self, tex: Expander, library: Library) -> None:
        self.missing: list[tuple[str, Token, bool]] = []
        self._tex, self._library = tex, library
        #: The files being read, each with the folder that its paths start from.
        self._open = [(library.main.resolve(), library.main.parent)]
        self._styles: set[str] = set()
        tex.actions |= {
            **dict.fromkeys([r"\input", r"\include", r"\includestandalone"], self._input),
            **dict.fromkeys([r"\subfile", r"\subfileinclude"], self._subfile),
            **dict.fromkeys([r"\import", r"\inputfrom", r"\includefrom"], self._import),
            **dict.fromkeys([r"\subimport", r"\subinputfrom", r"\subincludefrom"], self._import),
            **dict.fromkeys([r"\usepackage", r"\RequirePackage"], self._packages),
            **dict.fromkeys([r"\documentclass", r"\LoadClass"], self._class),
            r"\IfFileExists": self._if_exists,
            r"\endinput": self._end_input,
            FILE_END: lambda *_: self._open[1:] and self._open.pop(),
        }

    def _find(self, name: str, token: Token) -> Path | None:
        listed = self._tex.scope.macros.get(r"\input@path")
        paths = re.findall(r"\{([^{}/][^{}]*)\}", spell(listed.body) if listed else "")
        main = self._library.main.parent
        folders = [*(x for _, x in reversed(self._open)), *(main / x for x in paths if x.isascii())]
        return self._library.find(
            name.strip('"'), [*dict.fromkeys(folders), Path(token.origin).parent]
        )

    def _name(self, stream: Stream) -> str:
        if stream.peek() == "{":
            return self._tex.word(stream).replace(r"\_", "_")
        name = ""
        while (token := self._tex.next(stream)).text.strip() and token.text[0] not in "\\}":
            name += token.text
        stream.push([token] if token.text else [])
        return name

    def _input(self, token: Token, stream: Stream) -> None:
        stream.optional()
        self._include(self._name(stream), token, stream)

    def _subfile(self, token: Token, stream: Stream) -> None:
        self._include(self._name(stream), token, stream, moves=True)

    def _import(self, token: Token, stream: Stream) -> None:
        stream.accept("*")
        folder, name = self._name(stream), self._name(stream)
        self._include(os.path.join(folder, name), token, stream, moves=True)

    def _include(self, name: str, token: Token, stream: Stream, moves: bool = False) -> None:
        tex = self._tex
        if (path := self._find(name, token)) is None:
            if not tex.in_style:
                tex.lacks_macros |= not tex.in_body
                self.missing.append((name, token, tex.in_body))
            return
        if [x for x, _ in self._open].count(path.resolve()) > 1:  # once more may be guarded
            raise DwsymError(f"{token.text}{{{name}}} makes a file include itself.", token.place)
        tokens = self._tokens(path, token)
        texts = [x.text for x in tokens]
        if _START in texts and (tex.in_body or token.text.startswith(r"\subfile")):
            body = Stream(tokens[texts.index(_START) + 1 :])
            tokens = body.until(r"\end{document}")
        self._open.append((path.resolve(), path.parent if moves else self._open[-1][1]))
        stream.push([*tokens, token._replace(text=FILE_END)])

    def _tokens(self, path: Path, token: Token) -> list[Token]:
        return tokenize(self._library.read(path, token.place), str(path))

    def _if_exists(self, token: Token, stream: Stream) -> None:
        name, yes, no = self._name(stream), stream.argument(), stream.argument()
        exists = self._find(name, token) is not None
        if not exists and Path(name).suffix not in ("", ".tex"):  # a picture, or part of TeX
            yes, no = [Token("{"), *yes, Token("}")], [Token("{"), *no, Token("}")]
            stream.push([*token.typed(r"\dwsym@either{\if@undecided}"), *yes, *no])
        else:
            stream.push(yes if exists else no)

    def _end_input(self, token: Token, stream: Stream) -> None:
        """TeX still reads the rest of the line."""
        kept = []
        for item in () if self._tex.undecided else stream:
            if item.text == FILE_END or (item.line == token.line and item.text != token.text):
                kept.append(item)
            if item.text == FILE_END:
                break
        stream.push(kept)

    def _packages(self, token: Token, stream: Stream) -> None:
        stream.optional()
        for name in self._tex.word(stream).split(","):
            self._style(name.strip(), ".sty", token)

    def _class(self, token: Token, stream: Stream) -> None:
        options, name = spell(stream.optional() or ()), self._tex.word(stream)
        if name == "subfiles" and len(self._open) == 1:
            self._borrow_preamble(options, token)
        self._style(name, ".cls", token)
        stream.push([*token.typed(r"\dwsym@class"), *token.typed(f"{{{Path(name).name}}}")])

    def _borrow_preamble(self, name: str, token: Token) -> None:
        if (path := self._find(name, token)) is None:
            self.missing.append((name, token, False))
            return
        self._open.append((path.resolve(), path.parent))
        self._tex.learn(Stream(self._tokens(path, token)).until(_START))
        self._open.pop()

    def _style(self, name: str, ending: str, token: Token) -> None:
        if name in self._styles:
            return
        self._styles.add(name)
        self._tex.define(rf"\ver@{name}", Macro(()), everywhere=True)
        if name in _PACKAGES:
            self._tex.learn(built_in(name))
        elif _STANDARD.fullmatch(name):
            return
        elif path := self._find(name + ending, token):
            try:
                self._tex.learn(self._tokens(path, token))
            except DwsymError as error:
                if error.place is None or error.place.origin != str(path):
                    raise
                self._tex.lacks_macros = True
                self._tex.warnings.append(f"{error} Its macros may be missing.")
        elif "/" in name:
            self._tex.lacks_macros = True
            self.missing.append((name + ending, token, False))
