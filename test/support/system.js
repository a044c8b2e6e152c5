import { onTestFinished } from 'vitest';
import { MAIN, resources } from './resources.js';

export { freePort, MAIN, ROOT, until } from './resources.js';

export const { scratch, launch, atEnd } = resources((cleanUp) => onTestFinished(cleanUp));

/** Runs a motegate command to its end. */
export async function motegate(args, options) {
  const child = launch(process.execPath, [MAIN, ...args], options);
  const code = await child.ended;
  return { code, out: child.out, err: child.err };
}
