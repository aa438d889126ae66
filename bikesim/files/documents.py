"""JSON and XML documents, in whatever encoding they were saved. Neither may refer elsewhere."""

import json
import re
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from bikesim.errors import InputError


def parse_json(text: str, source: str) -> Any:
    """Parse JSON. Numbers stay text, so that the id 5379.10 keeps its zero."""
    try:
        return json.loads(text, parse_float=str, parse_int=str, strict=False)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{source}, line {error.lineno}, column {error.colno}: this is not valid JSON "
            f"({error.msg}). Download or export it again."
        ) from None
    except RecursionError:
        raise InputError(f"{source} is nested too deeply. Is it the right file?") from None


def parse_xml(text: str, source: str) -> Element:
    """Parse XML that declares no entities, and take the namespaces off its tags."""
    try:
        root: Element = ElementTree.fromstring(re.sub(r"^\s*<\?xml[^>]*>", "", text))
    except DefusedXmlException:
        raise InputError(
            f"{source} declares XML entities, which are not read. Remove its DOCTYPE."
        ) from None
    except ParseError as error:
        raise InputError(f"{source} is not valid XML ({error}). Download it again.") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root
