"""From bytes to text."""

import codecs
import re
import unicodedata

from lastro.errors import refusal
from lastro.readers import limits
from lastro.readers.files import File

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_UTF8_ACCENT = re.compile(rb"\xc3[\x80-\xbf]")


def decode(file: File) -> str:
    """Text with LF line ends, by its byte-order mark, or as UTF-8, or else as Windows-1252."""
    marked = [name for mark, name in _MARKS.items() if file.content.startswith(mark)]
    binary = not marked and b"\0" in file.content
    content = file.content if marked and marked[0] != "utf-8-sig" else _with_lf(file.content)
    for encoding in [] if binary else marked[:1] or ["utf-8", "cp1252"]:
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError as error:
            if encoding.startswith("utf-8") and _UTF8_ACCENT.search(file.content):
                line = content.count(b"\n", 0, error.start) + 1
                cause = "is not UTF-8, as other lines are: save the whole file in one encoding"
                raise refusal(file.name, cause, line) from None
            continue
        if "\0" not in text:
            if "\r" in text:
                text = text.replace("\r\n", "\n").replace("\r", "\n")
            text = text.removesuffix("\x1a")
            if len(text) > limits.ROWS:
                limits.require_rows(file.name, text.count("\n"))
            return text
    raise refusal(
        file.name, "is neither a workbook, Parquet, Arrow nor readable text: save it as CSV"
    )


def _with_lf(content: bytes) -> bytes:
    """Line ends are much cheaper to change before decoding."""
    return content.replace(b"\r\n", b"\n") if b"\r" in content else content


def plain(text: str) -> str:
    """In lower case, with no accents and single spaces, to compare labels by."""
    letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return " ".join(letters.lower().split())
