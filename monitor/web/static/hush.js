// Which alarms sound on this page. It cannot acknowledge them, but it can be quiet about those
// that its viewer has seen: for a time if they go on, and for good once they are over.

import { PRIORITIES } from "./parts.js";

const QUIET_MS = 120_000;

export class Hush {
  #audible = [];
  #quietUntil = new Map();

  // The priority to sound, or null.
  follow(patients) {
    this.#audible = patients.flatMap((patient) =>
      patient.shown_alarms
        .filter((alarm) => soundsAtMonitor(alarm, patient))
        .map((alarm) => ({ ...alarm, key: `${patient.id} ${alarm.number}` })),
    );
    const keys = new Set(this.#audible.map((alarm) => alarm.key));
    for (const key of this.#quietUntil.keys()) if (!keys.has(key)) this.#quietUntil.delete(key);
    return this.#priority();
  }

  // Lost contact sounds like a technical alarm, unless something worse was sounding.
  followLoss() {
    if (!this.#audible.some((alarm) => alarm.key === "lost")) {
      this.#audible.push({ key: "lost", priority: "medium", ended: false });
    }
    return this.#priority();
  }

  quieten() {
    for (const alarm of this.#audible) this.#quietUntil.set(alarm.key, performance.now() + QUIET_MS);
  }

  #priority() {
    const isQuiet = ({ key, ended }) => this.#quietUntil.get(key) > (ended ? 0 : performance.now());
    const heard = this.#audible.filter((alarm) => !isQuiet(alarm));
    return PRIORITIES.find((each) => heard.some((alarm) => alarm.priority === each)) ?? null;
  }
}

// An unacknowledged alarm above the priority that the monitor sounds has been silenced there.
function soundsAtMonitor(alarm, { sounding }) {
  return sounding && !alarm.acknowledged && PRIORITIES.indexOf(alarm.priority) >= PRIORITIES.indexOf(sounding);
}
