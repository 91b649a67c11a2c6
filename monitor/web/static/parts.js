// What a tile and a patient's page share. Whatever comes from the monitor is set as text only.

export const MISSING = "– –";
export const BEST = "#3df58a";
export const TRACE = "#8fc7b4";
export const STILL = "#607283";
export const PRIORITIES = ["high", "medium", "low"];
const STATES = {
  starting: "Starting",
  connecting: "Connecting",
  lost: "Link lost",
  paused: "Paused",
  ended: "Ended",
  failed: "Failed",
};

export function copyOf(template) {
  return document.getElementById(template).content.firstElementChild.cloneNode(true);
}

// `look` is for the style sheet. Nothing is touched that has not changed.
export function say(element, text, look = "") {
  if (element.textContent !== text) element.textContent = text;
  if ((element.dataset.look ?? "") !== look) element.dataset.look = look;
}

// Each line is a text and its look.
export function sayEach(holder, className, lines) {
  while (holder.children.length > lines.length) holder.lastElementChild.remove();
  lines.forEach(([text, look], at) => {
    const element = holder.children[at] ?? holder.appendChild(document.createElement("p"));
    if (element.className !== className) element.className = className;
    say(element, text, look);
  });
}

export function sayRate(element, patient) {
  const alarm = patient.shown_alarms.find((each) => !each.technical && !each.ended);
  const isKnown = patient.rate_bpm !== null;
  const look = alarm?.priority ?? (isKnown ? "" : "unknown");
  say(element, isKnown ? String(Math.round(patient.rate_bpm)) : MISSING, look);
}

// Only a device is ever called live.
export function sayState(element, patient) {
  const words = [
    STATES[patient.state] ?? (patient.replayed ? "Replay" : "Live"),
    patient.recording && "Recording",
    patient.silenced && "Silenced",
    patient.unit === "counts" && "Counts, not mV",
    patient.battery_percent !== null && `Battery ${patient.battery_percent} %`,
  ];
  say(element, words.filter(Boolean).join(" · "), patient.state === "streaming" ? "" : "poor");
}

export function alarmTitle(alarm) {
  return alarm.ended ? `Ended: ${alarm.title}` : alarm.title;
}

export function alarmLook(alarm) {
  return `${alarm.priority} ${alarm.ended ? "ended" : alarm.acknowledged ? "acknowledged" : "new"}`;
}

// The unacknowledged come first, by priority.
export function byUrgency(a, b) {
  const rank = (each) => 2 * PRIORITIES.indexOf(each.priority) + each.ended + 6 * each.acknowledged;
  return rank(a) - rank(b);
}

export function gainText(gain, patient) {
  return patient.unit === "mV" && gain ? `${gain} mm/mV` : "fitted counts";
}
