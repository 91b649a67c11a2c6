// One lead on a canvas, written over from left to right. A frame draws only what is new.

const MM_PER_S = 25;
const LONGEST_S = 20; // as much as the monitor sends at first
const ERASE_PX = 14;
const BASELINE = 0.58; // of the height, from the top

export class Sweep {
  #canvas;
  #pen;
  #look = null; // what the canvas was drawn with
  #drawn = 0;
  width = 0;
  height = 0;
  pxPerMm = 96 / 25.4;

  constructor(canvas) {
    this.#canvas = canvas;
    this.#pen = canvas.getContext("2d");
    this.observer = new ResizeObserver(([{ contentRect }]) => this.#resize(contentRect));
    this.observer.observe(canvas.parentElement);
  }

  get laneMm() {
    return this.height / this.pxPerMm;
  }

  draw(signal, lane, gain, colour, nowMs) {
    if (!this.width || !signal || !gain) return this.clear();
    const end = signal.position(nowMs);
    const pxPerPoint = (MM_PER_S * this.pxPerMm) / signal.pointsPerS;
    const span = Math.max(Math.floor(this.width / pxPerPoint), 1);
    const kept = span - Math.ceil(ERASE_PX / pxPerPoint);
    const look = [signal, gain, colour];
    if (!look.every((each, at) => each === this.#look?.[at]) || end - this.#drawn > kept) {
      this.clear();
      [this.#look, this.#drawn] = [look, Math.max(end - kept, 0)];
    }
    while (this.#drawn < end) {
      const origin = this.#drawn - (this.#drawn % span);
      const stop = Math.min(end, origin + span);
      this.#erase((this.#drawn - origin) * pxPerPoint, (stop - origin) * pxPerPoint);
      this.#stroke(signal, lane, origin, stop, pxPerPoint, gain, colour);
      this.#drawn = stop;
    }
  }

  clear() {
    if (this.#look) this.#pen.clearRect(0, 0, this.width + 1, this.height + 1);
    this.#look = null;
  }

  #erase(fromPx, toPx) {
    const left = fromPx ? Math.ceil(fromPx) + 2 : 0; // beyond the end of the last stroke
    const right = Math.ceil(toPx) + ERASE_PX;
    this.#pen.clearRect(left, 0, right - left, this.height + 1);
    if (right > this.width) this.#pen.clearRect(0, 0, right - this.width, this.height + 1);
  }

  #stroke(signal, lane, origin, stop, pxPerPoint, gain, colour) {
    const pen = this.#pen;
    pen.beginPath();
    let isDown = false;
    for (let at = Math.max(this.#drawn - 1, origin); at < stop; at++) {
      const rise = signal.at(lane, at) * gain * this.pxPerMm;
      const y = Math.min(Math.max(BASELINE * this.height - rise, 1), this.height - 1);
      if (!Number.isNaN(rise)) pen[isDown ? "lineTo" : "moveTo"]((at - origin) * pxPerPoint, y);
      isDown = !Number.isNaN(rise);
    }
    pen.strokeStyle = colour;
    pen.stroke();
  }

  #resize({ width, height }) {
    const ratio = Math.min(window.devicePixelRatio, 2);
    [this.width, this.height, this.#look] = [width, height, null];
    // The grid is of 5 mm squares however large a millimetre is drawn.
    this.pxPerMm = Math.max(96 / 25.4, width / (LONGEST_S * MM_PER_S), height / 45);
    this.#canvas.parentElement.style.setProperty("--square", `${5 * this.pxPerMm}px`);
    this.#canvas.width = Math.round(width * ratio);
    this.#canvas.height = Math.round(height * ratio);
    this.#pen.scale(ratio, ratio);
    Object.assign(this.#pen, { lineWidth: 1.5, lineJoin: "round", lineCap: "round" });
  }
}
