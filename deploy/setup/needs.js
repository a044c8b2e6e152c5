// The system programs that tests and benchmarks use. The gateway itself needs none.
import { existsSync } from 'node:fs';
import { delimiter, isAbsolute, join } from 'node:path';

/** From a program on PATH, or a file, to the Debian or Ubuntu packages that bring it. */
export const PACKAGES = {
  influxd: ['influxdb'],
  mosquitto: ['mosquitto'],
  mosquitto_pub: ['mosquitto-clients'],
  socat: ['socat'],
  'g++': ['g++'],
  'avr-g++': ['gcc-avr', 'avr-libc'],
  'arduino-builder': ['arduino-builder'],
  '/usr/share/arduino/hardware/arduino/avr': ['arduino-core-avr'],
  'xtensa-lx106-elf-g++': ['gcc-xtensa-lx106'],
  '/usr/lib/xtensa-lx106-elf/include/string.h': ['picolibc-xtensa-lx106-elf'],
  mosquitto_passwd: ['mosquitto'],
  'nats-server': ['nats-server'],
  'systemd-analyze': ['systemd'],
  'systemd-notify': ['systemd'],
  shellcheck: ['shellcheck'],
  'docker-compose': ['docker-compose'],
  python3: ['python3'],
  openssl: ['openssl'],
  'chromium-headless-shell': ['chromium-headless-shell'],
  'firefox-esr': ['firefox-esr'],
  WebKitWebDriver: ['webkit2gtk-driver'],
  Xvfb: ['xvfb'],
  script: ['bsdutils'],
  git: ['git'],
  curl: ['curl'],
  mosquitto_sub: ['mosquitto-clients'],
  gcc: ['gcc', 'libc6-dev'],
  '/usr/lib/python3/dist-packages/jinja2': ['python3-jinja2'],
};

/** Gives its path. Debian puts servers in sbin, which is not on a user's PATH. */
export function locate(program) {
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin', '/usr/local/sbin'];
  return (isAbsolute(program) ? [program] : folders.map((folder) => join(folder, program))).find(existsSync);
}

export function packagesFor(programs) {
  return [...new Set(programs.flatMap((program) => PACKAGES[program]))];
}

export function installCommand(programs) {
  return `sudo apt-get install --no-install-recommends ${packagesFor(programs).join(' ')}`;
}
