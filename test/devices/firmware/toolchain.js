// Debian's compilers, as the firmware's tests call them.
import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { ROOT } from '../../support/system.js';

const run = promisify(execFile);

export const LIBRARY = join(ROOT, 'devices/firmware');
const SOURCE = join(LIBRARY, 'src');
export const HOST = join(import.meta.dirname, 'host');
const AVR_CORE = '/usr/share/arduino/hardware/arduino/avr';

export const NEEDS = {
  avr: ['avr-g++', 'arduino-builder', AVR_CORE],
  lx106: ['xtensa-lx106-elf-g++', '/usr/lib/xtensa-lx106-elf/include/string.h'],
  host: ['g++'],
};

const STRICT = ['-Wall', '-Wextra', '-Wshadow', '-Wcast-qual', '-Werror', '-fno-exceptions', '-fno-rtti'];
const AS_ESP8266 = ['-std=gnu++17', '-funsigned-char', '-DARDUINO_ARCH_ESP8266', `-I${HOST}`, `-I${SOURCE}`];
const SANITIZED = ['-fsanitize=address,undefined', '-fno-sanitize-recover=all'];

export const example = (name) => readFileSync(join(LIBRARY, 'examples', name, `${name}.ino`), 'utf8');

const sources = () =>
  readdirSync(SOURCE, { recursive: true }).flatMap((file) => (file.endsWith('.cpp') ? join(SOURCE, file) : []));

/** Builds in a folder of its own, where what has been compiled serves the next sketch too. */
export class Toolchain {
  folder = mkdtempSync(join(tmpdir(), 'motegate-firmware-'));
  #objects;
  #count = 0;

  remove = () => rmSync(this.folder, { recursive: true, force: true });

  /** As the Arduino IDE does it. The core's own warnings are left out of `warnings`. */
  async avr(text) {
    const [sketch, build, libraries] = ['Sketch', 'build', 'libraries'].map((name) => join(this.folder, name));
    if (mkdirSync(libraries, { recursive: true })) symlinkSync(LIBRARY, join(libraries, 'Motegate'));
    for (const folder of [sketch, build]) mkdirSync(folder, { recursive: true });
    writeFileSync(join(sketch, 'Sketch.ino'), text);
    const { stdout, stderr } = await run('arduino-builder', [
      ...['-compile', '-fqbn', 'arduino:avr:uno', '-warnings', 'all', '-tools', '/usr/bin'],
      ...['-hardware', '/usr/share/arduino/hardware', '-hardware', '/usr/share/arduino-builder'],
      // Debian's compiler lacks a macro that the core uses.
      ...['-prefs', 'compiler.cpp.extra_flags=-DDECIMAL_DIG=__DECIMAL_DIG__'],
      ...['-libraries', libraries, '-build-path', build, join(sketch, 'Sketch.ino')],
    ]);
    const [elf, binary] = [join(build, 'Sketch.ino.elf'), join(build, 'Sketch.bin')];
    await run('avr-objcopy', ['-O', 'binary', '-R', '.eeprom', elf, binary]);
    const [code, data, bss] = (await run('avr-size', [elf])).stdout.match(/\d+/g).map(Number);
    const symbols = (await run('avr-nm', ['-C', elf])).stdout.split('\n').map((line) => line.split(' '));
    return {
      program: readFileSync(binary),
      flash: code + data,
      ram: data + bss,
      symbols: new Map(symbols.map(([address, , name]) => [name, Number.parseInt(address, 16) & 0xffff])),
      warnings: `${stdout}${stderr}`.split('\n').filter((line) => /warning/i.test(line) && !line.startsWith(AVR_CORE)),
    };
  }

  /** Compiles the library and these sketches for the ESP8266's CPU, and gives the objects' paths. */
  async lx106(texts) {
    const cwd = this.#make('lx106');
    const files = [...sources(), ...texts.map((text) => this.#write(text))];
    await run('xtensa-lx106-elf-g++', ['-c', '-Os', '-Wconversion', ...STRICT, ...AS_ESP8266, ...files], { cwd });
    return readdirSync(cwd).map((name) => join(cwd, name));
  }

  /** A sketch, on a stand-in for the ESP8266's Arduino core. Gives the program's path. */
  sketchOnHost(text) {
    return this.onHost(this.#write(text), join(HOST, 'esp8266.cpp'));
  }

  async onHost(...files) {
    this.#objects ??= this.#archive();
    const program = join(this.folder, `program-${++this.#count}`);
    await run('g++', [...STRICT, ...AS_ESP8266, ...SANITIZED, ...files, await this.#objects, '-o', program]);
    return program;
  }

  async #archive() {
    const cwd = this.#make('host');
    await run('g++', ['-c', ...STRICT, ...AS_ESP8266, ...SANITIZED, ...sources()], { cwd });
    await run('ar', ['rcs', 'library.a', ...readdirSync(cwd)], { cwd });
    return join(cwd, 'library.a');
  }

  #make(name) {
    return mkdirSync(join(this.folder, name), { recursive: true });
  }

  #write(text) {
    const file = join(this.folder, `sketch-${++this.#count}.cpp`);
    writeFileSync(file, `#include <Arduino.h>\n${text}`);
    return file;
  }
}
