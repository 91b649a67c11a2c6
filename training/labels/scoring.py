"""Beat classes in the terms of ANSI/AAMI EC57: sensitivity and positive predictivity."""

from collections import defaultdict

import numpy as np

from leadwatch.dsp.labels.features import AT
from leadwatch.dsp.labels.labeller import CLASSES, OUT, choose
from leadwatch.dsp.limits import SHORTEST_EPISODE_S
from leadwatch.dsp.rhythm.atrial_run import AtrialRun
from leadwatch.dsp.rhythm.events import EventBook
from leadwatch.dsp.rhythm.fibrillation import FibrillationWatch
from training.labels.training_set import FLUTTER_WAVE, UNKNOWN, rhythm_changes

_MOST_S_BEATS = 200  # of one patient, as on the scorecard


def classes_of(example, odds):
    """As a study has them: no beat of an episode of fibrillation is S."""
    classes, of_class = [OUT.N], defaultdict(lambda: np.zeros(1))
    for features, own, shape in zip(
        example.features.astype(float), odds, example.shapes, strict=True
    ):
        classes.append(choose(features, own, classes[-1], of_class[shape]))
    run, pairs = AtrialRun(), zip(classes[1:], example.features, strict=True)
    classes = np.array([CLASSES.index(run.class_of(CLASSES[own], x)) for own, x in pairs])
    for event in episodes_of(example, odds):
        during = (example.times_s >= event.start_s) & (example.times_s <= event.end_s)
        classes[during & (classes == OUT.S)] = OUT.N
    return classes


def report(examples, odds):
    groups = defaultdict(list)
    for example, own in zip(examples, odds, strict=True):
        if example.data_set != "cinc2017":
            name = example.data_set if example.variant == "as recorded" else f"({example.variant})"
            groups[name].append((example, classes_of(example, own)))
    print(f"{'':10}", *(f"{name + ' found':>9}{'true':>7}" for name in "VSP"))
    for name, pairs in sorted(groups.items()):
        print(f"{name:10}", *(_figures(pairs, kind) for kind in (OUT.V, OUT.S, OUT.P)))


def _figures(pairs, kind):
    counts = []
    for example, classes in pairs:
        judged = (example.classes != UNKNOWN) & ((example.classes != OUT.P) | (kind != OUT.V))
        called = (classes == kind) & judged & (example.classes != FLUTTER_WAVE)
        counts.append(
            (example.true_counts[kind], called.sum(), (called & (example.classes == kind)).sum())
        )
    true, called, right = np.transpose(counts)
    most, shares = _MOST_S_BEATS if kind == OUT.S else np.inf, []
    for among in (true, called):
        weights = np.minimum(among, most)
        shares.append(100 * (right / among.clip(1)) @ weights / max(weights.sum(), 1))
    return f"{shares[0]:9.1f}{shares[1]:7.1f}"


def episodes_of(example, odds):
    watch, found = FibrillationWatch(book := EventBook()), odds[:, OUT.fibrillation :].tolist()
    for time_s, pair, is_trusted in zip(
        example.times_s, found, example.features[:, AT.is_trusted], strict=True
    ):
        watch.add(time_s, *pair, is_trusted)
        watch.judge(time_s, time_s + 1)
    watch.finish(example.seconds)
    return [event for event in book.take_news() if event.end_s is not None]


def report_fibrillation(examples, odds, data):
    """Duration and episodes, on the whole records whose rhythms are marked."""
    seconds, delays_s, true_episodes = np.zeros(3), [], []
    for example, own in zip(examples, odds, strict=True):
        if example.variant != "as recorded" or example.data_set == "svdb":
            continue
        changes_s, states = rhythm_changes(data / example.data_set / f"{example.record}.hea")
        at_s, events = np.arange(0.5, example.seconds), episodes_of(example, own)
        truth, called = states[np.searchsorted(changes_s, at_s) - 1], np.zeros(len(at_s), bool)
        for event in events:
            during = (at_s > event.start_s) & (at_s < event.end_s)
            called |= during
            true_episodes.append(truth[during].any())
        seconds += [
            np.sum(truth == 1),
            np.sum(called & (truth >= 0)),
            np.sum(called & (truth == 1)),
        ]
        for start_s, end_s in np.flatnonzero(np.diff(truth == 1, prepend=0, append=0)).reshape(
            -1, 2
        ):
            raised_s = [x.reported_s for x in events if x.start_s < end_s and x.end_s > start_s]
            if end_s - start_s >= SHORTEST_EPISODE_S:
                delays_s.append(max(0, min(raised_s, default=np.inf) - start_s))
    print(
        f"Fibrillation: {seconds[2] / seconds[0]:.1%} of its time found, "
        f"{seconds[2] / seconds[1]:.1%} true; "
        f"{np.isfinite(delays_s).sum()} of {len(delays_s)} episodes found, after a median of "
        f"{np.median(delays_s):.0f} s; {sum(true_episodes)} of {len(true_episodes)} are true"
    )
