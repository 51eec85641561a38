from pathlib import Path

import dwsym

FORMAT_1 = Path(__file__).with_name("format1.toml")


def test_a_file_of_format_1_opens_whole():
    d = dwsym.load(FORMAT_1)
    report = d.verify()
    assert [x["verdict"] for x in report.claims] == ["proved", "refuted", "cited", "definition"]
    assert [x["verdict"] for x in report.claims] == [x["id"] for x in report.claims]
    assert all(words in report.markdown() for words in ("Page 2", "## One", "seen with error"))
    assert d.lambdify("sum(res[k]^2, k, 0, 0) + S")([1, 2, 0, -1]) == 6


def test_its_notation_still_reads_a_paper(tmp_path):
    displays = [r"\gamma(1) = \theta \sigma^2/(1 - \theta^2)", r"\mu = 0", r"\mu = 1"]
    body = "".join(f"\\begin{{equation}}\n{x}\n\\end{{equation}}\n" for x in displays)
    (paper := tmp_path / "p.tex").write_text("\\section{A}\n" + body)
    claims = dwsym.load(FORMAT_1).verify(tex=paper).claims
    assert [(x["id"], x["verdict"]) for x in claims] == [("1", "proved"), ("2", "proved")]
