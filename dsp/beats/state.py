"""What the detector remembers, as numpy records.

A record has fixed sizes and no reference count, so kernels pass it for nothing and their loops
unroll. Positions count working samples.
"""

import numpy as np

WORK_HZ = 100
HELD = 512
MASK = HELD - 1
AHEAD = 20  # what is seen after a candidate before it is weighed
BLOCK = 32
BLOCKS = 16
SLOTS = 4
UNMATCHED = SLOTS - 1  # the slot for a large wave that was refused
WIDTH = 24  # of a template
SHIFTS = 16
SPAN = WIDTH + SHIFTS
SLOW_STEPS = 15
MOST_WEIGHED = 4  # leads, for one candidate
LEAD_FEATURES = 88
RHYTHM_FEATURES = 31
INTERVALS = 8
TINY = 1e-18

LEAD = np.dtype(
    [
        ("slope", "f4", HELD),
        ("jump", "f4", HELD),  # the largest raw step, which tells a pacemaker's spike
        ("swing", "f4", HELD),  # RMS slope
        ("block_peaks", "f4", BLOCKS),
        ("templates", "f4", (SLOTS, WIDTH)),
        ("template_energy", "f4", SLOTS),
        ("window", "f4", SPAN),  # the slope around the candidate in hand
        ("energy_before", "f8", SPAN + 1),  # each sample of the window
        ("slow", "f4", SLOW_STEPS),  # its slope in steps of 40 ms, from further back
        ("products", "f4", (SLOTS, SHIFTS)),  # of the window with each template
        ("peak", "f4"),  # the largest swing of about 2 s
        ("level", "f4"),  # the mean root of the swing, over about 0.6 s
        ("slow_level", "f4"),
        ("beat_size", "f4"),  # 0 until there has been a beat
        ("beat_bulk", "f4"),  # like size, but of the slow waves, to which a spike adds little
        ("last_size", "f4"),
        ("correlation", "f4"),  # how well beats have matched their templates
        ("size", "f4"),  # the swing that a beat is expected to have
        ("weight", "f4"),
    ],
    align=True,
)

CANDIDATE = np.dtype(
    [
        ("at", "i8"),
        ("lead_count", "i8"),
        ("evidence", "f4", (MOST_WEIGHED, LEAD_FEATURES)),
        ("looks", "f4", (2, RHYTHM_FEATURES)),  # the first and the latest
        ("look_count", "i8"),
        ("vote", "f4"),
        ("odds", "f4"),  # logarithmic, from shape alone
        ("ventricular", "f4"),  # the chance, if it is a beat
        ("matches", "f4", SLOTS),
    ],
    align=True,
)

TRACK = np.dtype(
    [
        ("count", "i8"),
        ("scanned", "i8"),
        ("queued", "i8"),
        ("decided", "i8"),
        ("looked_with", "i8"),  # `queued` at the latest look
        ("compared_at", "i8"),
        ("least_swing", "f8"),
        ("votes", "f4", HELD),
        ("chosen", "i8", MOST_WEIGHED),
        ("slot_use", "f4", SLOTS),  # a fading count of beats
        ("slot_peak", "f4", SLOTS),
        ("slot_shift", "f4", SLOTS),
        ("slot_match", "f4", SLOTS),
        ("beat_count", "i8"),
        ("beat_at", "f8"),
        ("beat_slot", "i8"),
        ("beat_ventricular", "f4"),
        ("beat_odds", "f4"),
        ("beat_vote", "f4"),
        ("intervals", "f4", INTERVALS),  # the newest first
        ("usual_interval", "f4"),
        ("irregularity", "f4"),
        ("usual_odds", "f4"),
        ("clutter", "f4"),  # how much that was refused looked like a beat
        ("best_refused", "f4"),  # since the last beat
        ("refused_at", "i8"),
        ("refused_chance", "f8"),
        ("scratch", "f4", (2, SPAN)),
    ],
    align=True,
)
