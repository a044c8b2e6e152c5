// An ESP8266 with Espressif's AT firmware, on an emulated Uno's serial line. Its one connection is a real socket.
import { connect } from 'node:net';
import { onTestFinished } from 'vitest';

export class Modem {
  /** The commands that it has been given. */
  commands = [];
  #line = '';
  #state = {};
  #heardAt = -Infinity;

  /** `network` is the text that must follow `AT+CWJAP=`. */
  constructor(uno, network) {
    Object.assign(this, { uno, network });
    uno.onPrint = (text) => this.#hear(text);
    onTestFinished(() => this.#state.socket?.destroy());
  }

  #hear(text) {
    const state = this.#state;
    const isEscape = text === '+++' && this.uno.elapsed - this.#heardAt >= 1000;
    this.#heardAt = this.uno.elapsed;
    if (state.isRaw) {
      if (isEscape) state.isRaw = false;
      else state.socket?.write(text, 'latin1');
      return;
    }
    const lines = (this.#line + text).split('\r\n');
    this.#line = lines.pop();
    for (const line of lines.filter(Boolean)) {
      this.commands.push(line);
      this.uno.type(`${line}\r\r\n${this.#obey(line)}`);
    }
  }

  #obey(line) {
    const state = this.#state;
    const [command, argument] = line.split(/=(.*)/);
    if (command === 'AT+CWJAP') {
      state.hasJoined = state.isStation && argument === this.network;
      return state.hasJoined ? 'WIFI CONNECTED\r\nWIFI GOT IP\r\n\r\nOK\r\n' : '+CWJAP:3\r\n\r\nFAIL\r\n';
    }
    const [, port] = /^AT\+CIPSTART="TCP","127\.0\.0\.1",(\d+)$/.exec(line) ?? [];
    if (port && state.hasJoined && !state.socket) return this.#dial(Number(port));
    if (line === 'AT+CIPSEND' && state.socket && state.mayBeRaw) {
      state.isRaw = true;
      return '\r\nOK\r\n\r\n>';
    }
    if (line === 'AT+CIPCLOSE' && state.socket) {
      state.socket.destroy();
      state.socket = undefined;
    } else if (line === 'AT+CWMODE=1') state.isStation = true;
    else if (line === 'AT+CIPMODE=1') state.mayBeRaw = true;
    else if (line !== 'AT+CIPMUX=0') return '\r\nERROR\r\n';
    return '\r\nOK\r\n';
  }

  /** In raw mode it says nothing of a connection that is lost. */
  #dial(port) {
    const state = this.#state;
    const socket = connect({ port, host: '127.0.0.1', noDelay: true });
    socket.on('connect', () => {
      state.socket = socket;
      this.uno.type('CONNECT\r\n\r\nOK\r\n');
    });
    socket.on('error', () => state.socket || this.uno.type('\r\nERROR\r\nCLOSED\r\n'));
    socket.on('data', (bytes) => state.isRaw && this.uno.type(bytes));
    return '';
  }
}
