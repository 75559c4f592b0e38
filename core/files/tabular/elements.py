"""Scan XML one closed element at a time, without building a tree or expanding entities."""

from collections.abc import Callable
from xml.parsers.expat import ErrorString, ExpatError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from core.files.tabular import limits
from core.files.tabular.errors import UnreadableFile
from core.files.tabular.parts import Part

# It takes the unprefixed names from the root down, then the attributes, the text and the line number.
OnElement = Callable[[list[str], dict[str, str], str, int], None]


def scan_elements(part: Part, on_element: OnElement) -> None:
    # Handlers go straight on the guarded expat parser: building elements would triple the time.
    parser = DefusedXMLParser(forbid_dtd=True).parser
    path: list[str] = []
    attributes: list[dict[str, str]] = []
    text: list[str] = []
    unclosed = 0

    def start(name: str, attrs: dict[str, str]) -> None:
        path.append(name.rpartition("}")[2])
        attributes.append(attrs)
        text.clear()
        if len(path) > limits.XML_DEPTH:
            limits.check_count(len(path), limits.XML_DEPTH, "levels of XML nesting")

    def end(name: str) -> None:
        nonlocal unclosed
        on_element(path, attributes.pop(), "".join(text).strip(), parser.CurrentLineNumber)
        path.pop()
        text.clear()
        unclosed = 0

    parser.ordered_attributes = False
    parser.DefaultHandlerExpand = parser.CommentHandler = parser.ProcessingInstructionHandler = None
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = text.append
    try:
        for index, piece in enumerate(part.text()):
            unclosed += len(piece)
            limits.check_count(unclosed, limits.LINE_CHARACTERS, "characters in one XML element")
            parser.Parse(piece if index else piece.lstrip(), False)
        parser.Parse("", True)
    except DefusedXmlException as error:
        raise UnreadableFile("The XML declares entities (a DOCTYPE), which are never expanded.") from error
    except ExpatError as error:
        where = f"line {error.lineno:,}, column {error.offset + 1:,}"
        raise UnreadableFile(f"The XML is damaged at {where}: {ErrorString(error.code)}.") from error
