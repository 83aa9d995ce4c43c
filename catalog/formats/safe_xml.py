"""XML without entities: none of our formats uses them, and expanding them can exhaust memory or read other files."""

from xml.parsers import expat

from .text import InputFile


class _RootReached(Exception):
    pass


def refuse_entities(file: InputFile) -> None:
    """Read as far as the root element, and stop at any document type declaration."""

    def doctype(*_: object) -> None:
        raise file.error("XML with a DOCTYPE or entity declarations is refused. Remove them", parser.CurrentLineNumber)

    def root(*_: object) -> None:
        raise _RootReached

    parser = expat.ParserCreate()
    parser.StartDoctypeDeclHandler, parser.StartElementHandler = doctype, root
    try:
        parser.Parse(file.head.lstrip(), False)
    except _RootReached:
        return
    except expat.ExpatError as error:
        raise file.error(f"not well-formed XML ({expat.ErrorString(error.code)})", error.lineno) from None
    raise file.error("no XML element starts within the first 64 KiB")
