"""XDF, MATLAB 7.3 and workbooks, put together from their specifications."""

import struct
import zipfile

import h5py
import numpy as np


def _counted(number):
    return b"\4" + struct.pack("<I", number)


def xdf_chunk(tag, body):
    return _counted(len(body) + 2) + struct.pack("<H", tag) + body


XDF_BOUNDARY = xdf_chunk(5, bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4"))


def xdf_stream(key, name, kind, fs_hz, stamps, values, labels=(), offset_s=0.0):
    """Chunks of 50 samples, each after a boundary."""
    is_text, number = isinstance(values[0], str), struct.pack("<I", key)
    channels = "".join(
        f"<channel><label>{x}</label><unit>microvolts</unit></channel>" for x in labels
    )
    header = (
        f"<info><name>{name}</name><type>{kind}</type><nominal_srate>{fs_hz}</nominal_srate>"
        f"<channel_count>{1 if is_text else np.size(values[0])}</channel_count>"
        f"<channel_format>{'string' if is_text else 'float32'}</channel_format>"
        f"<desc><channels>{channels}</channels></desc><hostname>Quux</hostname></info>"
    )
    rows = [
        struct.pack("<Bd", 8, stamp - offset_s)
        + (_counted(len(x.encode())) + x.encode() if is_text else np.asarray(x, "<f4").tobytes())
        for stamp, x in zip(stamps, values, strict=True)
    ]
    pieces = [rows[at : at + 50] for at in range(0, len(rows), 50)]
    return b"".join(
        [
            xdf_chunk(2, number + header.encode()),
            xdf_chunk(4, number + struct.pack("<2d", stamps[0] - offset_s, offset_s)),
            *(XDF_BOUNDARY + xdf_chunk(3, number + _counted(len(x)) + b"".join(x)) for x in pieces),
        ]
    )


def matlab_73(path, variables):
    def put(group, name, value):
        if isinstance(value, dict):
            made, kind = group.create_group(name), "struct"
            for field in value.items():
                put(made, *field)
        elif isinstance(value, list):
            refs = group.file.require_group("#refs#")
            cells = [[put(refs, str(len(refs)), cell).ref] for cell in value]
            made, kind = group.create_dataset(name, data=cells, dtype=h5py.ref_dtype), "cell"
        elif isinstance(value, str):
            codes = np.frombuffer(value.encode("utf-16-le"), "<u2")[:, None]
            made, kind = group.create_dataset(name, data=codes), "char"
        else:
            made, kind = group.create_dataset(name, data=np.atleast_2d(value).T), "double"
        made.attrs["MATLAB_class"] = np.bytes_(kind)
        return made

    with h5py.File(path, "w", userblock_size=512) as file:
        for variable in variables.items():
            put(file, *variable)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def xlsx(path, sheets, stray=""):
    """`sheets` maps names to rows. `stray` is the reference of one more cell in each."""

    def cell(reference, value):
        if isinstance(value, str):
            return f'<c r="{reference}" t="inlineStr"><is><t>{value}</t></is></c>'
        return f'<c r="{reference}"><v>{value}</v></c>'

    numbers = range(1, len(sheets) + 1)
    listed = "".join(
        f'<sheet name="{x}" sheetId="{n}" r:id="s{n}"/>' for n, x in enumerate(sheets, 1)
    )
    kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    links = "".join(
        f'<Relationship Id="s{n}" Type="{kind}/worksheet" Target="worksheets/{n}.xml"/>'
        for n in numbers
    )
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        root = f'<Relationship Id="w" Type="{kind}/officeDocument" Target="xl/workbook.xml"/>'
        archive.writestr("_rels/.rels", f"<Relationships>{root}</Relationships>")
        archive.writestr(
            "xl/workbook.xml", f'<workbook xmlns:r="{kind}"><sheets>{listed}</sheets></workbook>'
        )
        archive.writestr("xl/_rels/workbook.xml.rels", f"<Relationships>{links}</Relationships>")
        for number, rows in zip(numbers, sheets.values(), strict=True):
            lines = [
                "".join(cell(f"{chr(65 + at)}{line}", value) for at, value in enumerate(row))
                for line, row in enumerate(rows, 1)
            ]
            body = "".join(f"<row>{x}</row>" for x in [*lines, *[cell(stray, 1)] * bool(stray)])
            archive.writestr(
                f"xl/worksheets/{number}.xml",
                f"<worksheet><sheetData>{body}</sheetData></worksheet>",
            )
    return path


def ods(path, rows, repeats=1):
    def cell(value):
        if isinstance(value, str):
            text = f"<text:p>{value}</text:p>"
            return f'<table:table-cell office:value-type="string">{text}</table:table-cell>'
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    opening = f'<table:table-row table:number-rows-repeated="{repeats}">'
    body = "".join(f"{opening}{''.join(map(cell, row))}</table:table-row>" for row in rows)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:document-content><table:table table:name="a">{body}</table:table>'
            "</office:document-content>",
        )
    return path
