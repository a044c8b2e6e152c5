// What the payload of an entity's state topic says.
import { own, QUANTITIES } from '../../schemas/properties.js';
import type { Reading, Sense } from '../../schemas/report.js';
import type { Contents } from '../text/fields.js';
import { parseBoolean, parseReading, tidy } from '../text/spelling.js';
import type { Entity } from './entity.js';

export function readState(entity: Entity, raw: string, sense: Sense): Contents {
  const { property, unit, component, object } = entity;
  const probe = own(QUANTITIES, property) && `${component}/${object}`;
  if (component !== 'sensor') return { readings: [{ ...readSwitch(entity, raw), probe, sense }] };

  const reading = parseReading({ property, quantity: property, unit }, raw);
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
