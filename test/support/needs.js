import { describe } from 'vitest';
import { installCommand, locate } from '../../deploy/setup/needs.js';
import { findTool } from '../../deploy/setup/tools.js';

export { locate };

/** A suite that needs system programs. Without one it is skipped, under a name that says how to mend that. */
export function describeWith(programs, name, body) {
  const missing = programs.filter((program) => !locate(program));
  if (missing.length === 0) return describe(name, body);
  return describe.skip(`${name} (needs ${missing.join(', ')}: ${installCommand(missing)})`, body);
}

/** The same for one of the npm tools. `body` is given its folder, and the Node to run it with. */
export function describeWithTool(tool, name, body) {
  const found = findTool(tool);
  if (found) return describe(name, () => body(found));
  return describe.skip(`${name} (needs ${tool}: node deploy/setup/tools.js)`, () => body({}));
}
