// How --max-disk is divided. Each user keeps within its own share, so none can push out another.

const MiB = 2 ** 20;

export type Shares = ReturnType<typeof sharesOf>;

/** Every figure is in bytes. The 2 % of `database` that no share takes is left for the records. */
export function sharesOf(maxBytes: number) {
  // The WAL can exceed its limit by a whole commit, so a small --max-disk leaves it proportionally more room.
  const wal = Math.min(48 * MiB, maxBytes / 4);
  const database = maxBytes - wal;
  const percent = (part: number) => Math.floor((database * part) / 100);
  return {
    wal,
    database,
    /** Raw readings and events. */
    readings: percent(41),
    rollups: percent(31),
    /** The messages that wait for persistent MQTT sessions. */
    queues: percent(16),
    retained: percent(7),
    /** Alarm events that have been pruned from the journal. */
    keptEvents: percent(1),
    /** The pictures of floor plans. */
    pictures: percent(2),
  };
}
