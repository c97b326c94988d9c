"""Bytes to text, for every file and stream that a user hands us."""

from __future__ import annotations

import codecs
import re
import unicodedata

from engine.document.errors import DocumentError

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_DECLARED = re.compile(rb"\s*<\?xml[^>]{0,100}?encoding\s*=\s*[\"']([\w.:-]{1,40})[\"']")
# Headers that editors leave on files which they save as Windows-1252.
_UNRELIABLE = ("utf", "ascii", "iso8859-1", "cp1252")
_SAMPLE_BYTES = 512
_UNDECODED = re.compile("[\udc80-\udcff]")
_WINDOWS_1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(0x80, 0x100)}
_ODD_SPACES = re.compile("[\u00a0\u1680\u2000-\u200b\u202f\u205f\u2060\u3000\ufeff]")
_END_OF_FILE = "\x1a"


def decode(data: bytes, notes: list[str] | None = None) -> str:
    """The text of `data`, with no byte-order mark and with `\\n` line ends. A guessed encoding is added to `notes`.

    Raises DocumentError for binary data.
    """
    wide = wide_encoding(data)
    text = _decode_strictly(data, wide) if wide else _decode_narrow(data.removeprefix(codecs.BOM_UTF8), notes)
    text = plain_newlines(text).lstrip("\ufeff").rstrip(_END_OF_FILE)
    if "\0" in text:
        raise DocumentError._at("This is not a text file: it holds a zero byte.", text, text.index("\0"))
    return text


def wide_encoding(start: bytes) -> str | None:
    """The codec of a UTF-16 or UTF-32 stream, told from its first bytes. Such a stream cannot be split at b"\\n"."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    sample = start[:_SAMPLE_BYTES]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) * 4 > len(sample) and min(even, odd) * 16 < len(sample):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def plain_newlines(text: str) -> str:
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def plain_spaces(text: str) -> str:
    """`text` with an ordinary space for each non-breaking, typographic or invisible one. Positions do not change."""
    return _ODD_SPACES.sub(" ", text)


def quoted(text: str) -> str:
    """Text quoted for a message. A lone character beyond ASCII is named too, as it may look like another."""
    if text.isascii() or len(text) > 1:
        return repr(text)
    return f"{text!r} (U+{ord(text):04X} {unicodedata.name(text, 'UNNAMED')})"


def _decode_narrow(data: bytes, notes: list[str] | None) -> str:
    # Text in a code page is all but never valid UTF-8, so valid UTF-8 overrules any header.
    text = data.decode("utf-8", "surrogateescape")
    stray = _UNDECODED.search(text)
    if stray is None:
        return text
    declared = _declared_encoding(data)
    if declared and not (declared.startswith("utf") or declared in _UNRELIABLE):
        return _decode_strictly(data, declared)
    if notes is not None and declared not in ("iso8859-1", "cp1252"):
        line = plain_newlines(text[: stray.start()]).count("\n") + 1
        character = stray.group().translate(_WINDOWS_1252)
        notes.append(
            f"Line {line} is not UTF-8. Such bytes were read as Windows-1252, the first as '{character}'. "
            "If that is wrong, convert the file to UTF-8 before you save it."
        )
    return text.translate(_WINDOWS_1252)


def _declared_encoding(data: bytes) -> str | None:
    match = _DECLARED.match(data)
    if match is None:
        return None
    name = match[1].decode()
    try:
        b"<".decode(name, "ignore")  # refuses codecs that are not for text, too
    except (LookupError, ValueError):
        raise DocumentError(f"The encoding '{name}' is unknown. Save the file as UTF-8.", line=1, column=1) from None
    return codecs.lookup(name).name


def _decode_strictly(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeError as error:
        before = plain_newlines(data[: getattr(error, "start", 0)].decode(encoding, "ignore"))
        message = f"The file is cut off or is not valid {encoding.upper()}."
        raise DocumentError._at(message, before, len(before)) from None
