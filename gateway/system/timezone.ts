import { execFile } from 'node:child_process';
import { promisify } from 'node:util';

const ASK_INTL = 'new Intl.DateTimeFormat().resolvedOptions().timeZone ?? ""';

/**
 * The machine's time zone, or UTC if its TZ variable names no known one. A short-lived process looks it up, since the
 * first use of Intl leaves 8 MB of locale data resident, which a gateway needs only once it works with local times.
 */
export async function machineTimezone(): Promise<string> {
  const env = { ...process.env, NODE_OPTIONS: '' };
  const timeZone = (await promisify(execFile)(process.execPath, ['--print', ASK_INTL], { env })).stdout.trim();
  return !timeZone || timeZone === 'Etc/Unknown' ? 'UTC' : timeZone;
}
