"""The scorecard's figures and the ranges' coverage, for any table of border finders."""

import sys
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import wfdb

from leadwatch.dsp.leads import INDEPENDENT
from leadwatch.dsp.pipeline import Pipeline
from leadwatch.dsp.strip import STRIP_S
from leadwatch.monitor.stress.values import MEASUREMENTS, shift, values_of
from training.borders import marked

sys.path.append(str(Path(__file__).parents[2] / "benchmarks" / "scorecard"))
from ambulatory import marked_intervals
from measurements import LIMITS_MS, reference, trimmed


@dataclass(frozen=True)
class Noise:
    """How one noisy copy is made."""

    kind: str
    gain: float = 1.0
    leads: str = "each"  # or "shared", the same stretch in all as in the paper; or "one"

    def added_to(self, record, noises, rng):
        if self.leads == "one":
            return marked.plus_bad_lead(record, noises[self.kind], rng, self.gain)
        return marked.plus_noise(record, noises[self.kind], rng, self.gain, self.leads == "shared")


NOISES = {
    "shared muscle": Noise("ma", leads="shared"),
    "shared wander": Noise("bw", leads="shared"),
    "muscle": Noise("ma"),
    "wander": Noise("bw"),
    "muscle × 2": Noise("ma", 2),
    "motion × 0.3": Noise("em", 0.3),
    "one bad lead": Noise("ma", 4, "one"),
}
LEAD_SETS = {"12 leads": INDEPENDENT, "I and II": ("I", "II"), "II": ("II",), "I": ("I",)}
LEAD_SETS["V5"] = ("V5",)


def measure(record, table=None):
    return measure_all(record, table)[0]


def measure_all(record, table):
    """Through the whole pipeline, with `table` in place of the shipped border finders."""
    context = record.context()
    if table is not None:
        context = replace(context, tables=context.tables | {"borders": table})
    pipeline = Pipeline(context)
    return pipeline.push(record.mv).measurements + pipeline.finish().measurements


def errors(header, record, table):
    """A row for each set of leads: each measurement, and the cardiologists' from all twelve."""
    truth = {f"true_{name}": value for name, value in reference(header).items()}
    for title, leads in LEAD_SETS.items():
        found = values_of(measure(record.only(*leads), table))
        row = {name + lead: estimate.value for (name, lead), estimate in found.items()}
        yield {"record": header.stem, "leads": title, **truth, **row}


def holter_errors(header, table):
    """As in the scorecard: the medians over the strips that hold the expert's marks."""
    truth, record = marked_intervals(header), wfdb.rdrecord(str(header.with_suffix("")))
    first, stop = (int(truth[x] // STRIP_S) * STRIP_S * record.fs for x in ("from_s", "to_s"))
    mv, none = record.p_signal[first : stop + STRIP_S * record.fs], np.empty(0)
    strips = measure_all(marked.Marked(mv, none, none, ("ECG1", "ECG2"), record.fs), table)
    values = pd.DataFrame({k: x.value for (k, _), x in values_of(s).items()} for s in strips)
    found = values.reindex(columns=list(LIMITS_MS)).median().to_dict()
    return found | {f"true_{name}": truth[name] for name in LIMITS_MS}


def shifts(name_of_record, record, table, noises, rng, copies):
    """A row for each value of each noisy copy: its shift and its range, NaN if it was withheld."""
    for leads in ("12 leads", "II"):
        clean = record.only(*LEAD_SETS[leads])
        before = values_of(measure(clean, table))
        for title, noise in list(NOISES.items()) * copies:
            if noise.leads != "each" and len(clean.leads) == 1:
                continue
            after = values_of(measure(noise.added_to(clean, noises, rng), table))
            for (name, lead), was in before.items():
                row = {"record": name_of_record, "leads": leads, "noise": title, "name": name}
                if now := after.get((name, lead)):
                    row |= {"shift": shift(name, was.value, now.value), "range": now.plus_minus}
                yield row


def interval_errors(rows):
    figures = {}
    for name in LIMITS_MS:
        title, truth = MEASUREMENTS[name][0], rows[f"true_{name}"]
        error = trimmed(rows[name] - truth)
        figures[f"{title} reported, %"] = 100 * rows[name][truth.notna()].notna().mean()
        figures[f"{title} error, mean, ms"] = error.mean()
        figures[f"{title} error, SD, ms"] = error.std()
    return pd.Series(figures)


def accuracy(rows):
    """The scorecard's figures against the cardiologists, for one set of leads."""
    figures = interval_errors(rows)
    no_p = rows[rows.true_pr_ms.isna()]
    figures["PR withheld with no P wave, %"] = 100 * no_p.pr_ms.isna().mean()
    turn = shift("qrs_axis_deg", rows.true_qrs_axis_deg, rows.qrs_axis_deg)
    figures["QRS axis error, median, °"] = turn.abs().median()
    figures["ST error in V2, median, µV"] = (rows.st_m_uvV2 - rows.true_st_v2_uv).abs().median()
    return figures


def coverage(rows):
    """By measurement: the share of shifts within the range, for each noise and for all."""
    kept = rows.dropna()
    kept = kept.assign(covered=100.0 * (kept["shift"].abs() <= kept["range"]))
    table = kept.pivot_table("covered", "name", "noise", sort=False)
    table["all"] = kept.groupby("name").covered.mean()
    by_record = kept.groupby(["name", "record"]).covered.mean()
    table["10th centile of patients"] = by_record.groupby("name").quantile(0.1)
    table["median ±"] = kept.groupby("name")["range"].median()
    table["reported"] = 100 * kept.groupby("name").size() / rows.groupby("name").size()
    return table.reindex(list(MEASUREMENTS)).dropna(how="all")


def print_accuracy(resting, ambulatory):
    groups = pd.DataFrame(resting).groupby("leads", sort=False)
    table = pd.DataFrame({f"LUDB, {leads}": accuracy(rows) for leads, rows in groups})
    table["QTDB"] = interval_errors(pd.DataFrame(ambulatory))
    print(table.round(1).replace(np.nan, "").to_string())


def print_coverage(moved):
    for leads, rows in moved.groupby("leads", sort=False):
        print(f"\nShifts within the 95 % range, in %: {leads}")
        print(coverage(rows).round(1).to_string())
