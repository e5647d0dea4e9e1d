"""From bytes to text."""

import codecs

from lastro.errors import refusal
from lastro.readers.files import File

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def decode(file: File) -> str:
    """Text with LF line ends, by its byte-order mark, or as UTF-8, or else as Windows-1252."""
    if file.content.startswith(_OLD_EXCEL):
        raise refusal(file.name, "is a workbook or document: save the table as CSV")
    marked = [name for mark, name in _MARKS.items() if file.content.startswith(mark)]
    for encoding in marked[:1] or ["utf-8", "cp1252"]:
        try:
            text = file.content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")
    raise refusal(file.name, "is neither Parquet, Arrow nor readable text: save it as UTF-8 CSV")
