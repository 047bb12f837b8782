"""However a file was saved, named or passed, it gives the clean file's model."""

import bz2
import gzip
import io
import lzma
import re
import sys
import unicodedata
import zipfile
from functools import cache

import format_samples as samples
import numpy as np
import pytest
from format_oracle import meaning, quietly, read_text

from eliminant.base.errors import EliminantWarning, FormatError
from eliminant.formats import FORMATS, detect_format, read, read_decomposition
from eliminant.formats.text import numbers
from eliminant.formats.text.source import Source

KEYWORDS = re.compile(
    r"^[cpeh](?= )|\b(w?cnf|edge|tw|pwmc|show|weight|min|Maximize|Subject To|Bounds|General|Binary|End|network|variable"
    r"|type|discrete|probability|table|default|property|eliminant|in|maximise|alldifferent|soft|or|forbidden|weigh)\b",
    re.MULTILINE,
)
SAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "decomposed accents": lambda text: unicodedata.normalize("NFD", text).encode(),
    "crlf": lambda text: text.replace("\n", "\r\n").encode() + b"\x1a",
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "no-break spaces": lambda text: text.replace(" ", "\xa0").encode(),
    "typeset minus": lambda text: re.sub(r"(?<= )-", "\N{MINUS SIGN}", text.replace(" -->", "-->")).encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", " \n\n")).encode(),
    "no final newline": lambda text: text.rstrip().encode(),
    "upper case": lambda text: (text if "<" in text[0] else KEYWORDS.sub(lambda word: word[0].upper(), text)).encode(),
    "gz": lambda text: gzip.compress(text.encode("utf-16")),
    "gz, then gz again": lambda text: gzip.compress(gzip.compress(text.encode())),
    "bz2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode(), preset=0),
    "lzma": lambda text: lzma.compress(text.encode(), lzma.FORMAT_ALONE, preset=0),
}


@cache
def clean(name):
    return meaning(read_text(samples.PROBLEMS[name], name.split(".")[1]))


@pytest.mark.parametrize("name", samples.PROBLEMS)
def test_however_it_was_saved(name):
    for way, save in SAVED.items():
        assert meaning(quietly(read, io.BytesIO(save(samples.PROBLEMS[name])))) == clean(name), way


@pytest.mark.parametrize("way", SAVED)
def test_a_decomposition_however_it_was_saved(way):
    assert len(read_decomposition(io.BytesIO(SAVED[way](samples.TD.upper()))).edges) == 2


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", samples.PROBLEMS)
def test_a_file_that_is_cut_off_within_a_line(name):
    """A cut after a whole line, or a whole clause, may leave a sound file."""
    text = samples.PROBLEMS[name].rstrip()
    for end in range(len(text) - 12, len(text)):
        if not re.search(r"(\s0|\n) *\Z", text[:end]):
            with pytest.raises((FormatError, EliminantWarning), match="cut short"):
                read_text(text[:end], name.split(".")[1])


def test_there_is_a_sample_of_every_format(tmp_path):
    found = set()
    for name, text in samples.PROBLEMS.items():
        (path := tmp_path / f"{name.upper()}.GZ").write_bytes(gzip.compress(b"not looked at"))
        assert detect_format(path) == detect_format(io.StringIO(text))
        found.add(detect_format(path))
    assert found == set(FORMATS) - {"lg", "qdimacs", "sdimacs"}  # only their names tell them from UAI and CNF


def test_keywords_in_lower_case():
    assert meaning(read_text(samples.UAI.lower())) == clean("rota.uai")
    assert meaning(read_text(samples.MPS.lower()))[1:] == clean("rota.mps")[1:]


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(SAVED["gz"](samples.WCSP))))
    assert meaning(read("-", format="WCSP")) == clean("rota.wcsp")


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", samples.PROBLEMS)
def test_another_code_page_is_refused_only_where_a_name_depends_on_it(name):
    content = io.BytesIO(samples.PROBLEMS[name].encode("cp1252"))
    labels, *_, outcomes = clean(name)
    if str([labels, *outcomes]).isascii():
        assert meaning(read(content)) == clean(name)
    else:
        with pytest.raises(FormatError, match=r"line \d+: .*save it as UTF-8"):
            read(content)


@pytest.mark.parametrize("encoding", ["Shift_JIS", "no-such", "UTF-8"])
def test_xml_in_an_encoding_that_cannot_be_read(encoding):
    text = (
        f'<?xml version="1.0" encoding="{encoding}"?><instance><variables><var id="王">1</var></variables></instance>'
    )
    with pytest.raises(FormatError, match="save it as UTF-8"):
        read(io.BytesIO(text.encode("shift_jis")), format="xcsp3")


@pytest.mark.parametrize("saved_as", ["iso-8859-5", "utf-16"])
def test_xml_that_declares_its_encoding(saved_as):
    text = '<?xml version="1.0" encoding="ISO-8859-5"?><instance><variables><var id="Ж">1</var></variables></instance>'
    assert list(read(io.BytesIO(text.encode(saved_as))).labels) == ["Ж"]


def zipped():
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr("rota.cnf", samples.CNF)
    return stream.getvalue()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b" \r\n", "is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0", "not a text file"),
        (zipped(), "zip archive"),
        (SAVED["gz"](samples.CNF)[:-9], "cut short"),
        (SAVED["xz"](samples.CNF)[:20] + b"?" * 99, "damaged"),
        (SAVED["utf-16"](samples.CNF + "1")[:-1], "save it as UTF-8"),
        (b"Dear reader", "give --format"),
    ],
    ids=range(8),
)
def test_what_is_no_problem_file(content, cause):
    with pytest.raises(FormatError, match=cause):
        read(io.BytesIO(content))


def test_messages_name_the_file(tmp_path):
    with pytest.raises(FormatError, match=r"absent\.cnf: cannot be read: No such file"):
        read(tmp_path / "absent.cnf")
    (path := tmp_path / "rota.cnf").write_text(samples.UAI)
    with pytest.raises(FormatError, match=r"rota\.cnf, line 1: .* try --format uai"):
        read(path)
    with pytest.raises(FormatError, match="no format 'csv'; there are bif, cfn, cnf"):
        read(path, format="csv")


@pytest.mark.parametrize("tail", ["", "+7", "9" * 19, "-" + "9" * 40])
def test_large_texts_take_the_compiled_path_to_the_same_numbers(tail):
    text = " \t-12\n\n999999999999999999 007" * 50_000 + f" {tail}"
    found = numbers.integers(Source("text", text), text)
    assert found.take(np.arange(len(found))).tolist() == [*map(int, text.split())]


@pytest.mark.parametrize("word", ["-", "1-2", "--1", "1.0"])
def test_a_fault_far_into_a_large_text_has_its_line(word):
    text = "1 22 333\n" * 150_000 + f"4 {word}\n"
    with pytest.raises(FormatError, match="line 150001"):
        numbers.integers(Source("text", text), text)
