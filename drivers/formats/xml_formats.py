"""Tells the formats in XML apart by their root."""

from importlib import import_module
from pathlib import Path

from leadwatch.drivers.formats.binary import Contents
from leadwatch.drivers.formats.choice import Choice
from leadwatch.drivers.formats.documents import parse_xml, read_document
from leadwatch.drivers.formats.limits import damaged
from leadwatch.dsp.errors import LeadwatchError

# Each module has from_xml(path, root, choice).
MODULES_BY_ROOT = {
    "RestingECG": "carts.muse",
    "restingecgdata": "carts.philips",
    "AnnotatedECG": "carts.aecg",
    "Observation": "wearables.fhir",
    "Bundle": "wearables.fhir",
    "unisens": "lab.unisens",
}
_NOT_READ = {
    "CardiologyXML": "GE CardioSoft's XML. Export the ECG as MUSE XML or DICOM",
    "sapphire": "GE's Sapphire XML. Export the ECG as MUSE XML or DICOM",
    "HealthData": "Apple Health's index. Open a file in the electrocardiograms folder beside it",
    "svg": "a picture, which holds no samples. Export the recording as CSV or EDF",
}
_UNKNOWN = (
    "XML, but not GE MUSE, Philips, HL7 aECG, FHIR or Unisens. "
    "Export the ECG as one of those, or as DICOM or SCP-ECG"
)


def open_contents(path: Path, choice: Choice) -> Contents:
    root, is_whole = parse_xml(path.name, read_document(path, "XML"))
    if root.tag not in MODULES_BY_ROOT:
        raise LeadwatchError(f"{path.name} is {_NOT_READ.get(root.tag, _UNKNOWN)}.")
    module = import_module(f"{__package__}.{MODULES_BY_ROOT[root.tag]}")
    try:
        contents: Contents = module.from_xml(path, root, choice)
    except LeadwatchError as error:
        if is_whole:
            raise
        raise damaged(path.name, "it is XML that is cut short or damaged") from error
    if not is_whole:
        contents.warn(f"{path.name} is cut short or damaged. What comes before the fault is read.")
    return contents
