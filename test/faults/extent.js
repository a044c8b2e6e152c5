import { createHash } from 'node:crypto';

/** FAULTS=long asks for the full run. CI does the short one. */
export const LONG = process.env.FAULTS === 'long';

export const PATIENCE = { timeout: LONG ? 6 * 3_600_000 : 600_000 };

/** Numbers from 0 to 1, the same for one name and SEED. */
export function seededRandom(name) {
  let count = 0;
  return () => createHash('sha256').update(`${process.env.SEED} ${name} ${count++}`).digest().readUInt32BE() / 2 ** 32;
}
