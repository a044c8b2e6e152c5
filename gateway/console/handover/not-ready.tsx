// The first part of the handover: all that someone who signs it should know is not done, or not working.
import type { HandedNode } from '../../../schemas/handover.js';
import { mutedIn } from '../alarms/mute.js';
import { count, nameOf } from '../format.js';
import { Card } from '../parts/layout.js';
import type { Site } from '../site.js';
import { walkedIn } from '../walk/progress.js';

interface Shortcoming {
  readonly title: string;
  readonly text: string;
  /** The screen on which it is mended. */
  readonly href?: string;
}

/** The notes that are listed once for all the nodes that have them, by their codes. */
const GATHERED: Readonly<Record<string, (amount: number) => string>> = {
  planned: (amount) => `${count(amount, 'planned sensor')} still missing`,
  failed: (amount) => `${count(amount, 'sensor')} failed the latest walk test`,
  untested: (amount) => `${count(amount, 'sensor')} not walk-tested`,
  unfinished: (amount) => `${count(amount, 'sensor')} passed, but not seen in a later test that ran out of time`,
  disarmed: (amount) => `${count(amount, 'sensor')} disarmed`,
};

const isSilence = (code: string) => ['offline', 'overdue', 'behind'].includes(code);

export function shortcomingsOf(site: Site, handed: readonly HandedNode[]): Shortcoming[] {
  const gathered = Object.entries(GATHERED).flatMap(([code, titleOf]) => {
    const names = handed.filter(({ notes }) => notes.some((note) => note.code === code)).map(({ row }) => row.name);
    return names.length > 0 ? { title: titleOf(names.length), text: names.join(', ') } : [];
  });
  return [...ofGateway(site), ...ofRepeaters(site), ...gathered, ...ofNodes(site, handed), ...ofSetUp(site)];
}

function ofGateway({ concerns }: Site): Shortcoming[] {
  return concerns.flatMap(({ kind, reason }) => (kind === 'gateway' ? { title: 'The gateway', text: reason } : []));
}

function ofRepeaters(site: Site): Shortcoming[] {
  return site.concerns.flatMap(({ id, name, behind }) => {
    if (!behind) return [];
    const names = behind.map((each) => nameOf(site.node(each))).sort();
    const text = `This repeater is silent. Silent behind it: ${names.join(', ')}.`;
    return { title: name, text, href: `#/node/${id}` };
  });
}

function ofNodes({ concerns }: Site, handed: readonly HandedNode[]): Shortcoming[] {
  const explained = new Set(concerns.flatMap(({ id, behind }) => (behind ? [id, ...behind] : [])));
  return handed.flatMap(({ row: { id, name }, notes }) => {
    const own = notes.filter(({ code }) => !(code in GATHERED) && !(isSilence(code) && explained.has(id)));
    return own.length > 0 ? { title: name, text: own.map(({ reason }) => reason).join(' '), href: `#/node/${id}` } : [];
  });
}

function ofSetUp(site: Site): Shortcoming[] {
  const { gateway, receivers } = site;
  const found: Shortcoming[] = [];
  const add = (title: string, text: string, href?: string) => found.push({ title, text, href });
  const [disarmed, muted] = [site.zones.filter(({ state }) => state.armed?.value === false), mutedIn(site)];
  if (disarmed.length > 0) add(`${count(disarmed.length, 'zone')} disarmed`, disarmed.map(nameOf).join(', '));
  if (walkedIn(site).length > 0) add('A walk test is running', 'Until it ends, motion fires no automation.');
  if (muted.length > 0)
    add(
      'Alarms are muted',
      muted.map((thing) => (thing.kind === 'gateway' ? 'The whole site' : nameOf(thing))).join(', '),
    );
  if (!gateway.state.scanned_at?.value && site.nodes.some(({ info }) => info?.repeater && info.family === 'zigbee'))
    add('The mesh has not been scanned', 'A weak hop to a repeater would not show here.', '#/map');

  const href = site.may('admin') ? '#/notifications' : undefined;
  if (receivers?.list.length === 0) add('Nobody will be told of an alarm', 'An admin can add a receiver.', href);
  for (const { name, failure, last_delivery } of receivers?.list ?? [])
    if (failure || !last_delivery) add(`The receiver ${name}`, failure ?? 'It has never been tested.', href);
  return found;
}

export function NotReady({ shortcomings }: { shortcomings: readonly Shortcoming[] }) {
  if (shortcomings.length === 0) return <p class="note good">Everything is ready.</p>;
  return (
    <Card title="Not ready">
      <ol class="findings">
        {shortcomings.map(({ title, text, href }) => (
          <li key={`${title} ${href} ${text}`}>
            <strong>{href ? <a href={href}>{title}</a> : title}:</strong> {text}
          </li>
        ))}
      </ol>
    </Card>
  );
}
