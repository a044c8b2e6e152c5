import { UserError } from '../../schemas/user-error.js';
import { count } from '../../schemas/words.js';
import { isInUse } from '../store/lock.js';
import { checkMachine, type Finding } from './doctor-machine.js';
import { print, progress, table } from './output.js';
import { findGateway, localConfig, type RemoteFlags } from './remote.js';
import { fetchSite, subjectOf } from './status.js';

/** The seconds by which two clocks may differ without a warning. An HTTP date is coarse, and takes time to arrive. */
const CLOCKS_APART = 60;

/** The doctor changes nothing, and also works when the gateway does not start. */
export async function doctor(flags: RemoteFlags): Promise<void> {
  const findings: Finding[] = [];
  let check = 'config';
  try {
    const config = flags.url ? undefined : await localConfig(flags);
    if (config) {
      findings.push({ check, status: 'ok', detail: `The data folder is ${config.data}.` });
      progress('Checking the data folder…');
      findings.push(...(await checkMachine(config, isInUse(config.data))));
    }
    check = 'gateway';
    await checkGateway(flags, findings);
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    findings.push({ check, status: 'fail', detail: error.message });
  }
  progress('');
  const having = (wanted: Finding['status']) => findings.filter(({ status }) => status === wanted).length;
  const [faults, warnings] = [having('fail'), having('warn')];
  print(flags, { ok: faults === 0, findings }, () => [
    ...table(
      findings.map(({ status, check, detail }) => [status === 'ok' ? status : status.toUpperCase(), check, detail]),
    ),
    '',
    faults + warnings === 0 ? 'All is well.' : `${count(faults, 'fault')} and ${count(warnings, 'warning')}.`,
  ]);
  if (faults > 0) process.exitCode = 1;
}

async function checkGateway(flags: RemoteFlags, findings: Finding[]): Promise<void> {
  const remote = await findGateway(flags);
  const { gateway, nodes, attention } = await fetchSite(remote);
  const detail = `${gateway.id} answers at ${remote.url}, and has ${count(nodes.length, 'node')}.`;
  findings.push({ check: 'gateway', status: 'ok', detail });

  const { headers } = await remote.send('gateway', { method: 'HEAD' });
  const apart = Math.round(Math.abs(Date.parse(headers.get('date') ?? '') - Date.now()) / 1000);
  if (apart > CLOCKS_APART)
    findings.push({ check: 'clock', status: 'warn', detail: `Its clock and this machine's are ${apart} s apart.` });

  for (const concern of attention) {
    const status = concern.severity === 'critical' ? 'fail' : 'warn';
    const who = concern.kind === 'node' ? `${subjectOf(concern)}: ` : '';
    findings.push({ check: concern.code, status, detail: `${who}${concern.reason}` });
  }
}
