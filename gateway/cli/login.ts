import { renderUnicodeCompact } from 'uqr';
import { LIFETIMES } from '../access/tokens.js';
import { reachableHost } from '../system/addresses.js';
import { print, say } from './output.js';
import { findGateway, type RemoteFlags } from './remote.js';

/** The code is in the fragment, which a browser sends to no server and no proxy logs. */
const linkTo = (base: string, code: string) => `${base}/#code=${code}`;

/** Where a phone finds the console of a gateway on this machine. */
export function consoleUrl(bind: string | undefined, ports: { readonly http: number }): string {
  return `http://${reachableHost(bind)}:${ports.http}`;
}

export async function login(flags: RemoteFlags & { readonly account?: string }): Promise<void> {
  const gateway = await findGateway(flags);
  const caller = await gateway.call<{ name: string; role: string }>('session');
  const account = flags.account ?? (caller.role === 'admin' && !flags.user ? await usualAccount() : caller.name);
  const { code, ...grant } = await gateway.call<{ code: string }>(`accounts/${encodeURIComponent(account)}/code`, {
    method: 'POST',
  });
  const base = gateway.local ? consoleUrl(gateway.local.bind, gateway.local.ports) : gateway.url;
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
  // The QR code is forced to white on black, since not every camera reads an inverted code.
  const [on, off] = process.stdout.isTTY ? ['\x1b[97;40m', '\x1b[0m'] : ['', ''];
  const picture = renderUnicodeCompact(link, { border: 2 }).split('\n');
  process.stdout.write(`\n${picture.map((line) => `  ${on}${line}${off}\n`).join('')}\n`);
  say(
    `The console is at ${base}`,
    `Scan the code, or open this link, to sign in as ${account}. It works once, within ${LIFETIMES.code / 60_000} minutes.`,
    link,
    '',
  );
}
