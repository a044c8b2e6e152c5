// Runs many gateways in one process. The argument is a JSON file with the flags of each.
import { readFileSync } from 'node:fs';
import { startGateway } from '#gateway/compose.js';
import { loadConfig } from '#gateway/config/load.js';
import { systemClock } from '#gateway/system/clock.js';
import { createLog } from '#gateway/system/log.js';

const log = await createLog('error');
for (const flags of JSON.parse(readFileSync(process.argv[2], 'utf8'))) {
  await startGateway(await loadConfig(flags, {}), { clock: systemClock(), log });
}
console.log('ready');
