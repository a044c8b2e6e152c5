import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';

/** A simulated board's serial cable: a TCP bridge on loopback, for `--serial`. */
export class Cable {
  /** Gets what the gateway sends. */
  hear: (bytes: Buffer) => void = () => {};
  #socket: Socket | undefined;
  readonly #server = createServer({ noDelay: true }, (socket) => {
    this.#socket?.destroy();
    this.#socket = socket.on('error', () => {}).on('data', (bytes) => this.hear(bytes));
  });
  /** Settles when the gateway has opened the port. */
  readonly opened = new Promise((resolve) => this.#server.once('connection', resolve));

  static async plugIn(): Promise<Cable> {
    const cable = new Cable();
    await once(cable.#server.listen(0, '127.0.0.1'), 'listening');
    return cable;
  }

  get port(): string {
    return `tcp://127.0.0.1:${(this.#server.address() as AddressInfo).port}`;
  }

  write(bytes: string | Buffer): void {
    if (this.#socket?.writable) this.#socket.write(bytes);
  }

  async close(): Promise<void> {
    this.#socket?.destroy();
    await new Promise((closed) => this.#server.close(closed));
  }
}
