"""Each lead's noise in one segment: the part that is incoherent with earlier beats.

After Augustyniak's coherence between beats, with these departures:

- The partner is a template of the beat's own shape, not the one beat before it. It holds far less
  noise, and what it does hold is known and subtracted.
- The incoherent part is found by subtracting in time, after alignment to a fraction of a sample,
  and not from a smoothed spectrum, whose few degrees of freedom read pure noise as coherent.
- In place of the noise-spectrum weighting, the QRS counts only as far as noise can explain it.
"""

from collections.abc import Sequence

import numpy as np

from leadwatch.dsp.arrays import FloatArray, IntArray, Record, Records, Singles, record_type
from leadwatch.dsp.compiled import brief_kernel, inner_kernel
from leadwatch.dsp.morphology import classes as members
from leadwatch.dsp.morphology.dominant import elect
from leadwatch.dsp.morphology.matching import UNMATCHED, cut_between, match
from leadwatch.dsp.morphology.state import LONGEST_SEGMENT, new_classes
from leadwatch.dsp.quality import bands, residual
from leadwatch.dsp.quality.heart import learn_size, new_heart
from leadwatch.dsp.quality.reading import MUSCLE, NOISE, SLOPE, WANDER, Readings
from leadwatch.dsp.signal.conditioning import Signal, index_at
from leadwatch.dsp.signal.cutting import cut_out

_OFF_SHARE = 0.25  # of a segment
_CLEANEST_WEIGHED_S = 0.002  # noise power over QRS energy; cleaner beats count no more than this
_LEAST_OWN_SHARE = 0.25  # of the residual's power, however noisy the template is thought to be
_LEAST_UNMASKED, _LEAST_HEART = 0.3, 0.1  # shares that keep a correction for noise within bounds
_TRACK = record_type(
    serial=int,
    is_rereading=bool,  # so each beat is first taken out of its class
    first=int,  # of the segment in hand, in the histories
    known=int,  # how much of them may be used
    margin=int,
    masked=float,  # the sum of `mask`
    mask=(float, LONGEST_SEGMENT),
    residual=(float, LONGEST_SEGMENT),
)
_LEAD = record_type(template_noise=float, template=(float, LONGEST_SEGMENT))


class NoiseTracker:
    """Reads consecutive segments, and learns their beats."""

    def __init__(self, signals: Signal, lead_count: int) -> None:
        self._signals, self._lead_count = signals, lead_count
        classes, class_leads, samples = new_classes(signals.work_hz, lead_count)
        self._track, self.heart = np.zeros(1, _TRACK), new_heart(lead_count)
        self._meters = bands.new_meters(signals.work_hz, lead_count)
        self._classes = classes, class_leads
        self.memory = (*self._classes, self._meters, self.heart)
        self._state = (
            *(signals.clock, signals.slope.rows, signals.muscle.rows, *self.memory, samples),
            *(self._track, np.zeros(lead_count, _LEAD)),
        )
        self.numbers: IntArray = classes["numbers"][0]  # of the class in each slot
        self.merits: FloatArray = classes["merits"][0]

    def read(self, readings: Readings) -> None:
        """Fills them in from their segments."""
        is_live = readings.leads["is_live"]
        is_live.fill(True)
        signals = self._signals
        if signals.contact.all_live_from > signals.index(readings.segments["start_s"].item(0)) - 1:
            spans = readings.segments[["start_s", "end_s", "now"]].tolist()
            for row, (start_s, end_s, now) in enumerate(spans):
                first, known = signals.index(start_s), signals.known_by(now)
                start, stop = max(0, min(first, known - 1)), max(first + 1, signals.index(end_s))
                is_live[row] = signals.contact.dead_share(start, stop, known) < _OFF_SHARE
        _read(*self._state, *readings)

    def read_again(self, readings: Readings) -> None:
        """The first segments once more: each beat against all the others, the later ones too."""
        self._meters[:] = bands.new_meters(self._signals.work_hz, self._lead_count)
        self.heart[:] = new_heart(self._lead_count)
        self._track["serial"], self._track["is_rereading"] = 0, True
        self.read(readings)
        self._track["is_rereading"] = False

    def slots_of(self, times_s: Sequence[float], known: int) -> list[int]:
        """Of beats that have not been read yet."""
        signals, found = self._signals, np.array(times_s, float)
        _into_slots(signals.clock, signals.slope.rows, known, *self._classes, found)
        return list(map(int, found.tolist()))


@brief_kernel
def _into_slots(
    clocks: Records,
    slope: FloatArray,
    known: int,
    classes: Records,
    leads: Records,
    at_s: FloatArray,
) -> None:
    for at in range(len(at_s)):
        at_s[at] = match(classes[0], leads, slope, known, index_at(clocks[0], at_s[at]))[0]


