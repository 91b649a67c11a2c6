// Joins the link to the views, and takes the patients off the screen when the link is lost.

import { Hush } from "./hush.js";
import { Link } from "./link.js";
import { MISSING, alarmLook, alarmTitle, byUrgency, say, sayEach } from "./parts.js";
import { PatientView } from "./patient.js";
import { Signal } from "./signal.js";
import { Sound } from "./sound.js";
import { WardView } from "./ward.js";

const DRAW_EVERY_MS = 38;
const REFIT_EVERY = 5; // frames

const part = (id) => document.getElementById(id);
const ward = new WardView(part("ward"));
const patientView = new PatientView(part("patient"));
const sound = new Sound(showSound);
const hush = new Hush();
let signals = new Map();
let frameCount = 0;
let lifting = null;
let heardAt = "";
let drawnAtMs = 0;

function onFrame(frame, isFresh, trustedForMs) {
  signals = new Map(frame.traces.map((piece) => [piece.id, extended(piece)]));
  if (!isFresh) return;
  const { patients } = frame;
  const opened = patients.find((each) => each.id === frame.ward.opened);
  const refits = frameCount++ % REFIT_EVERY === 0;
  part("ward").hidden = Boolean(opened);
  part("patient").hidden = !opened;
  if (opened) patientView.show(opened, signals.get(opened.id), refits);
  else ward.show(patients, signals, refits);
  const notices = patients.length ? frame.ward.notices : ["No patient is being monitored."];
  sayEach(part("notices"), "notice", notices.map((text) => [text, "advice"]));
  showHeader(patients, opened);
  say(part("clock"), (heardAt = frame.ward.clock));
  play(hush.follow(patients));
  if (document.body.classList.contains("lost")) say(part("why"), "Nothing here is known.");
  document.body.classList.remove("lost");
  liftCurtain(trustedForMs);
}

function extended(piece) {
  if (piece.restart) return new Signal(piece);
  signals.get(piece.id).append(piece);
  return signals.get(piece.id);
}

// The browser runs this animation apart from the script, so the curtain falls even if that hangs.
function liftCurtain(forMs) {
  const before = lifting;
  lifting = part("curtain").animate({ opacity: [0, 1] }, { duration: forMs, easing: "step-end" });
  before?.cancel();
}

// No alarm is out of sight while another patient fills the page, or a tile is scrolled away.
function showHeader(patients, opened) {
  const alarmsOf = (each) => each.shown_alarms.map((alarm) => ({ ...alarm, patient: each }));
  const alarms = patients.flatMap(alarmsOf).sort(byUrgency);
  const other = alarms.find((alarm) => alarm.patient !== opened);
  const inAlarm = new Set(alarms.map((alarm) => alarm.patient)).size;
  const title = opened?.label ?? "Ward";
  part("back").hidden = !opened || patients.length < 2;
  say(part("title"), title);
  say(part("summary"), opened ? "" : `${patients.length} patients · ${inAlarm || "none"} in alarm`);
  part("elsewhere").hidden = !other;
  if (other) {
    say(part("elsewhere"), `${alarmTitle(other)} · ${other.patient.label}`, alarmLook(other));
    part("elsewhere").href = `#${other.patient.id}`;
  }
  // A browser keeps titles in its history, so this one names no patient.
  const tab = alarms.length ? `${alarmTitle(alarms[0])} – Leadwatch` : "Leadwatch";
  if (document.title !== tab) document.title = tab;
}

function onLost(why) {
  document.body.classList.add("lost");
  lifting?.cancel();
  document.title = "NO CONTACT – Leadwatch";
  say(part("why"), heardAt ? `Last heard at ${heardAt}. ${why}` : why);
  for (const rate of document.querySelectorAll("main .rate")) say(rate, MISSING, "unknown");
  for (const id of ["summary", "clock"]) say(part(id), "");
  part("elsewhere").hidden = true;
  play(hush.followLoss());
}

function play(priority) {
  sound.follow(priority);
  part("hush").hidden = !(priority && sound.isOn);
}

function showSound(isOn) {
  say(part("sound"), isOn ? "Sound is on" : "Sound is off");
  part("sound").setAttribute("aria-pressed", isOn);
}

function draw(nowMs) {
  requestAnimationFrame(draw);
  if (nowMs - drawnAtMs < DRAW_EVERY_MS || document.body.classList.contains("lost")) return;
  drawnAtMs = nowMs;
  (part("patient").hidden ? ward : patientView).draw(performance.now());
}

// Browsers grant this only on loopback or with TLS, and take it back whenever the page is hidden.
function keepScreenOn() {
  if (!document.hidden) navigator.wakeLock?.request("screen").catch(() => {});
}

history.replaceState(null, "", `/${location.hash}`); // a cookie has the token now
part("sound").addEventListener("click", () => sound.toggle());
part("hush").addEventListener("click", () => {
  hush.quieten();
  play(null);
});
document.addEventListener("visibilitychange", keepScreenOn);
keepScreenOn();
requestAnimationFrame(draw);
new Link({ question: () => location.hash.slice(1, 40) || "ward", onFrame, onLost });
