import codecs

import pytest

from engine.document.errors import DocumentError
from engine.document.text import decode, plain_spaces
from engine.document.xml.format import parse_xml
from tests.document.models import PLAIN, content

HEADER, DOCTYPE, BODY = PLAIN.split("\n", 2)
FORMS = {
    "byte-order mark": codecs.BOM_UTF8 + PLAIN.encode(),
    "UTF-16": PLAIN.encode("utf-16"),
    "UTF-16, big-endian": codecs.BOM_UTF16_BE + PLAIN.replace("utf-8", "UTF-16").encode("utf-16-be"),
    "UTF-16 with no mark": PLAIN.encode("utf-16-le"),
    "UTF-32": PLAIN.encode("utf-32"),
    "UTF-8 under a UTF-16 header": PLAIN.replace("utf-8", "utf-16").encode(),
    "Windows-1252 under a UTF-8 header": PLAIN.encode("cp1252"),
    "Windows-1252 under a Latin-1 header": PLAIN.replace("utf-8", "ISO-8859-1").encode("cp1252"),
    "UTF-8 under a Latin-1 header": PLAIN.replace("utf-8", "ISO-8859-1").encode(),
    "both in one file": PLAIN.encode().replace("é".encode(), b"\xe9"),
    "a declared code page": PLAIN.replace("utf-8", "windows-1250").encode("cp1250"),
    "CRLF": PLAIN.replace("\n", "\r\n").encode(),
    "CR": PLAIN.replace("\n", "\r").encode(),
    "escaped CR": PLAIN.replace("€\n", "€&#13;\n").encode(),
    "blank lines first": b"\r\n \n" + PLAIN.encode(),
    "no declaration or DOCTYPE": BODY.encode(),
    "end-of-file mark": PLAIN.encode() + b"\x1a",
    "non-breaking spaces in markup": PLAIN.replace("\t", "\xa0").replace(" id=", "\xa0id=").encode(),
    "non-breaking spaces in the header": ("\xa0" + HEADER.replace(" ", "\xa0") + DOCTYPE + BODY + "\xa0").encode(),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_reads_like_the_clean_file(form):
    assert content(parse_xml(FORMS[form])) == content(parse_xml(PLAIN.encode()))


def test_a_guess_is_told():
    assert parse_xml(PLAIN.encode("cp1252")).notes == [
        "Line 4 is not UTF-8. Such bytes were read as Windows-1252, the first as 'é'. "
        "If that is wrong, convert the file to UTF-8 before you save it."
    ]
    assert parse_xml(PLAIN.encode("utf-16")).notes == []


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_any_script(encoding):
    text = "// Часы 時計 ساعة 🕒\nclock x, y;\nint counter;"
    assert decode(text.encode(encoding)) == text


@pytest.mark.parametrize(
    ("data", "words", "position"),
    [
        (b"one\ntwo \x00 three four five", "not a text file", (2, 5)),
        ("one\ntwo".encode("utf-16")[:-1], "cut off", (2, 3)),
        (b'<?xml version="1.0" encoding="rot13"?>\xe9', "'rot13' is unknown", (1, 1)),
    ],
)
def test_what_is_not_text(data, words, position):
    with pytest.raises(DocumentError, match=words) as caught:
        decode(data)
    assert (caught.value.line, caught.value.column) == position


def test_plain_spaces_keeps_positions():
    assert plain_spaces("a\xa0b\u202fc\u200bd") == "a b c d"
