// Sounds that repeat what the prompt shows, so that the person can look at their arm.
import { toggle } from "../../widgets.js";

// Notes of [hertz, seconds]: one short pip, a rising pair, and a lower, falling pair.
const CUES = {
  ready: [[587, 0.1]],
  go: [
    [659, 0.1],
    [988, 0.3],
  ],
  relax: [
    [440, 0.15],
    [294, 0.35],
  ],
};
const [READY_S, VOLUME] = [1, 0.2];
// The studio's port changes at each start. A cookie outlasts that, where local storage would not.
const [COOKIE, YEAR_S] = ["myoloop-sound", 365 * 24 * 3600];

function cueOf(prompt) {
  if (!prompt || prompt.resting) return "relax";
  if (prompt.phase !== "countdown") return "go";
  return prompt.left_s <= Math.min(READY_S, prompt.length_s / 2) ? "ready" : "relax";
}

export class Cues {
  #on = !document.cookie.split("; ").includes(`${COOKIE}=off`);
  #switches = [];
  #audio;
  #last = "relax";
  #take;
  #free = 0;

  /** A switch for the sound. All of them move together. */
  toggle() {
    const element = toggle("Sound cues", this.#on, (on) => {
      this.#on = on;
      // biome-ignore lint/suspicious/noDocumentCookie: Safari has no cookieStore on plain HTTP.
      document.cookie = `${COOKIE}=${on ? "on" : "off"}; max-age=${YEAR_S}; path=/; samesite=strict`;
      for (const each of this.#switches) each.control.checked = on;
      this.#play("ready");
    });
    this.#switches.push(element);
    return element;
  }

  follow(prompt) {
    const [cue, take] = [cueOf(prompt), prompt?.saved];
    // With no rest between takes, one "go" follows another.
    if (cue !== this.#last || (cue === "go" && take !== this.#take)) this.#play(cue);
    [this.#last, this.#take] = [cue, take];
  }

  close() {
    this.#audio?.close();
  }

  /** A browser allows no sound before the first press, and a cue that came later would mislead. */
  #play(cue) {
    if (!this.#on || navigator.userActivation?.hasBeenActive === false) return;
    this.#audio ??= new AudioContext();
    const audio = this.#audio;
    if (audio.state === "suspended") audio.resume().catch(() => {});
    if (this.#free > audio.currentTime + READY_S) return;
    let start = Math.max(audio.currentTime, this.#free);
    for (const [frequency, seconds] of CUES[cue]) {
      const [tone, loudness] = [new OscillatorNode(audio, { frequency }), new GainNode(audio)];
      loudness.gain
        .setValueAtTime(0, start)
        .linearRampToValueAtTime(VOLUME, start + 0.01)
        .linearRampToValueAtTime(0, start + seconds);
      tone.connect(loudness).connect(audio.destination);
      tone.start(start);
      start += seconds;
      tone.stop(start);
    }
    this.#free = start;
  }
}
