"""XML, an element at a time. A document that declares entities is refused, and none is resolved."""

import io
import re
from collections.abc import Iterator
from typing import Any, TypeAlias

from lastro.errors import refusal
from lastro.readers.files import File

Element: TypeAlias = Any
"""lxml's, which has no types of its own."""

_ROOT = re.compile(
    r"\s*(?:(?:<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^<]*(?:\[.*?\])?[^<>]*>)\s*)*+<(?:\w+:)?(\w+)[\s>/]",
    re.DOTALL | re.IGNORECASE,
)


def root_of(file: File) -> str | None:
    """The name of the first tag, in lower case; None if the file does not start as markup does."""
    head = file.content[:8192].lstrip(b"\xef\xbb\xbf\xff\xfe").replace(b"\0", b"")
    if b"<!ENTITY" in head and head.lstrip().startswith(b"<"):
        raise refusal(file.name, "declares XML entities, which are never resolved: remove them")
    found = _ROOT.match(head.decode("latin-1"))
    return found[1].lower() if found else None


def elements(file: File, *tags: str) -> Iterator[Element]:
    """Those with these names, in any namespace. Each is dropped once read, so no tree is held."""
    from lxml import etree

    found = etree.iterparse(
        io.BytesIO(file.content),
        tag=[f"{{*}}{tag}" for tag in tags],
        resolve_entities=False,
        no_network=True,
        remove_comments=True,
        remove_pis=True,
    )
    try:
        for count, (_, element) in enumerate(found):
            if not count and element.getroottree().docinfo.doctype:
                raise refusal(
                    file.name, "has a DOCTYPE, whose entities are never resolved: remove it"
                )
            yield element
            element.clear()
            while element.getprevious() is not None:
                del element.getparent()[0]
    except etree.XMLSyntaxError as error:
        cause = f"is damaged or cut short ({error.msg}): get it again"
        raise refusal(file.name, cause, error.lineno) from None


def name_of(element: Element) -> str:
    """Without its namespace."""
    return str(element.tag).rpartition("}")[2]
