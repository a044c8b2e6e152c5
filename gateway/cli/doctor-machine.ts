// What `motegate doctor` can see only on the gateway's own machine.

import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { constants, existsSync, statSync } from 'node:fs';
import { access, readdir, stat } from 'node:fs/promises';
import { createServer, isIP } from 'node:net';
import { join } from 'node:path';
import { type Config, listenersOf } from '../../schemas/config.js';
import { messageOf } from '../../schemas/user-error.js';
import { count } from '../../schemas/words.js';
import { freeBytes } from '../store/durable-file.js';
import { CREDENTIALS_FILE, DATABASE_FILE, LAST_GOOD_FILE } from '../store/file-names.js';
import { findDamage } from '../store/recovery/inspect.js';
import { readLastGood } from '../store/recovery/last-good.js';
import { addressOf } from '../system/address-file.js';
import { bindOf, reachableHost } from '../system/addresses.js';
import { hostsIn, listenError, readCertificate } from '../system/listen.js';
import { localTime, megabytes } from './format.js';

export interface Finding {
  readonly check: string;
  readonly status: 'ok' | 'warn' | 'fail';
  readonly detail: string;
}

type Verdict = readonly [Finding['status'], string];
/** A check gives no verdict where it does not apply. An error that it throws is reported as a fault. */
type Check = readonly [name: string, run: () => Promise<Verdict | undefined>];

const NEARLY_FULL = 16 * 2 ** 20;

export async function checkMachine(config: Config, isRunning: boolean): Promise<Finding[]> {
  const { data: folder } = config;
  const ofFolder: Check[] = [
    ['folder', () => checkFolder(folder)],
    ['disk', () => checkDisk(config)],
    ['database', () => checkDatabase(folder)],
    ['last good copy', () => checkLastGood(folder)],
    ['set aside', () => checkSetAside(folder)],
  ];
  const ports = listenersOf(config).map((name): Check => {
    const key = `${name}-port` as const;
    return [key, () => checkPort(config[key], `--${key}`, bindOf(addressOf(config), name))];
  });
  const named = [config.zigbee, ...(config.serial ?? []).map(({ name }) => name)];
  const devices = named.flatMap((name) => (name && !/^tcp:|COM\d+$/i.test(name) ? name : []));
  const checks: Check[] = [
    ...(existsSync(folder) ? ofFolder : []),
    ...(isRunning ? [] : ports),
    ['certificate', () => checkCertificate(config)],
    ...devices.map((path): Check => ['device', () => checkDevice(path)]),
  ];
  const findings: Finding[] = [];
  for (const [check, run] of checks) {
    const verdict = await run().catch((error): Verdict => ['fail', messageOf(error)]);
    if (verdict) findings.push({ check, status: verdict[0], detail: verdict[1] });
  }
  return findings;
}

const mayUse = (path: string) =>
  access(path, constants.R_OK | constants.W_OK).then(
    () => true,
    () => false,
  );
const sizeOf = (path: string) => (existsSync(path) ? statSync(path).size : 0);

async function checkCertificate(config: Config): Promise<Verdict | undefined> {
  const { cert } = (await readCertificate(config)) ?? {};
  if (!cert) return undefined;
  const certificate = new X509Certificate(cert);
  const host = reachableHost({ ...addressOf(config), certified: hostsIn(cert) }, 'https').replace(/^\[|\]$/g, '');
  return (isIP(host) ? certificate.checkIP(host) : certificate.checkHost(host, { subject: 'never' }))
    ? ['ok', `The certificate fits its key, and is for ${host}.`]
    : ['warn', `The certificate is not for ${host}, so browsers will warn. Give --public-host a name that it is for.`];
}

async function checkFolder(folder: string): Promise<Verdict> {
  if (!(await mayUse(folder))) return ['fail', 'This user may not write to it, or its disk is read-only.'];
  const credentials = join(folder, CREDENTIALS_FILE);
  const exposed = existsSync(credentials) && process.platform !== 'win32' && (await stat(credentials)).mode & 0o077;
  return exposed
    ? ['warn', `Other users may read the passwords. Run: chmod 600 ${credentials}`]
    : ['ok', 'It can be written.'];
}

async function checkDisk({ data: folder, 'max-disk': limit }: Config): Promise<Verdict> {
  const [free, used] = [freeBytes(folder), sizeOf(join(folder, DATABASE_FILE))];
  if (free < NEARLY_FULL) return ['fail', `Only ${megabytes(free)} are free. Make room.`];
  if (free + used >= limit) return ['ok', `${megabytes(free)} are free.`];
  return ['warn', `${megabytes(free)} are free, so it fills before history reaches max-disk (${megabytes(limit)}).`];
}

async function checkDatabase(folder: string): Promise<Verdict | undefined> {
  const damage = await findDamage(folder);
  if (damage)
    return ['fail', `It is damaged (${damage}). The gateway sets it aside and saves what it can when it meets that.`];
  const [size, log] = [sizeOf(join(folder, DATABASE_FILE)), sizeOf(join(folder, `${DATABASE_FILE}-wal`))];
  return size ? ['ok', `Every page is sound (${megabytes(size + log)}).`] : undefined;
}

async function checkLastGood(folder: string): Promise<Verdict | undefined> {
  if (!existsSync(join(folder, DATABASE_FILE))) return undefined;
  if (!(await readLastGood(folder))) return ['warn', 'It is missing or damaged. The gateway makes one when it starts.'];
  return ['ok', `It is from ${localTime((await stat(join(folder, LAST_GOOD_FILE))).mtime.toISOString())}.`];
}

async function checkSetAside(folder: string): Promise<Verdict | undefined> {
  const names = (await readdir(folder)).filter((name) => /\.(damaged|replaced)-/.test(name));
  if (names.length === 0) return undefined;
  const bytes = names.reduce((sum, name) => sum + sizeOf(join(folder, name)), 0);
  const what = `${megabytes(bytes)} in ${count(names.length, 'file')} named *.damaged-* or *.replaced-*`;
  return ['warn', `${what}. Delete them once they are not needed.`];
}

async function checkPort(port: number, flag: string, bind: string | undefined): Promise<Verdict> {
  const server = createServer((socket) => socket.destroy());
  await once(server.listen({ port, host: bind }), 'listening').catch((error) => {
    throw listenError(error, flag, port, bind);
  });
  await once(server.close(), 'close');
  return ['ok', `Port ${port} is free.`];
}

/** The serial device is not opened, since opening it resets many boards. */
async function checkDevice(path: string): Promise<Verdict> {
  if (!existsSync(path)) return ['fail', `${path} is not there. Is it plugged in?`];
  if (await mayUse(path)) return ['ok', `${path} is there.`];
  return ['fail', `This user may not open ${path}. Add the gateway's user to its group, usually dialout.`];
}
