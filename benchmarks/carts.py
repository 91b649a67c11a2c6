"""Where our QRS borders lie against GE's, on MUSE files.

    python -m benchmarks.carts FILE.xml... [--plot FILE.png]

Each file holds GE's own median beat and the borders that GE put on it. Ours is laid over it, so
that a difference in the signal can be told from one in the borders.
"""

import argparse
from pathlib import Path

import numpy as np

from leadwatch.drivers.formats import open_file
from leadwatch.drivers.formats.carts.cart import from_base64
from leadwatch.drivers.formats.documents import parse_xml, read_document
from leadwatch.dsp.leads import INDEPENDENT
from leadwatch.dsp.options import Options
from leadwatch.dsp.pipeline import Pipeline
from leadwatch.monitor.context import context_for


def measured(reader, blocks):
    pipeline = Pipeline(context_for(reader.info, Options()))
    results = [*map(pipeline.push, blocks), pipeline.finish()]
    return [each for part in results for each in part.measurements][-1]


def their_median(path):
    """In mV, with its times and its QRS borders in ms."""
    root, _ = parse_xml(path.name, read_document(path, "XML"))
    median = root.find("Waveform[WaveformType='Median']")
    leads = {
        lead.findtext("LeadID"): np.frombuffer(from_base64(lead.findtext("WaveFormData")), "<i2")
        * (float(lead.findtext("LeadAmplitudeUnitsPerBit")) / 1000)
        for lead in median.iter("LeadData")
    }
    samples = np.column_stack([leads[name] for name in INDEPENDENT])
    step_ms = 1000 / float(median.findtext("SampleBase"))
    tags = (f"RestingECGMeasurements/{tag}" for tag in ("QOnset", "QOffset"))
    return (
        samples,
        step_ms * np.arange(len(samples)),
        [step_ms * int(root.findtext(x)) for x in tags],
    )


def at(times_ms, own_times_ms, samples):
    return np.column_stack([np.interp(times_ms, own_times_ms, lead) for lead in samples.T])


def compare(path, axes):
    reader = open_file(path)
    ours = measured(reader, reader.blocks())
    theirs, times_ms, (onset_ms, end_ms) = their_median(path)
    median = ours.median.samples[:, [reader.info.leads.index(name) for name in INDEPENDENT]]
    peak_ms = times_ms[np.abs(theirs).sum(axis=1).argmax()]
    around_ms = np.arange(peak_ms - 80, peak_ms + 80)
    wanted = at(around_ms, times_ms, theirs)

    def misfit_uv(shift_ms):
        return (
            1000
            * (at(around_ms, 1000 * ours.median.time_s + shift_ms, median) - wanted).std(0).mean()
        )

    shift_ms = min(peak_ms + np.arange(-80, 80, 0.25), key=misfit_uv)
    own_ms = [1000 * s + shift_ms for s in (ours.borders.qrs_onset_s, ours.borders.qrs_offset_s)]
    levels = at([own_ms[0], onset_ms, end_ms, own_ms[1]], times_ms, theirs)
    before_uv, after_uv = 1000 * np.abs(np.diff(levels, axis=0)[::2]).max(axis=1)
    print(
        f"{path.stem:<14}{end_ms - onset_ms:>7.0f}{ours.qrs_ms.value:>7.0f}"
        f"{misfit_uv(shift_ms):>14.0f}{own_ms[0] - onset_ms:>+10.1f}"
        f"{own_ms[1] - end_ms:>+9.1f}{before_uv:>12.0f}{after_uv:>11.0f}"
    )
    if axes is not None:
        axes.plot(times_ms, theirs - levels[0], linewidth=0.8)
        axes.vlines([onset_ms, end_ms], -1, 1, "k", label="GE")
        axes.vlines(own_ms, -1, 1, "r", label="Leadwatch")
        axes.set(
            xlim=(peak_ms - 140, peak_ms + 180), ylim=(-0.3, 0.3), title=path.stem, xlabel="ms"
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--plot", type=Path)
    options = parser.parse_args()
    panels = [None] * len(options.files)
    if options.plot:
        from matplotlib.figure import Figure

        figure = Figure(figsize=(6 * len(panels), 5), layout="tight")
        panels = figure.subplots(1, len(panels), squeeze=False)[0]
    print(f"{'':<14} GE, ms   ours  medians, µV  onset, ms  end, ms  before, µV  after, µV")
    for path, axes in zip(options.files, panels, strict=True):
        compare(path, axes)
    if options.plot:
        panels[0].legend()
        figure.savefig(options.plot)


if __name__ == "__main__":
    main()
