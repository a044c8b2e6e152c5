import { fileURLToPath } from 'node:url';
import { writeSketch } from '../../devices/mote/sketch.js';
import { BOARDS, type Board, type SketchPart } from '../../schemas/boards.js';
import type { Snapshot } from '../../schemas/payloads.js';
import { own } from '../../schemas/properties.js';
import { UserError } from '../../schemas/user-error.js';
import { print, remark, say } from './output.js';
import { findGateway, type Remote, type RemoteFlags } from './remote.js';

export type SketchFlags = RemoteFlags &
  Readonly<Partial<Record<SketchPart | 'id' | 'interval' | 'wifi' | 'wifiPassword' | 'host' | 'port', string>>> & {
    readonly board: string;
    readonly relayActive?: string;
    readonly relayMaxOn?: string;
    readonly renew?: boolean;
    readonly library?: boolean;
  };

const LIBRARY = fileURLToPath(new URL('../../../devices/firmware', import.meta.url));

export async function sketch(flags: SketchFlags): Promise<void> {
  if (flags.library) return print(flags, { library: LIBRARY }, () => [LIBRARY]);
  const { board, id, pir, contact, ds18b20, tmp36, battery, button, relay, wifi, wifiPassword, host } = flags;
  if (id === undefined) throw new UserError('Give the node an id, as in: motegate sketch --id hall');
  const [interval, port, maxOn] = [flags.interval, flags.port, flags.relayMaxOn].map((text) =>
    text === undefined ? text : Number(text),
  );
  const pins = { pir, contact, ds18b20, tmp36, battery, button, relay };
  const relayOptions = { relay_active: flags.relayActive, relay_max_on: maxOn };
  const request = { board, id, pins, ...relayOptions, interval, wifi, wifi_password: wifiPassword, host, port };

  // Writing the sketch with a dummy login finds any mistake in the flags before an account is made.
  const offline = writeSketch({ ...request, host: host ?? 'gateway', account: '-', password: '-' });
  const isSerial = own<Board>(BOARDS, board)?.link === 'serial';
  const text = isSerial ? offline : await withAccount(await findGateway(flags), request, flags.renew);
  if (flags.json) print(flags, { sketch: text, library: LIBRARY }, () => []);
  else say(...text.trimEnd().split('\n'));

  if (!isSerial && (!wifi || wifiPassword === undefined))
    remark("Write your Wi-Fi's name and password into the sketch.");
  if (text.includes('(wifi, "127.'))
    remark('No board can reach a gateway at 127.0.0.1. Give --host, or see its --bind.');
  remark(`Copy ${LIBRARY} into your Arduino libraries folder, as Motegate.`);
}

async function withAccount(gateway: Remote, request: { readonly id: string }, renew = false): Promise<string> {
  const account = `mote-${request.id}`;
  const nodes = await gateway.call<Snapshot[]>('nodes');
  const user = nodes.find(({ state }) => state.account?.value === account);
  if (user && !renew) {
    const advice = 'Choose another --id, or add --renew for a new password, which locks out the board as it is now.';
    throw new UserError(`The node "${user.id}" reports with the account ${account}. ${advice}`);
  }
  const accounts = await gateway.call<{ name: string; role: string }[]>('accounts');
  if (accounts.some(({ name, role }) => name === account && role !== 'device')) {
    throw new UserError(`The account ${account} is not a device's. Choose another --id.`);
  }
  const write = async (password: string) => {
    const response = await gateway.send('sketch', { method: 'POST', body: { ...request, account, password } });
    if (!response.ok) throw await gateway.refusal(response);
    return response.text();
  };
  // A sketch that the gateway refuses must cost no board its password.
  await write('-');
  const body = { role: 'device' };
  const { password } = await gateway.call<{ password: string }>(`accounts/${account}`, { method: 'PUT', body });
  const text = await write(password);

  remark(`The device account ${account} has a new password, which only this sketch holds.`);
  const node = nodes.find(
    ({ family, source, address }) => `${family} ${source} ${address}` === `mote mqtt ${request.id}`,
  );
  if (node && node !== user && node.state.account?.value) {
    remark(`The node "${node.id}" has another account. Set its account to ${account} when you upload this.`);
  }
  return text;
}
