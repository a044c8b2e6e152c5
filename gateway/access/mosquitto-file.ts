// Mosquitto's password file: a `name:hash` on each line.
import { isMosquittoHash } from './passwords.js';

/** A reason never repeats its line, which may hold a password. */
export type PasswordLine = { readonly line: number; readonly name?: string } & (
  | { readonly name: string; readonly hash: string }
  | { readonly reason: string }
);

export function parsePasswordFile(text: string): PasswordLine[] {
  const firstLines = new Map<string, number>();
  return text.split('\n').flatMap((whole, i): PasswordLine | [] => {
    const [line, entry] = [i + 1, whole.trim()];
    // DOS editors end a file with Ctrl-Z.
    if (entry === '' || entry === '\x1a' || entry.startsWith('#')) return [];
    const colon = entry.indexOf(':');
    if (colon < 1) return { line, reason: 'It is not a name, a colon and a hash.' };
    const [name, hash] = [entry.slice(0, colon).trim(), entry.slice(colon + 1).trim()];
    if (!isMosquittoHash(hash)) return { line, name, reason: whyNot(hash) };
    const first = firstLines.get(name);
    if (first) return { line, name, reason: `Line ${first} has this name already.` };
    firstLines.set(name, line);
    return { line, name, hash };
  });
}

function whyNot(hash: string): string {
  if (hash.startsWith('$argon2'))
    return 'Its hash is Argon2, which cannot be checked here. Set it again with "mosquitto_passwd -H sha512-pbkdf2".';
  if (/^\$[67]\$/.test(hash)) return 'Its hash is cut short or changed, or takes over a million iterations.';
  if (hash === '') return 'It has no password.';
  return 'Its password is not hashed by mosquitto_passwd. If it is plain text, "mosquitto_passwd -U" converts it.';
}
