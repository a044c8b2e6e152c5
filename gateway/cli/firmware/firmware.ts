import { readFile, stat } from 'node:fs/promises';
import { setTimeout as delay } from 'node:timers/promises';
import {
  type FIRMWARE_PROPERTIES,
  type FirmwareState,
  firmwareSentence,
  firmwareVersion,
  isFirmwareBusy,
} from '../../../schemas/firmware.js';
import { LIMITS } from '../../../schemas/limits.js';
import type { Result, Snapshot } from '../../../schemas/payloads.js';
import { messageOf, UserError } from '../../../schemas/user-error.js';
import { print, progress, table } from '../output.js';
import { ApiError, findGateway, type Remote, type RemoteFlags } from '../remote.js';
import { findThing, labelOf, pathOf } from '../things.js';

type Flags = RemoteFlags & { readonly file?: string; readonly downgrade?: boolean; readonly detach?: boolean };

const POLL_PERIOD = 500;

const stateOf = ({ state }: Snapshot) => state.firmware_state?.value as FirmwareState;

export async function listFirmware(flags: RemoteFlags): Promise<void> {
  const nodes = (await (await findGateway(flags)).call<Snapshot[]>('nodes')).filter(stateOf);
  const rows = nodes.map((node) => ({ node: node.id, name: String(node.state.name?.value), ...stateOf(node) }));
  const version = (number: number | null) => (number === null ? undefined : firmwareVersion(number));
  const cells = rows.map(({ node, name, installed_version, latest_version, state, progress: percent, error }) => [
    ...[node, name, version(installed_version), version(latest_version)],
    error ?? (percent === undefined ? state : `${state}, ${percent} %`),
  ]);
  print(flags, rows, () =>
    rows.length > 0 ? table([['NODE', 'NAME', 'INSTALLED', 'LATEST', 'STATE'], ...cells]) : ['No node takes updates.'],
  );
}

export async function orderFirmware(text: string, order: keyof typeof FIRMWARE_PROPERTIES, flags: Flags) {
  if (flags.downgrade && !flags.file) throw new UserError('A downgrade takes a file.');
  const remote = await findGateway(flags);
  const node = await findThing(remote, text);
  if (!node.properties[order]) throw new UserError(`${labelOf(node)} takes no firmware updates.`);
  if (flags.file) {
    const upload = { method: 'PUT', body: await readImage(flags.file), timeout: 300_000 };
    await remote.call(`${pathOf(node)}/firmware?downgrade=${flags.downgrade === true}`, upload);
  }
  const result = await remote.call<Result>(`${pathOf(node)}/set/${order}?wait=15`, { method: 'PUT', body: true });
  if (result.status !== 'confirmed') throw new UserError(result.reason ?? 'The gateway did not take the order.');

  const state = await follow(remote, node, flags.detach || order === 'firmware_cancel').finally(() => progress(''));
  if (state.error) throw new UserError(state.error);
  print(flags, state, () => [firmwareSentence(state)]);
}

async function readImage(path: string): Promise<Blob> {
  try {
    if ((await stat(path)).size > LIMITS.firmwareBytes)
      throw new Error(`an image may be up to ${LIMITS.firmwareBytes} bytes`);
    return new Blob([await readFile(path)]);
  } catch (error) {
    throw new UserError(`Cannot use ${path}: ${messageOf(error)}.`);
  }
}

/** An update outlives a restart of the gateway, so the wait for it does too. */
async function follow(remote: Remote, node: Snapshot, once: boolean): Promise<FirmwareState> {
  for (; ; await delay(POLL_PERIOD)) {
    const state = await remote.call<Snapshot>(pathOf(node)).then(stateOf, (error) => {
      if (once || error instanceof ApiError) throw error;
      progress(messageOf(error));
    });
    if (state && (once || !isFirmwareBusy(state))) return state;
    if (state) progress(firmwareSentence(state));
  }
}
