import type { Memory } from '../../devices/driver.js';
import { LIMITS } from '../../schemas/limits.js';
import type { RecordTable } from '../store/commit/records.js';

/** A driver's memory, in a table of its own. */
export function memoryOn(table: RecordTable<unknown>, onChange = () => {}): Memory {
  const values = table.load();
  return {
    get: <T>(key: string) => values.get(key) as T | undefined,
    set(key, value) {
      if (!values.has(key) && values.size >= LIMITS.driverMemoryKeys) return false;
      values.set(key, value);
      table.put(key, value);
      onChange();
      return true;
    },
    delete(key) {
      if (!values.delete(key)) return;
      table.delete(key);
      onChange();
    },
    keys: () => values.keys(),
  };
}
