import { describe } from 'vitest';
import { installCommand, locate } from '../../deploy/setup/needs.js';
import { findServer, findTool } from '../../deploy/setup/tools.js';

export { locate };

/** A suite that needs system programs. Without one it is skipped, under a name that says how to mend that. */
export function describeWith(programs, name, body) {
  const missing = programs.filter((program) => !locate(program));
  if (missing.length === 0) return describe(name, body);
  return describe.skip(`${name} (needs ${missing.join(', ')}: ${installCommand(missing)})`, body);
}

/** The same for a server from conda-forge. */
export function describeWithServer(server, name, body) {
  if (findServer(server)) return describe(name, body);
  return describe.skip(`${name} (needs ${server}: install micromamba, then node deploy/setup/tools.js servers)`, body);
}

/** The same for tools from npm, such as Zigbee2MQTT, which are run with Mosquitto. */
export function describeWithTools(tools, name, body) {
  const missing = tools.filter((tool) => !findTool(tool));
  if (missing.length === 0) return describeWith(['mosquitto'], name, body);
  return describe.skip(`${name} (needs ${missing.join(', ')}: node deploy/setup/tools.js servers)`, body);
}
