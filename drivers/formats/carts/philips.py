"""Philips' Sierra ECG and PhilipsECG XML, versions 1.03 to 1.04.02."""

import re
import struct
from itertools import islice
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from leadwatch.drivers.formats.carts.cart import CartFile, from_base64, measurements, named_lead
from leadwatch.drivers.formats.channels import pass_band
from leadwatch.drivers.formats.choice import Choice
from leadwatch.drivers.formats.documents import iso_moment, number, numbers
from leadwatch.drivers.formats.limits import damaged, parsing
from leadwatch.drivers.formats.runs import Run
from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.leads import LIMB, TWELVE

MAX_VALUES = 2_000_000  # in all leads: five minutes, where a cart stores eleven seconds
_MEASUREMENTS = {
    "rate_bpm": ("heartrate", "meanventrate"),
    "pr_ms": ("print", "meanprint"),
    "qrs_ms": ("qrsdur", "meanqrsdur"),
    "qt_ms": ("qtint", "meanqtint"),
    "qtc_ms": ("qtcb", "meanqtc"),
    "p_axis_deg": ("pfrontaxis",),
    "qrs_axis_deg": ("qrsfrontaxis",),
    "t_axis_deg": ("tfrontaxis",),
}
_XLI_HEADING = struct.Struct("<i2xh")  # the payload's length, and the first second difference
_XLI_BIAS = 64
_PULSE_UV = 1000
_LEAST_PADDING_S = 0.05


def from_xml(path: Path, root: Element, choice: Choice) -> CartFile:
    waveforms = root.find(".//parsedwaveforms")
    if waveforms is None:
        raise damaged(path.name, "it holds a report but no waveforms")

    def stated(*names: str) -> str:
        """1.04 has on the waveforms what 1.03 has only under the acquisition."""
        texts = [waveforms.get(name) for name in names]
        texts += [root.findtext(f".//signalcharacteristics/{name}") for name in names]
        return next(filter(None, texts), "").strip()

    fs_hz = number(stated("samplespersecond", "samplingrate"))
    if not fs_hz:
        raise damaged(path.name, "it states no sampling rate")
    labels = [named_lead(label) for label in stated("leadlabels").split()]
    count = int(number(stated("numberofleads", "numberchannelsvalid")) or len(labels) or 12)
    if not labels and stated("acquisitiontype").upper().startswith(("STD", "10-WIRE", "MASON")):
        labels = list(TWELVE)
    length = round((number(stated("durationperchannel")) or 0) / 1000 * fs_hz)
    if not 0 < count <= 64 or not 0 < count * length <= MAX_VALUES:
        raise damaged(
            path.name, f"it claims {count} leads of {length} samples; the limit is {MAX_VALUES}"
        )
    file = CartFile(path, "Philips XML")
    leads = _decode(file, waveforms, count, length)
    if tuple(labels[:6]) == LIMB and len(leads) >= 6:
        _restore_limb_leads(leads)
    step_uv = number(stated("resolution", "signalresolution"))
    leads = _without_calibration(leads, step_uv or 1, fs_hz)
    edges = [stated("hipass"), stated("lowpass")]
    edges = edges if edges[0] else [*re.split(r"\s*-\s*", stated("signalbandwidth")), ""]
    file.band_hz = pass_band(number(edges[0]), number(edges[1]))
    for label, lead in zip([*labels, *[""] * count], leads, strict=False):
        file.add_lead(label, fs_hz, "uV" if step_uv else "", Run(lead, gain=step_uv or 1))
    file.finish()
    if (taken := root.find("dataacquisition")) is not None:
        file.start = iso_moment(f"{taken.get('date')}T{taken.get('time')}")
    file.cart = measurements({name: _measured(root, tags) for name, tags in _MEASUREMENTS.items()})
    return file


def _decode(file: CartFile, waveforms: Element, count: int, length: int) -> FloatArray:
    """One row a lead."""
    name = file.path.name
    method = waveforms.get("compression") or waveforms.get("compressmethod") or "Uncompressed"
    if waveforms.get("compressflag", "").lower() == "false" or method.lower() == "uncompressed":
        if waveforms.get("dataencoding", "").lower() == "plain":
            values = numbers(waveforms.text or "")
        else:
            raw = from_base64(waveforms.text)
            values = np.frombuffer(raw, "<i2", len(raw) // 2).astype(np.float64)
        rows = [values[at * length :][:length] for at in range(count)]
    elif method.upper() == "XLI":
        with parsing(name, "Philips XML"):
            rows = _expand_xli(from_base64(waveforms.text), count, length)
    else:
        raise damaged(name, f"it is compressed by {method[:20]!r}, and only XLI is read")
    whole = [len(row) == length for row in rows]
    rows = rows[: [*whole, False].index(False)]
    if not rows:
        raise damaged(name, "its waveforms are cut short or damaged")
    if len(rows) < count:
        file.warn(f"{name} is cut short or damaged: {len(rows)} of its {count} leads are read.")
    return np.nan_to_num(np.array(rows), nan=np.nan, posinf=np.nan, neginf=np.nan)


def _expand_xli(raw: bytes, count: int, length: int) -> list[FloatArray]:
    """The library's own loop trusts each stated length, so only its LZW is used."""
    from sierraecg.lzw import LzwDecoder

    rows: list[FloatArray] = []
    while len(raw) > _XLI_HEADING.size and len(rows) < count:
        size, seed = _XLI_HEADING.unpack_from(raw)
        end = _XLI_HEADING.size + size
        if not _XLI_HEADING.size < end <= len(raw):
            break
        decoder, raw = LzwDecoder(raw[_XLI_HEADING.size : end], bits=10), raw[end:]
        expanded = bytes(islice(iter(decoder.read, -1), 4 * length))
        high, low = np.frombuffer(expanded + bytes(len(expanded) % 2), np.uint8).reshape(2, -1)
        codes = (high.astype(np.int16) << 8 | low).astype(np.int64)
        bends = np.concatenate([[seed], codes[2:-1] - _XLI_BIAS])
        steps = np.concatenate([[codes[1] - codes[0]], -bends]).cumsum()
        lead = np.concatenate([codes[:1], steps]).cumsum().astype(np.int16)
        rows.append(lead[:length].astype(np.float64))
    return rows


def _restore_limb_leads(leads: FloatArray) -> None:
    """Where III to aVF are stored as what I and II leave unexplained, which is next to nothing."""
    one, two = leads[:2]
    if np.nansum(np.abs(leads[2])) < np.nansum(np.abs(two - one - leads[2])):
        leads[2] = two - one - leads[2]
        leads[3] = -((one + two) // 2) - leads[3]
        leads[4] = (one - leads[2]) // 2 - leads[4]
        leads[5] = (two + leads[2]) // 2 - leads[5]


def _without_calibration(leads: FloatArray, step_uv: float, fs_hz: float) -> FloatArray:
    """The strip ends in zeros and a pulse of 1 mV, which would pass for a beat."""
    is_padding = ((leads == 0) | (np.abs(leads * step_uv - _PULSE_UV) < step_uv)).all(axis=0)
    signal = np.flatnonzero(~is_padding)
    if not len(signal) or len(is_padding) - signal[-1] < _LEAST_PADDING_S * fs_hz:
        return leads
    return leads[:, : signal[-1] + 1]


def _measured(root: Element, tags: tuple[str, ...]) -> float | None:
    """Those of the interpretation are printed, and a reader may have corrected them."""
    for place in ("interpretation//", "globalmeasurements/", "crossleadmeasurements/"):
        for tag in tags:
            if (text := root.findtext(f".//{place}{tag}")) is not None:
                return number(text)
    return None
