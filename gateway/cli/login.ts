import { renderUnicodeCompact } from 'uqr';
import { consoleForOthers, isForOtherDevices, NO_QR_CODE, signInHash } from '../../schemas/console-link.js';
import { LIFETIMES } from '../access/tokens.js';
import { print, say } from './output.js';
import { findGateway, type RemoteFlags } from './remote.js';

const linkTo = (base: string, code: string) => `${base}/${signInHash(code)}`;

export async function login(flags: RemoteFlags & { readonly account?: string }): Promise<void> {
  const gateway = await findGateway(flags);
  const caller = await gateway.call<{ name: string; role: string; console?: string }>('session');
  const account = flags.account ?? (caller.role === 'admin' && !flags.user ? await usualAccount() : caller.name);
  const path = `accounts/${encodeURIComponent(account)}/code`;
  const { code, ...grant } = await gateway.call<{ code: string }>(path, { method: 'POST' });
  const base = (gateway.local && caller.console) || consoleForOthers(gateway.url, caller.console);
  if (flags.json) print(flags, { ...grant, url: linkTo(base, code) }, () => []);
  else printSignInLink(base, account, code);

  /** The default account is `installer`, or the caller's own once a handover has removed that. */
  async function usualAccount(): Promise<string> {
    const accounts = await gateway.call<{ name: string }[]>('accounts');
    return accounts.some(({ name }) => name === 'installer') ? 'installer' : caller.name;
  }
}

export function printSignInLink(base: string, account: string, code: string): void {
  const link = linkTo(base, code);
  const canScan = isForOtherDevices(link);
  if (canScan) printQrCode(link);
  say(
    `The console is at ${base}`,
    `${canScan ? 'Scan the code, or open this link,' : 'Open this link'} to sign in as ${account}. It works once, within ${LIFETIMES.code / 60_000} minutes.`,
    link,
    ...(canScan ? [] : [NO_QR_CODE]),
    '',
  );
}

function printQrCode(link: string): void {
  // The QR code is forced to white on black, since not every camera reads an inverted code.
  const [on, off] = process.stdout.isTTY ? ['\x1b[97;40m', '\x1b[0m'] : ['', ''];
  const picture = renderUnicodeCompact(link, { border: 2 }).split('\n');
  process.stdout.write(`\n${picture.map((line) => `  ${on}${line}${off}\n`).join('')}\n`);
}
