"""From a text file's bytes to its characters."""

from __future__ import annotations

import codecs
import re
import unicodedata
from collections.abc import Sequence

from dwsym.errors import DwsymError

_HEAD = 1_000_000
# Whole words outside ASCII, or a pair of bytes as in Shift JIS.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}|[\x81-\x84\x86-\x90][\x80-\xff]")
_CODE_PAGES = (
    *(f"cp{number}" for number in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 1258, 874)),
    *("cp932", "gb18030", "cp949", "cp950", "euc-jp", "koi8-u", "iso8859-2", "iso8859-5"),
    *("iso8859-7", "iso8859-15", "cp850", "cp852", "cp866", "mac-roman"),
)


def decode(raw: bytes, names: Sequence[str]) -> str:
    """The text. A few letters cannot show their code page, but the `names` asked for can."""
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encodings = ["utf-32"]
    elif raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif 4 * raw.count(0) > len(raw):
        encodings = ["utf-16-le" if raw[1::2].count(0) > raw[::2].count(0) else "utf-16-be"]
    else:
        guess = "detect" if _NOT_WESTERN.search(raw) else "cp1252"
        encodings = ["utf-8-sig", *_spelling(raw[:_HEAD], names), guess, "latin-1"]
    for encoding in encodings:
        try:
            text = raw.decode(_detect(raw) if encoding == "detect" else encoding)
        except UnicodeDecodeError:
            continue
        if not re.search(r"[\x00-\x08]", text):
            return text
    raise DwsymError("this is not a text file or an xlsx workbook.")


def _spelling(head: bytes, names: Sequence[str]) -> list[str]:
    """The code pages in which the file has every word of the names that is not plain ASCII."""
    asked = unicodedata.normalize("NFC", " ".join(names)).casefold()
    words = [word for word in re.findall(r"[^\s()/]+", asked) if not word.isascii()]

    def fits(page: str) -> bool:
        text = head.decode(page, "replace").casefold()
        return all(word in text for word in words)

    return list(filter(fits, _CODE_PAGES)) if words else []


def _detect(raw: bytes) -> str:
    from charset_normalizer import from_bytes

    match = from_bytes(raw).best()
    return match.encoding if match else "cp1252"
