"""The attributes of <system>, which hold for the whole model."""

from __future__ import annotations

from systemplan.base.parameters import flag, positive, whole_number, within
from systemplan.errors import InputError
from systemplan.formats.system_xml.attributes import Attributes
from systemplan.formats.xml_document import XmlDocument
from systemplan.model.system import System

XML_FORMAT = 1
"""The highest `format` that this release reads."""


def read_settings(attributes: Attributes, document: XmlDocument) -> System:
    """A system with the root's settings, and nothing in it yet."""
    version = attributes.take("format", within(whole_number, at_least=1), XML_FORMAT)
    if version > XML_FORMAT:
        message = f"the model has format {version}, and this release reads up to {XML_FORMAT}"
        raise InputError(message, attributes.location, "Upgrade systemplan.")
    system = System(
        attributes.take("name") or document.stem,
        hazards={},
        events={},
        risk_time=attributes.take("risk_time", positive),
        base_interval=attributes.take("base_interval", positive),
        time_unit=attributes.take("time_unit", default="h"),
        pm_out_of_service=attributes.take("pm_out_of_service", flag, False),
        max_order=attributes.take("max_order", within(whole_number, at_least=1)),
        label=attributes.take("label", default=""),
        sources=(document.source,),
    )
    attributes.refuse_leftovers()
    return system
