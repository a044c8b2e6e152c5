import { createHash, pbkdf2, randomBytes, type ScryptOptions, scrypt, timingSafeEqual } from 'node:crypto';
import { promisify } from 'node:util';

/** Gives about 140 random bits. Being letters and digits, it is safe in a shell, a URL and a sketch. */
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
const scryptAsync = promisify<string, Buffer, number, ScryptOptions, Buffer>(scrypt);
const stretch = (password: string, salt: Buffer, cost: number) => scryptAsync(password, salt, 32, { N: cost });

/** A password that a person chose gets a slow, salted hash. */
export async function hashChosen(password: string): Promise<string> {
  const salt = randomBytes(16);
  return ['scrypt', COST, salt.toString('base64'), (await stretch(password, salt, COST)).toString('base64')].join('$');
}

export function areEqual(a: Buffer | string, b: Buffer | string): boolean {
  const [x, y] = [Buffer.from(a), Buffer.from(b)];
  return x.length === y.length && timingSafeEqual(x, y);
}

/** `$6$salt$key` is Mosquitto 1's salted SHA-512, and `$7$iterations$salt$key` is Mosquitto 2's PBKDF2. */
const MOSQUITTO = /^\$(?:6|7\$([1-9]\d{0,5}|1000000))\$([A-Za-z0-9+/]{8,128}={0,2})\$([A-Za-z0-9+/]{86}==)$/;

export function isMosquittoHash(hash: string): boolean {
  return MOSQUITTO.test(hash);
}

async function verifyMosquitto(password: string, hash: string): Promise<boolean> {
  const [, iterations, salt = '', key = ''] = MOSQUITTO.exec(hash) ?? [];
  const saltBytes = Buffer.from(salt, 'base64');
  const found = iterations
    ? await promisify(pbkdf2)(password, saltBytes, Number(iterations), 64, 'sha512')
    : createHash('sha512').update(password).update(saltBytes).digest();
  return areEqual(found, Buffer.from(key, 'base64'));
}

export async function verify(password: string, hash: string): Promise<boolean> {
  if (isGenerated(hash)) return areEqual(hashGenerated(password), hash);
  if (isMosquittoHash(hash)) return verifyMosquitto(password, hash);
  const [, cost, salt = '', key = ''] = hash.split('$');
  return areEqual(await stretch(password, Buffer.from(salt, 'base64'), Number(cost)), Buffer.from(key, 'base64'));
}
