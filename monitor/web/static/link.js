// The socket to the monitor. Each frame answers a question, so its age is known however slow the
// network is, and the next question needs no timer: a tab in the background has none to rely on.

export const TRUSTED_MS = 2500; // from a question, for the frame that answers it
const GIVE_UP_MS = 6000; // on a socket that is open, or opening, and says nothing
const RETRY_MS = 1000;
const CHECK_MS = 100;
const TRYING = "Nothing here is known. Go to the patients. This page keeps trying to reconnect.";
const REFUSED =
  "The monitor has been started again, with a new address. Open that one, or scan its QR code.";

export class Link {
  #socket = null;
  #askedAt = 0;
  #trustedUntil = null; // null while there is no contact
  #listener;

  // The listener has question(), onFrame(frame, isFresh, trustedForMs) and onLost(why).
  constructor(listener) {
    this.#listener = listener;
    this.#connect();
    setInterval(() => this.#check(), CHECK_MS);
    document.addEventListener("visibilitychange", () => this.#check());
  }

  #connect() {
    const scheme = location.protocol === "https:" ? "wss" : "ws";
    const socket = (this.#socket = new WebSocket(`${scheme}://${location.host}/api/live`));
    this.#askedAt = now();
    socket.onopen = () => this.#ask();
    socket.onmessage = (message) => this.#take(JSON.parse(message.data));
    socket.onclose = () => this.#drop();
  }

  #ask() {
    this.#askedAt = now();
    this.#socket.send(this.#listener.question());
  }

  #take(frame) {
    const until = this.#askedAt + TRUSTED_MS;
    const leftMs = until - now();
    this.#listener.onFrame(frame, leftMs > 0, leftMs); // if it throws, the page is not trusted
    if (leftMs > 0) this.#trustedUntil = until;
    this.#ask();
  }

  #check() {
    if (this.#trustedUntil !== null && now() > this.#trustedUntil) this.#lose(TRYING);
    if (this.#socket && now() - this.#askedAt > GIVE_UP_MS) this.#drop();
  }

  #lose(why) {
    this.#trustedUntil = null;
    this.#listener.onLost(why);
  }

  async #drop() {
    const socket = this.#socket;
    this.#socket = socket.onopen = socket.onmessage = socket.onclose = null;
    socket.close();
    if (this.#trustedUntil !== null) this.#lose(TRYING);
    this.#lose(await reason());
    setTimeout(() => this.#connect(), RETRY_MS);
  }
}

// A socket that is refused does not say why, but a plain request does.
async function reason() {
  try {
    const answer = await fetch("api/live", { signal: AbortSignal.timeout(TRUSTED_MS) });
    if (answer.status === 401) return REFUSED;
    if (answer.status === 503) return await answer.text();
  } catch {
    // The monitor cannot be reached.
  }
  return TRYING;
}

// A clock that never goes back and that runs on while a phone sleeps, as neither does alone.
let elapsedMs = 0;
let before = [performance.now(), Date.now()];

function now() {
  const clocks = [performance.now(), Date.now()];
  const [steadyMs, wallMs] = clocks.map((each, at) => each - before[at]);
  before = clocks;
  return (elapsedMs += wallMs > steadyMs + CHECK_MS ? wallMs : steadyMs);
}
