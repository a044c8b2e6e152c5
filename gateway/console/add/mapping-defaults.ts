// What a new mapping's form is filled with at first.
import { formatPath, type Path } from '../../../schemas/json-path.js';
import { QUANTITIES } from '../../../schemas/properties.js';
import { ID_LENGTH, toPropertyName } from '../../../schemas/topics.js';
import { freeId, spell } from './device-id.js';

/** Lists each scalar in a JSON payload, by its path. */
export function valuesIn(payload: string): [path: string, value: unknown][] {
  const leavesOf = (value: unknown, path: Path): [string, unknown][] =>
    typeof value === 'object' && value !== null
      ? Object.entries(value).flatMap(([key, inner]) => leavesOf(inner, [...path, key]))
      : [[formatPath(path), value]];
  try {
    return leavesOf(JSON.parse(payload), []).filter(([path]) => path);
  } catch {
    return [];
  }
}

/** Finds the well-known reading that a label names or abbreviates, as `temp1` does. */
export function readingIn(label: string): string | undefined {
  const words = toPropertyName(label)
    .split(/[_\d]+/)
    .filter((word) => word.length > 2)
    .reverse();
  const readings = Object.keys(QUANTITIES);
  return words.map((word) => readings.find((reading) => reading.startsWith(word))).find(Boolean);
}

/** A topic gets a node of its own. Its last level is left out of the id if that only says what is sent, and the rest is enough. */
export function nodeFor(topic: string, isTaken: (id: string) => boolean): string {
  const [, device, last = ''] = /^(.+)\/([a-z]+)$/i.exec(topic) ?? [];
  const isKind = readingIn(last) || /^(state|status|data|value|events?|json|sensor|telemetry)$/i.test(last);
  return freeId(device && isKind && !isTaken(spell(device)) ? device : topic, ID_LENGTH, isTaken);
}
