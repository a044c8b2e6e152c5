import type { Memory } from '../../devices/driver.js';
import { LIMITS } from '../../schemas/limits.js';
import type { Shelf } from '../store/records.js';

/** A driver's memory, on a shelf of its own. */
export function memoryOn(shelf: Shelf<unknown>): Memory {
  const values = shelf.load();
  return {
    get: <T>(key: string) => values.get(key) as T | undefined,
    set(key, value) {
      if (!values.has(key) && values.size >= LIMITS.driverMemoryKeys) return false;
      values.set(key, value);
      shelf.put(key, value);
      return true;
    },
    delete(key) {
      if (values.delete(key)) shelf.delete(key);
    },
    keys: () => values.keys(),
  };
}
