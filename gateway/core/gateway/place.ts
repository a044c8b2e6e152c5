// Where a site is: its time zone, and its position for the sun.
import type { Failure } from '../../../schemas/payloads.js';
import type { Value } from '../../../schemas/properties.js';
import { type Site, textIn, valueIn } from '../thing.js';

export type Location = { readonly latitude: number; readonly longitude: number };

export interface Place {
  readonly timezone: string;
  readonly location: Location | null;
}

export function placeOf({ gateway }: Site): Place {
  return {
    timezone: textIn(gateway, 'timezone') ?? 'UTC',
    location: (valueIn(gateway, 'location') ?? null) as Location | null,
  };
}

export function checkTimezone(timeZone: string): Failure | undefined {
  try {
    // Newer versions of Node also take an offset, which would ignore summer time.
    if (/^[a-z]/i.test(timeZone) && new Intl.DateTimeFormat('en', { timeZone })) return undefined;
  } catch {}
  return {
    code: 'bad_value',
    reason: `timezone must be an IANA name such as Europe/Berlin, and "${timeZone}" is not.`,
  };
}

export function checkLocation(value: Value | undefined): Failure | undefined {
  const { latitude, longitude, ...rest } = value as Readonly<Record<string, Value>>;
  const isWithin = (degrees: Value | undefined, most: number) =>
    typeof degrees === 'number' && Math.abs(degrees) <= most;
  if (isWithin(latitude, 90) && isWithin(longitude, 180) && Object.keys(rest).length === 0) return undefined;
  return {
    code: 'bad_value',
    reason:
      'location must be null, or a latitude (-90 to 90) and a longitude (-180 to 180): {"latitude":52.5,"longitude":13.4}.',
  };
}
