import { join } from 'node:path';
import type { Config } from '../../schemas/config.js';
import type { RunningGateway } from '../compose.js';
import { defaultDataFolder, loadConfig } from '../config/load.js';
import { CREDENTIALS_FILE } from '../store/file-names.js';
import type { Listener } from '../system/address-file.js';
import { consoleUrl, reachableUrl } from '../system/addresses.js';
import { systemClock } from '../system/clock.js';
import { createLog, type Logger } from '../system/log.js';
import { reportToSystemd } from '../system/systemd.js';
import { machineTimezone } from '../system/timezone.js';
import { shellWord } from './format.js';
import { stopSignal } from './stop-signal.js';
import { collectStartingGarbage, compileSooner, growYoungHeapWhenBusy, tuneForStartUp } from './tune-v8.js';

export async function run(flags: Readonly<Record<string, unknown>>): Promise<void> {
  const stopping = stopSignal();
  tuneForStartUp();
  const [timezone, { startGateway }] = await Promise.all([machineTimezone(), import('../compose.js')]);
  const config = await loadConfig(flags, process.env);
  const log = await createLog(config['log-level']);
  const gateway = await startGateway(config, { clock: systemClock(), log, timezone });
  compileSooner();
  growYoungHeapWhenBusy(gateway.store);
  await collectStartingGarbage();
  sayReady(config, gateway, log);
  reportToSystemd(process.env, systemClock(), log);
  await offerConsole(config, gateway, log, gateway.firstStart ? 'installer' : undefined);
  log.info({ signal: await stopping }, 'Stopping.');
  await gateway.stop();
  process.exit(0);
}

export function sayReady(config: Config, { address, firstStart }: RunningGateway, log: Logger): void {
  const urls = Object.keys(address.ports).map((listener) => reachableUrl(address, listener as Listener));
  const credentials = join(config.data, CREDENTIALS_FILE);
  log.info(`Ready. Connect to ${urls.join(' or ')}`);
  log.info(
    firstStart
      ? `Made one account for each role. Their passwords are in ${credentials}`
      : `The first accounts' passwords are in ${credentials}`,
  );
}

/** A sign-in code is a secret, so it is printed only on a terminal, and never into what may be a log. */
export async function offerConsole(config: Config, gateway: RunningGateway, log: Logger, account?: string) {
  if (!account || !process.stdout.isTTY) {
    const where = config.data === defaultDataFolder(process.env) ? '' : ` --data ${shellWord(config.data)}`;
    return log.info(`To sign a phone in to the console, run: motegate login${where}`);
  }
  const { printSignInLink } = await import('./login.js');
  printSignInLink(consoleUrl(gateway.address), account, gateway.tokens.issue('code', account));
}
