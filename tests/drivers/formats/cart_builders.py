"""The carts' files, put together from their specifications. Counts have one column a lead."""

import base64
import binascii
import struct
import zlib

import numpy as np
from pydicom.dataset import Dataset, FileMetaDataset

PATIENT = "Quux"


def b64(raw):
    return base64.encodebytes(raw).decode()


def muse(counts, leads, base=500, exponent=0):
    def waveform(kind, rows):
        data = [np.asarray(lead, "<i2").tobytes() for lead in rows.T]
        each = "".join(
            f"<LeadData><LeadAmplitudeUnitsPerBit>5,00</LeadAmplitudeUnitsPerBit>"
            f"<LeadAmplitudeUnits>MICROVOLTS</LeadAmplitudeUnits><LeadID>{lead}</LeadID>"
            f"<LeadDataCRC32>{zlib.crc32(raw)}</LeadDataCRC32>"
            f"<WaveFormData>\n{b64(raw)}</WaveFormData></LeadData>"
            for lead, raw in zip(leads, data, strict=True)
        )
        return (
            f"<Waveform><WaveformType>{kind}</WaveformType><SampleBase>{base}</SampleBase>"
            f"<SampleExponent>{exponent}</SampleExponent><HighPassFilter>16</HighPassFilter>"
            f"<LowPassFilter>150</LowPassFilter>{each}</Waveform>"
        )

    return (
        '<?xml version="1.0" encoding="ISO-8859-1"?>\n<!DOCTYPE RestingECG SYSTEM "restecg.dtd">'
        f"<RestingECG><PatientDemographics><PatientLastName>{PATIENT}é</PatientLastName>"
        "</PatientDemographics><TestDemographics><AcquisitionTime>10:20:30</AcquisitionTime>"
        "<AcquisitionDate>05-03-2024</AcquisitionDate></TestDemographics><RestingECGMeasurements>"
        "<VentricularRate>75</VentricularRate><PRInterval/><QRSDuration>96</QRSDuration>"
        "<RAxis>250</RAxis></RestingECGMeasurements>"
        f"{waveform('Median', counts[:100])}{waveform('Rhythm', counts)}</RestingECG>"
    ).encode("latin-1")


def xli(lead):
    """With no string longer than a byte, which any LZW decoder must accept."""
    bends = -np.diff(lead, 2)
    codes = np.array([*lead[:2], *(bends[1:] + 64), 0], ">i2").view(np.uint8)
    bits = "".join(f"{byte:010b}" for byte in [*codes[::2], *codes[1::2], 1023])
    payload = np.packbits(np.array(list(bits), np.uint8)).tobytes()
    return struct.pack("<ihh", len(payload), 1, bends[0]) + payload


