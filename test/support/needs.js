import { describe } from 'vitest';
import { installCommand, locate } from '../../deploy/setup/needs.js';

export { locate };

/** A suite that needs system programs. Without one it is skipped, under a name that says how to mend that. */
export function describeWith(programs, name, body) {
  const missing = programs.filter((program) => !locate(program));
  if (missing.length === 0) return describe(name, body);
  return describe.skip(`${name} (needs ${missing.join(', ')}: ${installCommand(missing)})`, body);
}
