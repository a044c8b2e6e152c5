// A DS18B20 on one of an emulated Uno's pins, which holds the board to the timing of 1-Wire.
import { PinState } from 'avr8js';
import { CYCLES_PER_MS } from './uno.js';

const US = CYCLES_PER_MS / 1000;
const POWER_ON = 85 * 16;

function crc8(bytes) {
  let crc = 0;
  for (const byte of bytes) {
    for (let bit = 0; bit < 8; bit++) crc = (crc ^ (byte >> bit)) & 1 ? (crc >> 1) ^ 0x8c : crc >> 1;
  }
  return crc;
}

export class Probe {
  /** `absent`, `shorted`, `garbled`, or `reset` for one that loses power while it converts. */
  fault;
  #converted;
  #heard = [];
  #telling = [];

  constructor(pin, celsius) {
    Object.assign(this, { pin, celsius });
  }

  attach({ cpu, portD }) {
    const rest = () => portD.setPin(this.pin, this.fault !== 'shorted');
    const holdLow = (microseconds) => {
      portD.setPin(this.pin, false);
      cpu.addClockEvent(rest, microseconds * US);
    };
    let fellAt;
    rest();
    portD.addListener(() => {
      const isLow = portD.pinState(this.pin) === PinState.Low;
      if (isLow === (fellAt !== undefined)) return;
      const pulse = (cpu.cycles - fellAt) / US;
      fellAt = isLow ? cpu.cycles : undefined;
      if (this.fault === 'absent') return rest();
      // A 0 is good for only 15 µs from the start of its slot.
      if (isLow) return this.#telling[0] === 0 && holdLow(15);
      if (pulse >= 480) {
        [this.#heard, this.#telling] = [[], []];
        // Every probe is pulling the line low from 60 to 75 µs after a reset.
        cpu.addClockEvent(() => holdLow(15), 60 * US);
      } else if (this.#telling.length > 0) this.#telling.shift();
      else this.#hear(pulse < 15 ? 1 : pulse >= 60 ? 0 : Number.NaN, cpu.cycles / CYCLES_PER_MS);
    });
  }

  #hear(bit, now) {
    if (this.#heard.push(bit) !== 16) return;
    const command = this.#heard.reduce((sum, each, i) => sum + each * 2 ** i, 0);
    if (command === 0x44cc) this.#converted = { at: now + 750, value: Math.round(this.celsius * 16) };
    if (command !== 0xbecc) return;
    const isReady = this.fault !== 'reset' && now >= this.#converted?.at;
    const value = isReady ? this.#converted.value : POWER_ON;
    const bytes = [value & 0xff, (value >> 8) & 0xff, 0x4b, 0x46, 0x7f, 0xff, isReady ? 16 - (value & 15) : 12, 16];
    bytes.push(crc8(bytes) ^ (this.fault === 'garbled' ? 1 : 0));
    this.#telling = bytes.flatMap((byte) => [0, 1, 2, 3, 4, 5, 6, 7].map((place) => (byte >> place) & 1));
  }
}
