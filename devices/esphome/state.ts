// What the payload of an entity's state topic says, and the payload of a command.
import { HAZARDS, own, QUANTITIES } from '../../schemas/properties.js';
import type { Command, Reading, Sense } from '../../schemas/report.js';
import { type Contents, parseAction } from '../text/fields.js';
import { objectOf, parseLoose, textOf } from '../text/loose-json.js';
import { parseBoolean, parseReading, tidy } from '../text/spelling.js';
import { type Entity, nameOfPart } from './entity.js';
import { lightPayload, readLight } from './light.js';

/** `unread` names the values that were not used. It is `true` if the payload says nothing that can be. */
export type State = Contents & { readonly unread?: readonly string[] | true };

/** ESPHome's words, by component and property. A word that is not here, such as LOCKING, gives no reading. */
const WORDS: Readonly<Record<string, Readonly<Record<string, string | boolean>>>> = {
  'cover state': { open: 'OPEN', opening: 'OPEN', closed: 'CLOSE', closing: 'CLOSE', unknown: 'STOP' },
  'lock state': { LOCKED: true, UNLOCKED: false, JAMMED: false },
  'lock lock_state': { LOCKED: 'locked', UNLOCKED: 'unlocked', JAMMED: 'not_fully_locked' },
  'climate running_state': {
    off: 'idle',
    idle: 'idle',
    drying: 'idle',
    heating: 'heat',
    cooling: 'cool',
    fan: 'fan_only',
  },
};

export function readState(entity: Entity, topic: string, raw: string, sense: Sense): State {
  const { property, unit, component, object } = entity;
  if (component === 'event') {
    const action = parseAction(textOf(objectOf(parseLoose(raw).value)?.get('event_type')) ?? '');
    return action ? { presses: [{ action, button: object }] } : { unread: true };
  }
  if (component === 'light') return readLightState(entity, raw);
  if (entity.parts) return readParts(entity, topic, raw);

  const isNumbered = own(QUANTITIES, property) || (component === 'binary_sensor' && HAZARDS.includes(property));
  const probe = isNumbered ? `${component}/${object}` : undefined;
  if (component !== 'sensor') return { readings: [{ ...readSwitch(entity, raw), probe, sense }] };
  if (property === 'action') {
    const action = sense === 'restored' ? undefined : parseAction(raw);
    return action ? { presses: [{ action }] } : {};
  }

  const reading = parseReading(
    { property, quantity: /^°[CF]$/.test(unit ?? '') ? 'temperature' : property, unit },
    raw,
  );
  const { value } = reading;
  if (typeof value === 'number' && property === 'rssi') return { link: { rssi: value } };
  // Text sensors are announced as sensors too, and have no unit.
  if (!unit && !probe && (typeof value === 'boolean' || raw === '')) return { readings: [{ property, value: raw }] };
  const uptime = typeof value === 'number' && unit === 's' && /(^|_)uptime/.test(property) ? value * 1000 : undefined;
  return { readings: [{ ...reading, probe }], uptime };
}

function readSwitch({ property, on, off, inverted = false }: Entity, raw: string): Reading {
  const text = tidy(raw);
  const level = text === on || text === off ? text === on : parseBoolean(text);
  if (level !== undefined) return { property, raw, value: level !== inverted };
  const reason = `${property} must be ${on ?? 'ON'} or ${off ?? 'OFF'}.`;
  return { property, raw, value: null, rejection: text === 'None' ? undefined : { code: 'bad_value', reason } };
}

function readLightState(entity: Entity, raw: string): State {
  const { value, isWhole } = parseLoose(raw);
  const body = isWhole ? objectOf(value) : undefined;
  if (!body) {
    const rejection = { code: 'bad_value', reason: "A light's state must be a whole JSON object." } as const;
    return { readings: [{ property: entity.property, raw, value: null, rejection }] };
  }
  const { readings, unread } = readLight(body);
  return { readings: readings.map((each) => ({ ...each, property: nameOfPart(entity, each.property) })), unread };
}

function readParts(entity: Entity, topic: string, raw: string): State {
  const readings = Object.entries(entity.parts ?? {}).flatMap(([part, { state, declared }]): Reading[] => {
    if (state !== topic) return [];
    const property = nameOfPart(entity, part);
    if (!declared) {
      const probe = `${entity.component}/${entity.object}`;
      return [{ ...parseReading({ property, quantity: 'temperature' }, raw), probe }];
    }
    const words = own(WORDS, `${entity.component} ${part}`);
    if (!words)
      return [parseReading({ property }, raw)].map((each) =>
        declared.type === 'choice' ? { ...each, value: tidy(raw) } : each,
      );
    const value = own(words, tidy(raw));
    return value === undefined ? [] : [{ property, raw, value, sense: 'level' }];
  });
  return readings.length > 0 ? { readings } : { unread: true };
}

/** `part` is the command's property without its suffix. */
export function payloadFor(entity: Entity, part: string, command: Command): string {
  const { value } = command;
  if (entity.component === 'light') return lightPayload(part, command);
  if (entity.component === 'lock') return value ? 'LOCK' : 'UNLOCK';
  if (entity.component === 'switch') return value ? (entity.on ?? 'ON') : (entity.off ?? 'OFF');
  return String(value);
}
