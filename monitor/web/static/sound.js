// The alarm tones, in the rhythms of the dashboard's: ten pulses, three, or two.

const TONES = {
  high: { hz: 880, pulseS: 0.13, gain: 0.9, repeatS: 6, onsetsS: [0, 0.2, 0.4, 0.85, 1.05, 1.9, 2.1, 2.3, 2.75, 2.95] },
  medium: { hz: 587, pulseS: 0.2, gain: 0.6, repeatS: 10, onsetsS: [0, 0.38, 0.76] },
  low: { hz: 392, pulseS: 0.22, gain: 0.45, repeatS: 20, onsetsS: [0, 0.42] },
};
const TRIAL = { hz: 587, pulseS: 0.12, gain: 0.4, onsetsS: [0] }; // to set the volume by
const RAMP_S = 0.02;

export class Sound {
  #audio = null;
  #isWanted = false;
  #priority = null;
  #source = null;

  // `onChange` is told whether alarms can be heard: a browser may stop its sound at any time.
  constructor(onChange) {
    this.onChange = onChange;
  }

  get isOn() {
    return this.#isWanted && this.#audio?.state === "running";
  }

  // Browsers allow this only in answer to a tap or a key.
  async toggle() {
    this.#isWanted = !this.isOn;
    if (this.#isWanted) {
      if (navigator.audioSession) navigator.audioSession.type = "playback"; // past a mute switch
      this.#audio ??= new AudioContext();
      this.#audio.onstatechange = () => this.onChange(this.isOn);
      await this.#audio.resume();
      if (!this.#priority) this.#play(TRIAL);
    }
    this.#restart();
    this.onChange(this.isOn);
  }

  follow(priority) {
    if (priority !== this.#priority) {
      this.#priority = priority;
      this.#restart();
    }
  }

  #restart() {
    this.#source?.stop();
    this.#source = this.#isWanted && this.#priority ? this.#play(TONES[this.#priority]) : null;
  }

  // A tone repeats as a loop of the browser's, so it goes on in a tab whose timers are stopped.
  #play(tone) {
    const rate = this.#audio.sampleRate;
    const buffer = this.#audio.createBuffer(1, Math.ceil((tone.repeatS ?? 1) * rate), rate);
    const samples = buffer.getChannelData(0);
    for (const onsetS of tone.onsetsS) {
      for (let at = 0; at < tone.pulseS * rate; at++) {
        const timeS = at / rate;
        const phase = 2 * Math.PI * tone.hz * timeS;
        const wave = (Math.sin(phase) + 0.5 * Math.sin(2 * phase) + 0.35 * Math.sin(3 * phase)) / 1.6;
        const envelope = Math.min(1, timeS / RAMP_S, (tone.pulseS - timeS) / RAMP_S);
        samples[Math.round(onsetS * rate) + at] = tone.gain * envelope * wave;
      }
    }
    const source = new AudioBufferSourceNode(this.#audio, { buffer, loop: "repeatS" in tone });
    source.connect(this.#audio.destination);
    source.start();
    return source;
  }
}
