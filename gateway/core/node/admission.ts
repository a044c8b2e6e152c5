// Which node a report is for, and whether an unknown device may become one.
import { createHash } from 'node:crypto';
import { LIMITS } from '../../../schemas/limits.js';
import type { Report } from '../../../schemas/report.js';
import { ID_LENGTH, toId } from '../../../schemas/topics.js';
import { remaining } from '../countdown.js';
import { plannedIdOf } from '../gateway/planned.js';
import { type Site, valueIn } from '../thing.js';
import { isWalked } from '../walk-test.js';
import { accountOf, boundTo, nodesOf } from './state.js';

export type Refusal = 'unknown' | 'closed' | 'full' | 'foreign';

/** `account` is the MQTT account that the report came from. */
export function admit(site: Site, report: Report, account: string | undefined, steady: number) {
  const node = boundTo(site, report.device);
  const refusal = node ? undefined : refuseNew(site, report, steady);
  if (refusal) return refusal;
  if (node && account !== undefined && (accountOf(node) ?? account) !== account) return 'foreign';
  const id = node?.id ?? plannedIdOf(site, report.device.address) ?? freeId(site, report);
  return { id, isNew: !node, walking: isWalked(site, node, steady) };
}

function refuseNew(site: Site, { admit, presence }: Report, steady: number): Refusal | undefined {
  if (admit === 'never' || presence === 'gone') return 'unknown';
  const isOpen = [admit, valueIn(site.gateway, 'admit')].includes('always');
  if (!isOpen && remaining(site.gateway, 'pairing', steady) === 0) return 'closed';
  return nodesOf(site).size >= LIMITS.nodes ? 'full' : undefined;
}

/** The later of two devices that want one id gets a suffix that depends only on its binding. */
export function freeId(site: Site, { id: wanted, device: { family, source, address } }: Report): string {
  const plain = toId(wanted ?? address);
  let id = plain;
  for (let attempt = 0; nodesOf(site).has(id); attempt++) {
    const suffix = createHash('sha256').update([family, source, address, attempt].join('\n')).digest('hex').slice(0, 6);
    id = `${plain.slice(0, ID_LENGTH - suffix.length - 1)}-${suffix}`;
  }
  return id;
}
