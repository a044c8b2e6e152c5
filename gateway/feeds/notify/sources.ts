// Makes notifications out of the journal's events, the gateway's problems and a power cut.
import type { AlarmEvent } from '../../../schemas/alarms.js';
import { silentRepeaterOf } from '../../../schemas/mesh-paths.js';
import type { Problem } from '../../../schemas/payloads.js';
import { unitsOf } from '../../../schemas/temperature.js';
import { type Now, type Site, textIn } from '../../core/thing.js';
import { snapshotOf } from '../../owner/payloads.js';
import type { EventEntry } from '../../store/rows.js';
import type { Notification } from './notification.js';
import { alarmText, duration, oneLine } from './words.js';

/** The events that notifications follow. */
export const NOTIFIED_EVENTS = ['alarm', 'acknowledged', 'notify'];

/** With one of these problems the gateway may miss an alarm, so they are critical. */
const BLINDING_PROBLEMS = ['storage', 'zigbee', 'serial_port'];
export const isBlinding = ({ code }: Problem) => BLINDING_PROBLEMS.includes(code);

/** The journal keeps only an event's date. One that lies ahead is from before the clock was set back. */
const steadyOf = (at: number, now: Now) => now.steady - Math.max(0, now.wall - at);

function nameOf(site: Site, kind: string, id: string): string | undefined {
  const thing = site.get({ kind, id });
  return thing && (textIn(thing, 'name') ?? id);
}

export const unitsAt = ({ gateway }: Site) => unitsOf(textIn(gateway, 'units'));

/** `earlier` is the same alarm's last notification, which still has the name of a node that has been removed. */
export function fromAlarm(entry: EventEntry, site: Site, now: Now, earlier?: Notification): Notification {
  const { thing: node, zone, at } = entry;
  const event = entry.event as unknown as AlarmEvent;
  const { alarm, active, severity, value, limit, unit } = event;
  const name = nameOf(site, 'node', node) ?? String(earlier?.fields.name ?? node);
  const label = oneLine(zone ? `${name} (${nameOf(site, 'zone', zone) ?? zone})` : name);
  const cause = alarm === 'silence' && active ? deadRepeaterOf(site, node) : undefined;
  const repeater = cause && oneLine(nameOf(site, 'node', cause) ?? cause);
  const text =
    alarmText(label, event, unitsAt(site)) + (repeater ? ` It is behind ${repeater}, a silent repeater.` : '');
  return {
    ...{ id: entry.event.id, kind: 'alarm', severity, active, at, steady: steadyOf(at, now) },
    ...{ label, repeater, text, fields: { node, name, zone, alarm, value, limit, unit, repeater: cause } },
  };
}

function deadRepeaterOf(site: Site, id: string): string | undefined {
  const find = (wanted: unknown) => {
    const node = site.get({ kind: 'node', id: String(wanted ?? '') });
    return node && snapshotOf(node);
  };
  const node = find(id);
  return node && silentRepeaterOf(node, ({ state }) => find(state.parent?.value))?.id;
}

export function fromRule({ thing: rule, at, event }: EventEntry, now: Now): Notification {
  const [text, steady] = [oneLine(String(event.text)), steadyOf(at, now)];
  return { id: event.id, kind: 'rule', severity: 'warning', text, at, steady, fields: { rule } };
}

export function fromProblem(id: string, problem: Problem, { wall: at, steady }: Now): Notification {
  const severity = isBlinding(problem) ? 'critical' : 'warning';
  const text = `The gateway has a problem: ${oneLine(problem.reason)}`;
  return { id, kind: 'problem', severity, active: true, text, at, steady, fields: { code: problem.code } };
}

export function endOfProblem(start: Notification, { wall: at, steady }: Now): Notification {
  const [firstSentence] = start.text.replace(/^.*?: /, '').split(/(?<=\.) /);
  const text = `This problem has cleared, after ${duration((steady - start.steady) / 1000)}: ${firstSentence}`;
  return { ...start, id: `${start.id}-end`, active: false, text, at, steady };
}

/** `downSince` is the last date at which the gateway is known to have run, or undefined if the dates are in doubt. */
export function fromPowerCut(
  id: string,
  { wall: at, steady }: Now,
  downSince: number | undefined,
  writeDate: (at: number) => string,
): Notification {
  const seconds = downSince === undefined ? null : Math.max(1, Math.round((at - downSince) / 1000));
  const howLong =
    downSince === undefined || seconds === null
      ? 'Its clock was not set, so it cannot tell how long that lasted.'
      : `It was down for about ${duration(seconds)}, from ${writeDate(downSince)}.`;
  const text = `The gateway is back after a power cut or a crash. ${howLong}`;
  return { id, kind: 'power_cut', severity: 'warning', text, at, steady, fields: { down_for: seconds } };
}

export function forTest(id: string, receiver: string, { wall: at, steady }: Now): Notification {
  const text = `This is a test. The receiver "${receiver}" works.`;
  return { id, kind: 'test', severity: 'warning', text, at, steady, fields: {} };
}
