// Opens a device or a TCP bridge, and says in the user's terms why that failed.
import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { readFile, stat } from 'node:fs/promises';
import { connect } from 'node:net';
import type { Duplex } from 'node:stream';
import { promisify } from 'node:util';
import { messageOf, UserError } from '../../schemas/user-error.js';

export interface Connection {
  readonly stream: Duplex;
  /** Absent for a TCP bridge, whose speed is set at the bridge. */
  setBaud?(baud: number): void;
  close(): Promise<void>;
}

const CONNECT_TIME = 10_000;
/** A bridge that loses power closes nothing, so only unanswered keep-alives show that it is gone. */
const KEEP_ALIVE = 10_000;
const STTY_TIME = 5_000;

export async function connectBridge(to: { host: string; port: number }, signal: AbortSignal): Promise<Connection> {
  const socket = connect({ ...to, noDelay: true, keepAlive: true, keepAliveInitialDelay: KEEP_ALIVE });
  socket.on('error', () => {}).setTimeout(CONNECT_TIME, () => socket.destroy(new Error('no answer')));
  try {
    await once(socket, 'connect', { signal });
  } catch (error) {
    socket.destroy();
    const cause = (error as NodeJS.ErrnoException).code ?? messageOf(error);
    throw new UserError(`It cannot be reached (${cause}). Check the bridge's power, address and port.`);
  }
  return { stream: socket.setTimeout(0), close: async () => void socket.destroy() };
}

export async function connectDevice(path: string, baudRate: number): Promise<Connection> {
  const { SerialPort } = await import('serialport');
  const port = new SerialPort({ path, baudRate, hupcl: false, autoOpen: false }).on('error', () => {});
  const error = await new Promise<Error | null>((opened) => port.open(opened));
  if (error) throw new UserError(await explain(error.message, path));
  if (process.platform === 'linux') await keepDtrRaised(path);
  return {
    stream: port,
    setBaud: (baud) => port.update({ baudRate: baud }),
    close: () => new Promise((closed) => port.close(() => closed())),
  };
}

/**
 * A close that drops DTR makes the next open reset an Uno, which empties its backlog. serialport's `hupcl: false` only
 * refrains from setting the flag, which Linux has set already. Without stty the port works all the same.
 */
async function keepDtrRaised(path: string): Promise<void> {
  await promisify(execFile)('stty', ['-F', path, '-hupcl'], { timeout: STTY_TIME }).catch(() => {});
}

/** Turns an error of serialport into advice. Those errors have no code, so their text is matched. */
export async function explain(error: string, path: string): Promise<string> {
  if (/no such (file|device)|not found/i.test(error)) {
    return 'It is not there. Plug it in, or look for its name with "ls /dev/serial/by-id".';
  }
  if (/cannot lock|busy|access denied/i.test(error)) {
    return 'Another program has it open. Close the serial monitor or the other gateway, or stop ModemManager.';
  }
  if (/permission denied/i.test(error)) {
    const group = await groupOf(path);
    return (
      `This user may not open it. Run "sudo usermod -aG ${group} $USER" and log in again; ` +
      `for a service set SupplementaryGroups=${group}, and for a container --group-add.`
    );
  }
  if (/not permitted/i.test(error)) {
    return 'The sandbox forbids it. Allow it with DeviceAllow= for a service, or --device for a container.';
  }
  if (/inappropriate ioctl|is a directory/i.test(error)) return 'It is not a serial port.';
  return `It cannot be opened: ${error.replace(/^Error:? /, '')}.`;
}

/** Debian's ports belong to dialout and Arch's to uucp. Nobody should be told to join root. */
async function groupOf(path: string): Promise<string> {
  const [device, groups] = await Promise.all([stat(path), readFile('/etc/group', 'utf8')]).catch(() => []);
  const name = device?.gid ? new RegExp(`^([^:\\n]+):[^:\\n]*:${device.gid}:`, 'm').exec(groups ?? '')?.[1] : undefined;
  return name ?? 'dialout';
}
