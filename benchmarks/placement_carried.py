"""How many live placement checks are carried forward, and how many then differ from a full one."""

import argparse
from collections import Counter
from unittest import mock

import wfdb

from leadwatch import configs
from leadwatch.dsp.options import Context, Options
from leadwatch.dsp.pipeline import Pipeline
from leadwatch.dsp.placement import check
from training.recordings import add_data_option

SECONDS, EVERY_S = 300, 3


def checks_of(record):
    """The checks, and how many of them were made in full."""
    options, leads = Options(check_every_s=EVERY_S), tuple(record.sig_name)
    pipeline = Pipeline(
        Context(fs_hz=record.fs, leads=leads, options=options, tables=configs.tables())
    )
    pipeline.may_measure = False
    with mock.patch.object(check, "take_apart", wraps=check.take_apart) as full:
        return pipeline.push(record.p_signal).checks, full.call_count


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_option(parser)
    headers = sorted((parser.parse_args().data / "mitdb").glob("*.hea"))
    for title, channels in (("One lead", [0]), ("Two leads", [0, 1])):
        counts = Counter()
        for header in headers:
            name = str(header.with_suffix(""))
            record = wfdb.rdrecord(name, sampto=SECONDS * wfdb.rdheader(name).fs, channels=channels)
            found, full_count = checks_of(record)
            with mock.patch.object(check, "_WHOLE_EVERY", 1):
                pairs = list(zip(found, checks_of(record)[0], strict=True))
            counts["checks"] += len(found)
            counts["carried forward"] += len(found) - full_count
            counts["other advice"] += sum(a.advice != b.advice for a, b in pairs)
            counts["another verdict"] += sum(a.ready != b.ready for a, b in pairs)
        print(f"{title}:", ", ".join(f"{name} {count}" for name, count in counts.items()))


if __name__ == "__main__":
    main()