def philips(twelve, coding):
    """Ends in zeros and a calibration pulse, as the carts' strips do."""
    counts = np.vstack([twelve, np.zeros((250, 12), int)])
    counts[-150:-50] = 200
    if coding == "XLI":
        one, two, three = counts.T[:3].copy()
        counts[:, 2:6] *= -1
        guesses = two - one, -((one + two) // 2), (one - three) // 2, (two + three) // 2
        counts[:, 2:6] += np.column_stack(guesses)
        text = b64(b"".join(map(xli, counts.T)))
    else:
        text = (
            " ".join(map(str, counts.T.flat))
            if coding == "Plain"
            else b64(counts.T.astype("<i2").tobytes())
        )
    return (
        '<?xml version="1.0" encoding="UTF-16"?><restingecgdata xmlns="http://www3.medical.philips.com">'
        '<dataacquisition date="2024-05-03" time="10:20:30"><signalcharacteristics>'
        "<samplingrate>500</samplingrate><signalresolution>5</signalresolution>"
        "<acquisitiontype>STD-12</acquisitiontype></signalcharacteristics></dataacquisition>"
        f"<patient><lastname>{PATIENT}</lastname></patient><measurements><globalmeasurements>"
        "<meanqrsdur>96</meanqrsdur><meanprint>Failed</meanprint></globalmeasurements>"
        f'</measurements><waveforms><parsedwaveforms durationperchannel="{2 * len(counts)}" '
        f'compressmethod="{"XLI" if coding == "XLI" else "Uncompressed"}" '
        f'dataencoding="{"Plain" if coding == "Plain" else "Base64"}">{text}</parsedwaveforms>'
        "</waveforms></restingecgdata>"
    ).encode("utf-16")


def aecg(*series):
    """Each series is a list of sets, and each set its start in seconds and its leads' counts."""

    def sequence(code, value):
        fields = f'<code code="{code}"/><value>{value}</value>'
        return f"<component><sequence>{fields}</sequence></component>"

    def sequences(start_s, leads):
        clock = (
            f'<head value="202405031020{30 + start_s:06.3f}+0200"/><increment value="2" unit="ms"/>'
        )
        each = [sequence("TIME_ABSOLUTE", clock)] + [
            sequence(
                f"MDC_ECG_LEAD_{name.upper()}",
                '<origin value="0.1" unit="mV"/><scale value="5" unit="uV"/>'
                f"<digits>{' '.join(map(str, counts - 20))}</digits>",
            )
            for name, counts in leads.items()
        ]
        return f"<component><sequenceSet>{''.join(each)}</sequenceSet></component>"

    measured = (
        '<subjectOf><annotationSet><component><annotation><code code="MDC_ECG_TIME_PD_QRS"/>'
        '<value value="0.096" unit="s"/></annotation></component></annotationSet></subjectOf>'
    )
    body = "".join(
        f'<component><series><code code="RHYTHM"/>{"".join(sequences(*x) for x in sets)}{measured}'
        "</series></component>"
        for sets in series
    )
    return (
        f'<AnnotatedECG xmlns="urn:hl7-org:v3"><name>{PATIENT}</name>{body}</AnnotatedECG>'.encode()
    )


def item(**fields):
    dataset = Dataset()
    dataset.update(fields)
    return dataset


def dicom(path, counts, codes, syntax, unit="uV", sensitivity=2.5):
    order = "<" if syntax.is_little_endian else ">"

    def group(label, rows):
        channels = [
            item(
                ChannelSourceSequence=[item(CodeValue=f"2:{code}", CodeMeaning="Ableitung")],
                ChannelSensitivity=sensitivity,
                ChannelSensitivityCorrectionFactor=2,
                ChannelSensitivityUnitsSequence=[item(CodeValue=unit)],
                FilterLowFrequency=150,
                FilterHighFrequency=0.05,
            )
            for code in codes
        ]
        made = item(
            MultiplexGroupLabel=label,
            WaveformOriginality="ORIGINAL",
            NumberOfWaveformChannels=len(codes),
            NumberOfWaveformSamples=len(rows),
            SamplingFrequency=500,
            ChannelDefinitionSequence=channels,
            WaveformBitsAllocated=16,
            WaveformSampleInterpretation="SS",
        )
        made.add_new("WaveformData", "OW", rows.astype(f"{order}i2").tobytes())
        return made

    dataset = item(
        SOPClassUID="1.2.840.10008.5.1.4.1.1.9.1.1",
        SOPInstanceUID="1.2.3",
        PatientName=PATIENT,
        AcquisitionDateTime="20240503102030",
        WaveformSequence=[group("MEDIAN BEAT", counts[:100]), group("RHYTHM", counts)],
        WaveformAnnotationSequence=[
            item(ConceptNameCodeSequence=[item(CodeMeaning="QRS Duration")], NumericValue=96)
        ],
    )
    dataset.file_meta = FileMetaDataset()
    dataset.file_meta.TransferSyntaxUID = syntax
    dataset.save_as(path, enforce_file_format=True)
    return path


def packed(bits):
    return np.packbits(np.array(list(bits), np.uint8)).tobytes()


def by_default_table(values):
    def code(value):
        if abs(value) <= 8:
            return "1" * abs(value) + "0" + ("" if not value else "01"[value < 0])
        if -128 <= value < 128:
            return f"1111111110{value & 0xFF:08b}"
        return f"1111111111{value & 0xFFFF:016b}"

    return packed("".join(map(code, map(int, values))))


# Table 1: 0 is zero, 10 precedes 16 bits, 11 switches. Table 2: 0 precedes 4 bits, 1 switches.
TWO_TABLES = struct.pack(
    "<HH" + "BBBhI" * 3 + "H" + "BBBhI" * 2,
    *(2, 3, 1, 1, 1, 0, 0, 2, 18, 1, 0, 0b01, 2, 2, 0, 2, 0b11),
    *(2, 1, 5, 1, 0, 0, 1, 1, 0, 1, 1),
)


def by_two_tables(values):
    def code(value):
        if -8 <= value < 8:
            return f"110{value & 0xF:04b}1" if value else "0"
        return f"10{value & 0xFFFF:016b}"

    return packed("".join(map(code, map(int, values))))


def as_words(values):
    return np.asarray(values, "<i2").tobytes()


def scp_waveforms(leads, encode, differences=0, step_nv=5000, interval_us=2000, is_bimodal=False):
    data = [encode([*lead[:differences], *np.diff(lead, differences)]) for lead in leads]
    heading = (step_nv, interval_us, differences, is_bimodal, *map(len, data))
    return struct.pack(f"<HHBB{len(data)}H", *heading) + b"".join(data)


def scp(count, codes, sections, is_subtracted=False):
    tags = {
        0: PATIENT.encode(),
        25: struct.pack("<HBB", 2024, 5, 3),
        26: bytes([10, 20, 30]),
        255: b"",
    }
    sections = {
        1: b"".join(struct.pack("<BH", tag, len(value)) + value for tag, value in tags.items()),
        3: bytes([len(codes), is_subtracted])
        + b"".join(struct.pack("<IIB", 1, count, x) for x in codes),
        7: struct.pack("<BB7H3h", 1, 0, 800, 29999, 29999, 29999, 400, 496, 800, 29999, 30, 40),
        **sections,
    }

    def section(number, data):
        return struct.pack("<HHIBB6s", 0, number, 16 + len(data), 20, 20, b"SCPECG") + data

    size = 16 + 10 * (len(sections) + 1)
    pointers, body = struct.pack("<HII", 0, size, 7), b""
    for number, data in sorted(sections.items()):
        pointers += struct.pack("<HII", number, 16 + len(data), 7 + size + len(body))
        body += section(number, data)
    rest = struct.pack("<I", 6 + size + len(body)) + section(0, pointers) + body
    return struct.pack("<H", binascii.crc_hqx(rest, 0xFFFF)) + rest
