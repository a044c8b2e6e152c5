/** Tells someone who is not looking at the phone that a sensor saw them. A weak link sounds and feels different. */
export class Chime {
  #audio: AudioContext | undefined;

  /** Enables sound at the first tap, as browsers require. Gives a function that ends it. */
  prepare(): () => void {
    const unlock = () => {
      this.#audio ??= new AudioContext();
      void this.#audio.resume();
    };
    addEventListener('click', unlock, true);
    return () => {
      removeEventListener('click', unlock, true);
      void this.#audio?.close();
    };
  }

  ring({ weak, sound }: { weak: boolean; sound: boolean }): void {
    if ('vibrate' in navigator) navigator.vibrate(weak ? [80, 60, 80, 60, 80] : 200);
    const audio = this.#audio;
    if (!sound || !audio) return;
    for (const [i, frequency] of (weak ? [660, 440] : [880, 1320]).entries()) {
      const start = audio.currentTime + i * 0.12;
      const [tone, volume] = [new OscillatorNode(audio, { frequency }), new GainNode(audio)];
      volume.gain.setValueAtTime(0.4, start).exponentialRampToValueAtTime(0.001, start + 0.3);
      tone.connect(volume).connect(audio.destination);
      tone.start(start);
      tone.stop(start + 0.3);
    }
  }
}
