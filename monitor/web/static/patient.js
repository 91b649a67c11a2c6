// One patient, with every lead.

import { BEST, MISSING, STILL, TRACE, alarmLook, alarmTitle, copyOf, gainText } from "./parts.js";
import { say, sayEach, sayRate, sayState } from "./parts.js";
import { Sweep } from "./sweep.js";

const MOST_IN_ONE_COLUMN = 6;

export class PatientView {
  #rows = [];
  #id = null;
  #gain = null;
  #signal = null;

  constructor(element) {
    this.element = element;
  }

  show(patient, signal, refits) {
    const part = (name) => this.element.querySelector(name);
    if (patient.id !== this.#id || patient.leads.length !== this.#rows.length) this.#build(patient);
    this.#signal = signal;
    const sweep = this.#rows[0]?.sweep;
    if (signal && sweep?.width && (refits || !this.#gain)) {
      const [isMv, hasBeats] = [patient.unit === "mV", patient.rate_bpm > 0];
      this.#gain = signal.fittedGain(this.#gain, sweep.laneMm, isMv, hasBeats);
    }
    patient.leads.forEach((lead, at) => this.#showLead(this.#rows[at], lead, patient));
    sayEach(part(".alarms"), "alarm", patient.shown_alarms.map(alarmLine));
    const isSaid = (text) => patient.shown_alarms.some(({ detail }) => detail && text.endsWith(detail));
    const advice = patient.advice.filter((each) => !isSaid(each.text)).map((each) => [each.text, each.level]);
    sayEach(part(".advice"), "notice", patient.advice.length ? advice : [[patient.message, "calm"]]);
    sayRate(part(".rate"), patient);
    say(part(".limits"), patient.limits_bpm.join("–"));
    say(part(".rhythm"), patient.rhythm ?? MISSING);
    say(part(".best"), `Best lead ${patient.best_lead ?? MISSING}`);
    sayState(part(".state"), patient);
    const scale = signal && ["5 mm squares", "25 mm/s", gainText(this.#gain, patient), ...signal.treatment];
    say(part(".scale"), scale ? scale.join(" · ") : "", signal?.treatment.length > 1 ? "treated" : "");
  }

  draw(nowMs) {
    this.#rows.forEach((row, at) => row.sweep.draw(this.#signal, at, this.#gain, row.colour, nowMs));
  }

  #showLead(row, lead, patient) {
    const isBest = lead.name === patient.best_lead;
    const snr = lead.snr_db === null ? "" : `${Math.round(lead.snr_db)} dB`;
    const why = lead.status === "off" ? "" : (lead.cause ?? snr);
    row.colour = patient.state !== "streaming" ? STILL : isBest ? BEST : TRACE;
    say(row.element.querySelector(".name"), isBest ? `${lead.name} ★` : lead.name, isBest ? "good" : "");
    say(row.element.querySelector(".quality"), `${lead.status ?? ""} ${why}`, lead.status ?? "");
  }

  #build(patient) {
    for (const row of this.#rows) row.sweep.observer.disconnect();
    [this.#id, this.#gain] = [patient.id, null];
    this.#rows = patient.leads.map(() => {
      const element = copyOf("lead");
      return { element, sweep: new Sweep(element.querySelector("canvas")) };
    });
    const leads = this.element.querySelector(".leads");
    const count = this.#rows.length;
    leads.replaceChildren(...this.#rows.map((row) => row.element));
    leads.style.setProperty("--down", count > MOST_IN_ONE_COLUMN ? Math.ceil(count / 2) : count || 1);
  }
}

function alarmLine(alarm) {
  const notes = [
    alarmTitle(alarm),
    alarm.raised_at.slice(11, 19),
    alarm.acknowledged && "acknowledged",
    alarm.detail,
  ];
  return [notes.filter(Boolean).join(" · "), alarmLook(alarm)];
}
