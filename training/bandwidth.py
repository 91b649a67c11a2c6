"""Derive the standard bandwidth function from LUDB, and write configs/tables/bandwidth.toml.

The local bandwidth of a beat is the frequency above which it holds, at that moment, less than
NEGLIGIBLE of its QRS. Each record gives its median beat and its cardiologists' borders.
"""

import argparse
from dataclasses import fields
from pathlib import Path

import numpy as np
import wfdb

from leadwatch import configs
from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.denoise.bandwidth import SECTIONS, section_times
from leadwatch.dsp.denoise.transform import decompose, scales_down_to
from leadwatch.dsp.leads import INDEPENDENT
from leadwatch.dsp.results import Borders
from training.recordings import add_data_option

NEGLIGIBLE = 0.01  # of the QRS's peak, both as RMS over the leads
CENTILE = 75
POINTS = (2, 4, 4, 6, 10, 2)  # in each of SECTIONS
HALF_BEAT_S = 0.7
# Each wave's symbol, and where its peak lies from the R peak.
WAVES = (("p", -0.4, 0.0), ("N", -0.1, 0.1), ("t", 0.1, 0.6))


def marked_waves(record: str, lead: str, fs_hz: float) -> list[tuple[str, FloatArray]]:
    """Each wave's symbol, with its onset, peak and offset in seconds."""
    notes = wfdb.rdann(record, lead.lower())
    symbols = "".join(notes.symbol)
    starts = [at for at in range(len(symbols) - 2) if symbols[at] + symbols[at + 2] == "()"]
    return [(symbols[at + 1], notes.sample[at : at + 3] / fs_hz) for at in starts]


def borders_of(waves: list[tuple[str, FloatArray]], peaks_s: list[float]) -> FloatArray | None:
    """The five borders as the outer quartiles over leads and beats; None if a wave is absent."""
    borders = []
    for symbol, earliest_s, latest_s in WAVES:
        near = [times - peak for kind, times in waves if kind == symbol for peak in peaks_s]
        near = [times for times in near if earliest_s < times[1] < latest_s]
        if len(near) < len(INDEPENDENT):
            return None
        onsets, _, offsets = np.transpose(near)
        borders += [np.quantile(onsets, 0.25), np.quantile(offsets, 0.75)]
    return np.delete(borders, 4)  # the T wave's onset is no border


def local_bandwidth_hz(beat: FloatArray, fs_hz: float) -> FloatArray:
    """The bandwidth at each sample of a beat."""
    scales = scales_down_to(4, fs_hz)
    details, _ = decompose(beat, scales)
    at = np.arange(len(beat))
    powers = []
    for scale, detail in zip(scales, details, strict=True):
        window = np.hanning(2 * scale.dilation + 3)
        power = np.convolve(np.mean(detail**2, axis=1), window / window.sum(), "same")
        powers.append(np.interp(at, at[:: scale.step], power))
    above = np.log(np.cumsum(powers, axis=0))
    limit = np.log(NEGLIGIBLE**2 * np.mean((beat - np.median(beat, axis=0)) ** 2, axis=1).max())
    octaves = np.log2([scale.low_hz for scale in scales])
    return np.exp2([np.interp(limit, column, octaves) for column in above.T])


def measure(header: Path) -> tuple[FloatArray, FloatArray] | None:
    """One record's borders, and its bandwidth at the table's points."""
    name = str(header.with_suffix(""))
    record = wfdb.rdrecord(name, channel_names=[lead.lower() for lead in INDEPENDENT])
    fs_hz, half = record.fs, round(HALF_BEAT_S * record.fs)
    peaks_s = [times[1] for kind, times in marked_waves(name, "II", fs_hz) if kind == "N"]
    waves = [wave for lead in INDEPENDENT for wave in marked_waves(name, lead, fs_hz)]
    borders_s = borders_of(waves, peaks_s)
    if borders_s is None:
        return None
    peaks = [round(peak_s * fs_hz) for peak_s in peaks_s]
    beats = [record.p_signal[at - half : at + half] for at in peaks]
    beat = np.median([b - b.mean(axis=0) for b in beats if len(b) == 2 * half], axis=0)
    time_s = np.arange(-half, half) / fs_hz
    points_s = section_times(borders_s, POINTS)
    return borders_s, np.interp(points_s, time_s, local_bandwidth_hz(beat, fs_hz))


def table_text(borders_s: FloatArray, bandwidth_hz: FloatArray, record_count: int) -> str:
    sections = np.split(np.round(bandwidth_hz).astype(int), np.cumsum(POINTS)[:-1])
    lines = [
        "# The standard bandwidth function. Written by training/bandwidth.py from the",
        f"# median beats of {record_count} LUDB records.",
        "",
        "# Seconds from the R peak; they apply until a patient's own have been measured.",
        "[borders]",
        *(f"{f.name} = {s:.3f}" for f, s in zip(fields(Borders), borders_s, strict=True)),
        "",
        "# At evenly spaced moments of each section, which is stretched to the beat's own borders.",
        "[bandwidth_hz]",
        *(f"{name} = {hz.tolist()}" for name, hz in zip(SECTIONS, sections, strict=True)),
    ]
    return "\n".join(lines) + "\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_option(parser)
    data = parser.parse_args().data
    headers = sorted((data / "ludb").glob("*.hea"))
    if not headers:
        parser.error("no LUDB records: give the folder that holds ludb/ with --data")
    print(f"Fitting on {len(headers)} records of LUDB:", *(x.stem for x in headers))
    borders_s, bandwidths_hz = zip(*filter(None, map(measure, headers)), strict=True)
    bandwidth_hz = np.percentile(bandwidths_hz, CENTILE, axis=0)
    text = table_text(np.median(borders_s, axis=0), bandwidth_hz, len(borders_s))
    (configs.FOLDER / "tables" / "bandwidth.toml").write_text(text, encoding="utf-8")
    print(text)


if __name__ == "__main__":
    main()
