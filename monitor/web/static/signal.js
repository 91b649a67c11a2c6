// One patient's newest points, and where the sweep stands among them.

export const HELD_S = 24;
const GLIDE_MS = 260; // a little over the time between frames, so that the sweep never waits
const USUAL_GAIN = 10; // mm/mV
const GAINS = [USUAL_GAIN, 5, 2.5];
const PIECE_S = 1.5; // long enough to hold a beat
const LANE_SHARE = 0.55; // of a lane, that a QRS may reach from the baseline

export class Signal {
  constructor(piece) {
    this.columns = piece.columns;
    this.pointsPerS = piece.points_per_s;
    this.capacity = Math.ceil(HELD_S * this.pointsPerS);
    this.lanes = this.columns.map(() => new Float32Array(this.capacity));
    this.first = this.head = piece.first;
    this.glide = { from: this.head, sinceMs: 0 };
    this.append(piece);
    this.glide.from = this.head;
  }

  append(piece) {
    const bytes = Uint8Array.from(atob(piece.points), (each) => each.charCodeAt(0));
    const points = new Float32Array(bytes.buffer);
    const nowMs = performance.now();
    this.glide = { from: this.position(nowMs), sinceMs: nowMs };
    this.treatment = piece.treatment;
    for (let at = 0; at < points.length; this.head++) {
      for (const lane of this.lanes) lane[this.head % this.capacity] = points[at++];
    }
  }

  // Never a point that has not arrived.
  position(nowMs) {
    const share = Math.min(Math.max((nowMs - this.glide.sinceMs) / GLIDE_MS, 0), 1);
    return Math.floor(this.glide.from + (this.head - this.glide.from) * share);
  }

  at(lane, point) {
    const isHeld = point >= this.first && point >= this.head - this.capacity && point < this.head;
    return isHeld ? this.lanes[lane][point % this.capacity] : NaN;
  }

  // In mm a unit. Millivolts are never enlarged, and counts only while there are beats: the noise
  // of an asystole must not grow to look like a rhythm.
  fittedGain(gain, laneMm, isMv, hasBeats) {
    const peak = this.#usualPeak();
    if (!(peak > 0)) return gain ?? (isMv ? USUAL_GAIN : null);
    const ideal = (LANE_SHARE * laneMm) / peak;
    if (gain && gain / ideal < 1.25 && (gain / ideal > 0.4 || !hasBeats)) return gain;
    return isMv ? (GAINS.find((each) => each <= ideal) ?? GAINS.at(-1)) : 0.8 * ideal;
  }

  #usualPeak() {
    const size = Math.round(PIECE_S * this.pointsPerS);
    const ofLanes = this.lanes.map((_, lane) => {
      const peaks = [];
      for (let end = this.head; end > this.first && peaks.length < 5; end -= size) {
        let peak = 0;
        for (let at = end - size; at < end; at++) peak = Math.max(peak, Math.abs(this.at(lane, at)) || 0);
        peaks.push(peak);
      }
      return centile(peaks, 0.5);
    });
    return centile(ofLanes, 0.7);
  }
}

function centile(values, share) {
  return values.sort((a, b) => a - b)[Math.floor(share * values.length)];
}
