"""Prints docs/gallery.md, from the derivation files themselves."""

import tomllib
from pathlib import Path

FOLDER = Path(__file__).parents[1] / "derivations"
HEAD = """\
# The gallery

These derivation files ship with dwsym. Give a name wherever a command takes a file, as in
`dwsym verify garch`. `make gallery` writes this page from them.
"""


def words(text):
    return " ".join(text.split()).replace("|", r"\|")


def section(path):
    file = tomllib.loads(path.read_text(encoding="utf-8"))
    yield f"\n## [`{path.stem}`](../derivations/{path.name}): {file['title']}\n"
    if "about" in file:
        yield words(file["about"]) + "\n"
    if path.stem == "bercu_proia":
        yield "Its claims are in [paper_checks.md](../paper_checks.md)."
        return
    for claim in file.get("claim", ()):
        where = claim.get("where", [])
        where = [where] if isinstance(where, str) else where
        hypotheses = f", where `{', '.join(where)}`" if where else ""
        note = " " + words(claim["note"]) if "note" in claim else ""
        said = " ".join(claim["says"].split())
        yield f"- **{claim['id']}**: `{said}`{hypotheses}.{note}"


def page():
    lines = [line for path in sorted(FOLDER.glob("*.toml")) for line in section(path)]
    return "\n".join([HEAD.rstrip(), *lines]).replace("\n\n\n", "\n\n").rstrip() + "\n"


if __name__ == "__main__":
    print(page(), end="")
