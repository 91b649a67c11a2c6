"""GE MUSE's RestingECG XML: each lead in base64, after a median beat."""

import zlib
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from leadwatch.drivers.formats.carts.cart import CartFile, from_base64, measurements, named_lead
from leadwatch.drivers.formats.channels import pass_band
from leadwatch.drivers.formats.choice import Choice
from leadwatch.drivers.formats.documents import moment_in, number
from leadwatch.drivers.formats.limits import damaged
from leadwatch.drivers.formats.runs import Run
from leadwatch.drivers.stream import Mark

_MEASUREMENTS = {
    "rate_bpm": "VentricularRate",
    "pr_ms": "PRInterval",
    "qrs_ms": "QRSDuration",
    "qt_ms": "QTInterval",
    "qtc_ms": "QTCorrected",
    "p_axis_deg": "PAxis",
    "qrs_axis_deg": "RAxis",
    "t_axis_deg": "TAxis",
}
_MISSING = -32768


def from_xml(path: Path, root: Element, choice: Choice) -> CartFile:
    file = CartFile(path, "GE MUSE XML")
    for waveform in root.iter("Waveform"):
        if waveform.findtext("WaveformType", "Rhythm").strip().lower() != "median":
            _add_waveform(file, waveform)
    file.finish()
    taken = [root.findtext(f"TestDemographics/Acquisition{part}", "") for part in ("Date", "Time")]
    file.start = moment_in(" ".join(taken), "%m-%d-%Y %H:%M:%S", "%Y-%m-%d %H:%M:%S")
    file.cart = measurements(
        {
            name: number(root.findtext(f"RestingECGMeasurements/{tag}"))
            for name, tag in _MEASUREMENTS.items()
        }
    )
    for beat in root.iterfind("QRSTimesTypes/QRS"):
        if (time_ms := number(beat.findtext("Time"))) is not None:
            is_dominant = number(beat.findtext("Type")) == 0
            file.beats.append(Mark(time_ms / 1000, "N" if is_dominant else "Q"))
    return file


def _add_waveform(file: CartFile, waveform: Element) -> None:
    name = file.path.name
    base, exponent = (number(waveform.findtext(f"Sample{part}")) for part in ("Base", "Exponent"))
    if not base or abs(exponent or 0) > 6:
        raise damaged(name, "it states no sampling rate for its rhythm strip")
    fs_hz = base * 10 ** (exponent or 0)
    high_pass = number(waveform.findtext("HighPassFilter"))  # in hundredths of a hertz
    low_pass_hz = number(waveform.findtext("LowPassFilter"))
    file.band_hz = file.band_hz or pass_band(high_pass and high_pass / 100, low_pass_hz)
    for lead in waveform.iter("LeadData"):
        raw = from_base64(lead.findtext("WaveFormData"))
        width = 4 if number(lead.findtext("LeadSampleSize")) == 4 else 2
        checksum = number(lead.findtext("LeadDataCRC32"))
        if raw and checksum and checksum % 2**32 != zlib.crc32(raw):
            file.warn(f"A checksum in {name} is wrong: some samples may be damaged.")
        gain = number(lead.findtext("LeadAmplitudeUnitsPerBit"))
        late_ms = number(lead.findtext("LeadTimeOffset")) or 0
        run = Run(
            np.frombuffer(raw, f"<i{width}", len(raw) // width),
            first=round(late_ms / 1000 * fs_hz),
            gain=gain or 1,
            missing=_MISSING,
        )
        unit = lead.findtext("LeadAmplitudeUnits", "uV") if gain else ""
        file.add_lead(named_lead(lead.findtext("LeadID", "")), fs_hz, unit, run)
