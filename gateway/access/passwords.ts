import { createHash, randomBytes, scrypt, timingSafeEqual } from 'node:crypto';

/** About 140 random bits, in letters and digits only, so that it is safe in a shell, a URL and a sketch. */
export function generatePassword(): string {
  return `mg${randomBytes(18).toString('base64url').replace(/[-_]/g, 'x')}`;
}

export function looksGenerated(password: string): boolean {
  return /^mg[A-Za-z0-9]{24}$/.test(password);
}

/** A generated password cannot be guessed, so a fast hash guards it, and a whole site can log in at once. */
export function hashGenerated(password: string): string {
  return `sha256$${createHash('sha256').update(password).digest('base64')}`;
}

export function isGenerated(hash: string): boolean {
  return hash.startsWith('sha256$');
}

const COST = 2 ** 14;

function stretch(password: string, salt: Buffer, cost: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    scrypt(password, salt, 32, { N: cost }, (error, key) => (error ? reject(error) : resolve(key)));
  });
}

/** A password that a person chose gets a slow, salted hash. */
export async function hashChosen(password: string): Promise<string> {
  const salt = randomBytes(16);
  return ['scrypt', COST, salt.toString('base64'), (await stretch(password, salt, COST)).toString('base64')].join('$');
}

export function areEqual(a: Buffer | string, b: Buffer | string): boolean {
  const [x, y] = [Buffer.from(a), Buffer.from(b)];
  return x.length === y.length && timingSafeEqual(x, y);
}

export async function verify(password: string, hash: string): Promise<boolean> {
  if (isGenerated(hash)) return areEqual(hashGenerated(password), hash);
  const [, cost, salt = '', key = ''] = hash.split('$');
  return areEqual(await stretch(password, Buffer.from(salt, 'base64'), Number(cost)), Buffer.from(key, 'base64'));
}
