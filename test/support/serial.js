// The device's end of a serial port. Give `line.port` to --serial: `testGateway({ serial: [line.port] })`.
import { EventEmitter, once } from 'node:events';
import { existsSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { FakeClock } from './fake-clock.js';
import { testGateway } from './gateway.js';
import { freePort, launch, scratch, until } from './system.js';

/** It emits `data` with what the gateway sends, and `open` each time that it gets a new stream. */
class Line extends EventEmitter {
  /** All that the gateway has sent, a character a byte. */
  heard = '';
  stream;

  attach(stream) {
    this.stream = stream;
    stream.on('error', () => {});
    stream.on('data', (bytes) => {
      this.heard += bytes.toString('latin1');
      this.emit('data', bytes);
    });
    this.emit('open');
  }

  /** As on a real wire, what is written while nobody listens is lost. */
  write(bytes) {
    if (this.stream?.writable) this.stream.write(bytes);
  }

  /** Waits until the gateway has the port open, and then writes. */
  async send(gateway, bytes) {
    const isOpen = () => gateway.state('serial_ports')?.some(({ port, open }) => port === this.port && open);
    await until(() => isOpen() && this.stream?.writable);
    this.write(bytes);
  }
}

/** A serial bridge on loopback. */
export async function tcpLine({ plugged = true, port } = {}) {
  const number = port ?? (await freePort());
  const line = new Line();
  const server = createServer({ noDelay: true }, (socket) => {
    line.stream?.destroy();
    line.attach(socket);
  });
  line.port = `tcp://127.0.0.1:${number}`;
  line.plug = () => once(server.listen(number, '127.0.0.1'), 'listening');
  line.unplug = () => {
    line.stream?.destroy();
    return new Promise((closed) => server.close(closed));
  };
  onTestFinished(line.unplug);
  if (plugged) await line.plug();
  return line;
}

/** A pseudo-terminal, which the gateway opens as it does a USB adapter. It needs socat. */
export async function ptyLine({ path = join(scratch(), 'ttyUSB0'), plugged = true } = {}) {
  const line = new Line();
  let socat;
  line.port = path;
  /** It may come back under another path. */
  line.plug = async (at = path) => {
    socat = launch('socat', [`pty,raw,echo=0,link=${at}`, 'fd:3'], { stdio: ['ignore', 'ignore', 'pipe', 'pipe'] });
    line.attach(socat.stdio[3]);
    await until(() => existsSync(at));
  };
  line.unplug = () => socat.end('SIGTERM');
  if (plugged) await line.plug();
  return line;
}

/** A gateway on a fake clock with one TCP port, whose `send` returns once the gateway has read the bytes. */
export async function gatewayWithPort({ protocol, ...flags } = {}) {
  const line = await tcpLine();
  const serial = [protocol ? `${protocol}:${line.port}` : line.port];
  const gateway = await testGateway({ serial, clock: new FakeClock(), ...flags });
  async function send(bytes) {
    await line.send(gateway, bytes);
    // The gateway is in this process, so it reads its socket in the turns that this takes.
    await gateway.settle();
  }
  return { gateway, line, send };
}