@brief_kernel
def _read(
    clocks: Records, slope: FloatArray, muscle: FloatArray,
    all_classes: Records, class_leads: Records, meters: Records, heart: Records, samples: Singles,
    tracks: Records, leads: Records, segments: Records, beats: Records, all_found: Records,
) -> None:  # fmt: skip
    clock, classes, track = clocks[0], all_classes[0], tracks[0]
    for row in range(len(segments)):
        beat, found = beats[row], all_found[row]
        _open(clock, segments[row], track, beat, found, class_leads)
        if track.is_rereading:
            members.take_out(classes, class_leads, samples, track.serial)
        if beat.is_tracked:
            _line_up(clock, slope, classes, class_leads, samples, track, leads, beat, found)
        for index in range(len(leads)):
            own = found[index]
            if not beat.is_tracked:
                cut_out(slope, index, track.known, track.first, own.slope[: beat.count])
            _measure(clock.work_hz, track, leads[index], meters[index], beat, own)
            own.powers[MUSCLE] = np.nan
            if clock.hears_muscle:
                power = track.residual[: max(0, min(beat.count, track.known - track.first))]
                cut_out(muscle, index, track.known, track.first, power)
                own.powers[MUSCLE] = bands.mean_outside(power, track.mask[:])
        if beat.is_tracked:
            _learn(classes, class_leads, samples, track.serial, beat, found)
            learn_size(heart, found, beat.next_s - beat.time_s)
        for index in range(len(leads)):
            found[index].heart_power = heart[index].power
        beat.has_heart = heart[0].is_found
        track.serial += 1


@inner_kernel
def _open(
    clock: Record, segment: Record, track: Record, beat: Record, found: Records, leads: Records
) -> None:
    track.first, track.known = index_at(clock, segment.start_s), segment.now // clock.factor
    track.margin = round(segment.margin_s * clock.work_hz)
    beat.count = min(max(1, index_at(clock, segment.end_s) - track.first), LONGEST_SEGMENT)
    beat.time_s, beat.next_s, beat.is_tracked = segment.time_s, segment.next_s, False
    for index in range(len(leads)):
        leads[index].is_live = found[index].is_live
        beat.is_tracked |= found[index].is_live and beat.time_s == beat.time_s
    for at in range(beat.count):
        track.mask[at] = 0.0


@inner_kernel
def _line_up(
    clock: Record, slope: FloatArray, classes: Record, class_leads: Records, samples: Singles,
    track: Record, leads: Records, beat: Record, found: Records,
) -> None:  # fmt: skip
    """Find the beat's class, cut out beat and template so that they agree, and mask the QRS."""
    qrs, count = index_at(clock, beat.time_s), beat.count
    beat.slot, shift = match(classes, class_leads, slope, track.known, qrs)
    beat.position, mask = qrs + shift, track.mask[:count]
    beat.qrs_at = qrs_at = min(max(qrs + round(shift) - track.first, 0), count - 1)
    for index in range(len(leads)):
        lead, of_class = leads[index], class_leads[index]
        own, template = found[index].slope[:count], lead.template[:count]
        cut_between(classes, slope, index, track.known, beat.position - qrs_at, own)
        if beat.slot == UNMATCHED:
            lead.template_noise = np.inf
            for at in range(count):
                template[at] = 0.0
        else:
            lead.template_noise = members.template_noise(of_class, beat.slot)
            members.average(classes, of_class, samples[index], beat.slot, qrs_at, template)
        clearest = template if template[qrs_at] != 0 else own
        residual.add_qrs_power(clearest, of_class.flank_noise, qrs_at, clock.work_hz, mask)
    track.masked = residual.into_qrs_mask(mask, qrs_at, clock.work_hz)


@inner_kernel
def _measure(
    work_hz: float, track: Record, lead: Record, meter: Record, beat: Record, found: Record
) -> None:
    """One lead's powers, with the template's own noise taken out of them."""
    count, powers, left = beat.count, found.powers[:], lead.template_noise
    own, template, mask = found.slope[:count], lead.template[:count], track.mask[:count]
    rest = track.residual[:count] if beat.is_tracked else own
    if beat.is_tracked and left < np.inf:
        residual.subtract_template(own, template, mask, rest)
    elif beat.is_tracked:
        residual.blank_waves(own, mask, beat.qrs_at, work_hz, rest)
    bands.measure_residual(meter, rest, track.margin, powers)
    powers[WANDER] = bands.wander_power(meter, own, found.is_live, work_hz)
    if not beat.is_tracked:
        return
    found.distance = residual.qrs_distance(own, template, mask)
    energy = bands.qrs_energy(meter, template if left < np.inf else own, mask, work_hz)
    if left < np.inf:
        powers[NOISE] = max(powers[NOISE] - left, _LEAST_OWN_SHARE * powers[NOISE])
    else:
        left = powers[NOISE] = powers[NOISE] / max(_LEAST_UNMASKED, 1 - track.masked / count)
    found.qrs_energy = max(energy - left * track.masked / work_hz, _LEAST_HEART * energy)


@inner_kernel
def _learn(
    classes: Record, leads: Records, samples: Singles, serial: int, beat: Record, found: Records
) -> None:
    """The beat joins its class, each lead by how clean it is."""
    if beat.slot == UNMATCHED:
        beat.slot = members.open_class(classes, leads)
    slot = beat.slot
    member = members.make_room(classes, leads, slot)
    classes.serials[slot, member] = serial
    for index in range(len(leads)):
        lead, own = leads[index], found[index]
        slope = own.slope[: beat.count]
        members.remember(classes, samples[index], (slot, member), slope, beat.qrs_at)
        doubt = own.powers[NOISE] + _CLEANEST_WEIGHED_S * own.qrs_energy + 1e-30
        lead.weights[slot, member] = own.is_live / doubt
        lead.noise[slot, member], lead.slope_noise = own.powers[NOISE], own.powers[SLOPE]
    members.count_in(classes, leads, samples, slot)
    elect(classes, leads, slot, beat.time_s, beat.next_s)
    beat.shape, beat.dominant_slot = classes.numbers[slot], classes.dominant
