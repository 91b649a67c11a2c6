// The ward: a tile for each patient, with the best lead.

import { BEST, STILL, alarmLook, alarmTitle, copyOf, gainText } from "./parts.js";
import { say, sayEach, sayRate, sayState } from "./parts.js";
import { Sweep } from "./sweep.js";

const BEST_SHAPE = 3.2; // a tile's width over its height
const LEAST_WIDTH_PX = 300;
// The first of each sort is shown, so that one that is over never hides one that goes on.
const TILE_ALARMS = [
  (alarm) => !alarm.ended && !alarm.technical,
  (alarm, at) => alarm.ended && !alarm.technical && at === 0,
  (alarm) => alarm.technical,
];

class Tile {
  constructor(id) {
    this.element = copyOf("tile");
    this.element.href = `#${id}`;
    this.sweep = new Sweep(this.element.querySelector("canvas"));
    this.gain = null;
  }

  show(patient, signal, refits) {
    const part = (name) => this.element.querySelector(name);
    const lead = signal && patient.leads[signal.columns[0]];
    const alarms = TILE_ALARMS.flatMap((rule) => patient.shown_alarms.filter(rule).slice(0, 1));
    const advice = patient.advice.filter((each) => each.level !== "calm").at(-1);
    if (signal && this.sweep.width && (refits || !this.gain)) {
      const [isMv, hasBeats] = [patient.unit === "mV", patient.rate_bpm > 0];
      this.gain = signal.fittedGain(this.gain, this.sweep.laneMm, isMv, hasBeats);
    }
    [this.signal, this.colour] = [signal, patient.state === "streaming" ? BEST : STILL];
    say(part(".label"), patient.label);
    sayState(part(".state"), patient);
    sayEach(part(".alarms"), "alarm", alarms.map((each) => [alarmTitle(each), alarmLook(each)]));
    say(part(".message"), patient.leads.length ? "" : patient.message);
    sayRate(part(".rate"), patient);
    say(part(".quality"), lead ? `${lead.name} ${lead.status ?? ""}` : "", lead?.status ?? "");
    say(part(".scale"), signal ? (signal.treatment[1] ?? gainText(this.gain, patient)) : "");
    say(part(".rhythm"), patient.rhythm ?? "");
    say(part(".advice"), (lead && advice?.text) || "", advice?.level);
    this.element.dataset.look = alarms.find((each) => !each.ended)?.priority ?? "";
  }
}

export class WardView {
  #tiles = new Map();

  constructor(element) {
    this.element = element;
    new ResizeObserver(() => this.#arrange()).observe(element);
  }

  show(patients, signals, refits) {
    if (patients.map((each) => each.id).join() !== [...this.#tiles.keys()].join()) {
      const tiles = new Map(patients.map(({ id }) => [id, this.#tiles.get(id) ?? new Tile(id)]));
      for (const [id, tile] of this.#tiles) if (!tiles.has(id)) tile.sweep.observer.disconnect();
      this.#tiles = tiles;
      this.element.replaceChildren(...[...tiles.values()].map((tile) => tile.element));
      this.#arrange();
    }
    for (const each of patients) this.#tiles.get(each.id).show(each, signals.get(each.id), refits);
  }

  draw(nowMs) {
    for (const tile of this.#tiles.values()) {
      tile.sweep.draw(tile.signal, 0, tile.gain, tile.colour, nowMs);
    }
  }

  // As many across as let every tile be seen at once, where the screen allows that.
  #arrange() {
    const { width, height } = this.element.getBoundingClientRect();
    const count = Math.max(this.#tiles.size, 1);
    const usable = (across) => Math.min(width / across / BEST_SHAPE, height / Math.ceil(count / across));
    let best = 1;
    for (let across = 2; across <= Math.min(count, width / LEAST_WIDTH_PX); across++) {
      if (usable(across) > usable(best)) best = across;
    }
    this.element.style.setProperty("--across", best);
    this.element.style.fontSize = `${Math.min(Math.max(usable(best) / 9.5, 14), 26)}px`;
  }
}
