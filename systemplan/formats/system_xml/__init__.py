"""The reader of our own XML format, which system.xsd describes.

To add an element, write its function in the module for its subject, and list it in
`reader._READERS` and `reader._CHILDREN`, in system.xsd and in the writer, `export.system_xml`.
"""

from systemplan.formats.system_xml.reader import read_system_xml
from systemplan.formats.system_xml.settings import XML_FORMAT

__all__ = ["XML_FORMAT", "read_system_xml"]
