// What is left of a message once mappings have taken their values.
import { formatPath, type Path } from '../../schemas/json-path.js';
import { NOT_READINGS } from '../text/fields.js';
import { type Loose, pathsIn } from '../text/loose-json.js';

/** An item that is taken out of a list leaves an empty object, so that the others keep their positions. */
export function without(value: Loose, paths: readonly Path[]): Loose {
  const isTaken = (key: string) => paths.some((path) => path.length === 1 && path[0] === key);
  const rest = (key: string, each: Loose) => {
    const inner = paths.filter((path) => path[0] === key).map((path) => path.slice(1));
    return inner.length > 0 ? without(each, inner) : each;
  };
  if (Array.isArray(value)) return value.map((each, i) => (isTaken(String(i)) ? new Map() : rest(String(i), each)));
  if (!(value instanceof Map)) return value;
  return new Map([...value].filter(([key]) => !isTaken(key)).map(([key, each]) => [key, rest(key, each)]));
}

/** The paths of the values other than `used`, and other than those that only name the sender or the time. */
export function unusedIn(value: Loose, used: readonly Path[]): string[] {
  const paths = [...pathsIn(without(value, used))];
  return paths.filter((path) => !NOT_READINGS.test(path.join('_').toLowerCase())).map(formatPath);
}
