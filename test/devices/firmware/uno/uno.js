// An Arduino Uno in avr8js, which runs the very bytes that would be uploaded.
import { setImmediate, setTimeout } from 'node:timers/promises';
import * as avr from 'avr8js';
import { onTestFinished } from 'vitest';

export const CYCLES_PER_MS = 16_000;
const SLICE = 10;
const RAM = { start: 0x100, size: 2048 };
const UNTOUCHED = 0xa5;

export class Uno {
  eeprom = new avr.EEPROMMemoryBackend(1024);
  /** All that it has printed, a character a byte. */
  printed = '';
  /** Milliseconds that have passed for it, across resets and skips. */
  elapsed = 0;
  /** The longest that one `loop()` has taken, in milliseconds. */
  longestLoop = 0;
  /** Is given each slice's output. */
  onPrint = () => {};
  /** Devices on its pins. Each is given the board again after a reset. */
  #devices;
  #levels = new Map();
  #volts = [];
  #input = [];
  #output = '';
  #loopedAt;

  constructor(build, devices = []) {
    this.build = build;
    this.#devices = devices;
    this.reset();
  }

  /** As after a power cut: only the EEPROM is left. */
  reset() {
    const flash = new Uint8Array(32_768);
    flash.set(this.build.program);
    const cpu = new avr.CPU(new Uint16Array(flash.buffer), RAM.size);
    cpu.data.fill(UNTOUCHED, RAM.start);
    this.cpu = cpu;
    this.portD = new avr.AVRIOPort(cpu, avr.portDConfig);
    this.usart = new avr.AVRUSART(cpu, avr.usart0Config, 1000 * CYCLES_PER_MS);
    new avr.AVRTimer(cpu, avr.timer0Config);
    new avr.AVREEPROM(cpu, this.eeprom);
    new avr.AVRADC(cpu, avr.adcConfig).channelValues = this.#volts;
    this.usart.onByteTransmit = (byte) => {
      this.#output += String.fromCharCode(byte);
    };
    this.usart.onRxComplete = () => this.#feed();
    [this.#input, this.#loopedAt, this.isOff] = [[], undefined, false];
    for (const [pin, level] of this.#levels) this.pin(pin, level);
    for (const device of this.#devices) device.attach(this);
  }

  /** Pins 2 to 7. */
  pin(number, level) {
    this.#levels.set(number, level);
    this.portD.setPin(number, level);
  }

  analog(channel, volts) {
    this.#volts[channel] = volts;
  }

  type(bytes) {
    this.#input.push(...Buffer.from(bytes, 'latin1'));
  }

  /** The power fails during the nth write to the EEPROM from now, and leaves that byte erased. */
  cutAtWrite(nth) {
    let left = nth;
    this.eeprom.writeMemory = (address, value) => {
      if (--left > 0) return avr.EEPROMMemoryBackend.prototype.writeMemory.call(this.eeprom, address, value);
      delete this.eeprom.writeMemory;
      this.isOff = true;
    };
  }

  run(milliseconds) {
    const { cpu } = this;
    const end = cpu.cycles + milliseconds * CYCLES_PER_MS;
    // The core's `main` calls this after each `loop()`.
    const afterLoop = this.build.symbols.get('serialEventRun()') / 2;
    this.#feed();
    // Vitest puts a proxy in front of an import, which would cost more than the instruction.
    const { avrInstruction } = avr;
    while (cpu.cycles < end && !this.isOff) {
      avrInstruction(cpu);
      cpu.tick();
      if (cpu.pc === afterLoop) this.#timeLoop();
    }
    const output = this.#output;
    [this.#output, this.printed, this.elapsed] = ['', this.printed + output, this.elapsed + milliseconds];
    if (output) this.onPrint(output);
  }

  get millis() {
    return this.cpu.dataView.getUint32(this.build.symbols.get('timer0_millis'), true);
  }

  /** Sets `millis()`, between two loops. No time passes for anyone else. */
  set millis(value) {
    const afterLoop = this.build.symbols.get('serialEventRun()') / 2;
    while (this.cpu.pc !== afterLoop) {
      avr.avrInstruction(this.cpu);
      this.cpu.tick();
    }
    this.cpu.dataView.setUint32(this.build.symbols.get('timer0_millis'), value, true);
  }

  /** Lets time pass without running it. */
  skip(milliseconds) {
    this.millis += milliseconds;
    this.elapsed += milliseconds;
    this.clock?.advance(milliseconds / 1000);
  }

  /** Waits for so many milliseconds of its own time, once it has been started. */
  async pass(milliseconds) {
    for (const end = this.elapsed + milliseconds; this.elapsed < end; ) await setImmediate();
  }

  /** The most stack that it has used since the last reset, in bytes. */
  get stack() {
    const free = this.cpu.data.subarray(RAM.start + this.build.ram);
    return free.length - free.findIndex((byte) => byte !== UNTOUCHED);
  }

  /** Runs until the test ends. A fake clock keeps its time; without one it keeps to real time, or falls behind. */
  start(clock) {
    this.clock = clock;
    let isRunning = true;
    const running = (async () => {
      while (isRunning) {
        const due = performance.now() + SLICE;
        this.run(SLICE);
        clock?.advance(SLICE / 1000);
        await (clock ? setImmediate() : setTimeout(Math.max(0, due - performance.now())));
      }
    })();
    onTestFinished(() => {
      isRunning = false;
      return running;
    });
  }

  #feed() {
    if (this.#input.length > 0 && this.usart.writeByte(this.#input[0])) this.#input.shift();
  }

  #timeLoop() {
    const { cycles } = this.cpu;
    this.longestLoop = Math.max(this.longestLoop, (cycles - (this.#loopedAt ?? cycles)) / CYCLES_PER_MS);
    this.#loopedAt = cycles;
  }
}
