"""The zip of XML parts that a workbook is, read within limits and with neither entities nor network."""

import io
import posixpath
import zipfile
import zlib
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import NamedTuple, TypeAlias
from urllib.parse import unquote
from xml.parsers import expat

from lxml import etree

from xl_ibnr import limits
from xl_ibnr.errors import IbnrError

Element: TypeAlias = etree._Element
Changes: TypeAlias = dict[str, bytes | None]  # new contents by part; None removes the part

CONTENT_TYPES = "[Content_Types].xml"
COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_COMPRESSION = 5  # the usual level, 6, takes a third longer to save a hundredth
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError, OSError, OverflowError)


class Relationship(NamedTuple):
    kind: str  # the last word of its type, such as "worksheet"
    target: str


def damaged(detail: object) -> IbnrError:
    return IbnrError(f"the workbook is damaged ({detail}); open it in Excel to repair it")


class Package:
    def __init__(self, content: bytes) -> None:
        self.content = content
        if content.startswith(COMPOUND_FILE):
            if "EncryptedPackage".encode("utf-16-le") in content:
                raise IbnrError("the workbook is encrypted; save a copy without its password or sensitivity label")
            raise IbnrError("this is an old .xls workbook, or an encrypted one; save it as .xlsx with no password")
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(content))
        except _ZIP_FAULTS:
            raise IbnrError("this is not an .xlsx or .xlsm workbook, or it is damaged") from None
        entries = self._zip.infolist()
        unpacked = sum(entry.file_size for entry in entries)
        limits.check_limit(unpacked, limits.WORKBOOK_UNPACKED_BYTES, "bytes in the unpacked workbook")
        self._entries = {_key(entry.filename): entry for entry in entries}
        if len(self._entries) < len(entries):
            raise damaged("two parts have one name")
        if any(entry.flag_bits & 1 for entry in entries):
            raise IbnrError("the workbook is encrypted; save a copy without its password")

    def __contains__(self, part: str) -> bool:
        return _key(part) in self._entries

    def read(self, part: str) -> bytes:
        if part not in self:
            raise damaged(f"{part} is missing")
        entry = self._entries[_key(part)]
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise damaged(f"{part} is packed in a way that Excel does not read")
        try:
            with self._zip.open(entry) as stream:
                return stream.read(entry.file_size + 1)  # with no size, a false header could fill the memory
        except _ZIP_FAULTS:
            raise damaged(f"{part} cannot be unpacked") from None

    def xml(self, part: str, changed: bytes | None = None) -> Element:
        """A part as it is stored, or as it has been `changed`."""
        content = changed or self.read(part)
        _refuse_doctype(part, content)
        try:
            return etree.fromstring(content, etree.XMLParser(resolve_entities=False, no_network=True))
        except etree.XMLSyntaxError as error:
            raise damaged(f"{part}: {error.msg}") from None

    def relationships(self, part: str) -> dict[str, Relationship]:
        """What a part points to, by id. The package itself is the part ""."""
        if relationships_part(part) not in self:
            return {}
        found = {}
        for link in self.xml(relationships_part(part)).iterfind("{*}Relationship"):
            target = link.get("Target", "")
            if link.get("TargetMode") != "External":
                target = posixpath.normpath(posixpath.join("/", posixpath.dirname(part), target)).lstrip("/")
            found[link.get("Id", "")] = Relationship(link.get("Type", "").rpartition("/")[2], target)
        return found

    def related(self, part: str, kind: str) -> list[str]:
        return [link.target for link in self.relationships(part).values() if link.kind == kind]

    def changed(self, changes: Mapping[str, bytes | Callable[[], bytes] | None]) -> bytes:
        """The package with these changes, and every other part as it was. A new part is made after the others."""
        if not changes:
            return self.content
        by_key = {_key(part): content for part, content in changes.items()}
        added = [zipfile.ZipInfo(part) for part in changes if part not in self]
        output = io.BytesIO()
        with zipfile.ZipFile(output, "w") as archive:
            archive.comment = self._zip.comment
            for entry in [*self._entries.values(), *added]:
                key = _key(entry.filename)
                content = by_key[key] if key in by_key else self.read(entry.filename)
                if content is not None:
                    copy = zipfile.ZipInfo(entry.filename)  # with no date, so that equal workbooks are equal bytes
                    copy.create_system = 0
                    archive.writestr(
                        copy, content() if callable(content) else content, zipfile.ZIP_DEFLATED, _COMPRESSION
                    )
            unpacked = sum(entry.file_size for entry in archive.infolist())
        limits.check_limit(unpacked, limits.WORKBOOK_UNPACKED_BYTES, "bytes in the unpacked workbook")  # as on reading
        return output.getvalue()


def _key(part: str) -> str:
    return unquote(part).replace("\\", "/").lower()


def relationships_part(part: str) -> str:
    folder, name = posixpath.split(part)
    return posixpath.join(folder, "_rels", f"{name}.rels")


def relationship_id(element: Element) -> str:
    return next((str(value) for name, value in element.items() if str(name).endswith("}id")), "")


def new_parser(part: str) -> expat.XMLParserType:
    """A streaming parser that stops at a DOCTYPE, which is where entities would be declared."""

    def refuse(*_: object) -> None:
        raise IbnrError(f"{part} declares a DOCTYPE, which no workbook needs and which is unsafe to read")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = refuse
    return parser


class _RootReachedError(Exception):
    pass


def _refuse_doctype(part: str, content: bytes) -> None:
    """Parse a part as far as its first element, after which no DOCTYPE can come."""

    def stop(*_: object) -> None:
        raise _RootReachedError

    parser = new_parser(part)
    parser.StartElementHandler = stop
    with suppress(_RootReachedError):
        run_parser(parser, part, content)


def run_parser(parser: expat.XMLParserType, part: str, content: bytes) -> None:
    try:
        parser.Parse(content, True)
    except IbnrError:
        raise
    except (expat.ExpatError, ValueError, LookupError) as error:
        raise damaged(f"{part}: {error}") from None


def serialize(root: Element) -> bytes:
    return etree.tostring(root.getroottree(), xml_declaration=True, encoding="UTF-8", standalone=True)


def add_child(parent: Element, tag: str, **attributes: str) -> Element:
    """A new last child, in its parent's namespace."""
    return etree.SubElement(parent, etree.QName(etree.QName(parent).namespace, tag), attributes)
