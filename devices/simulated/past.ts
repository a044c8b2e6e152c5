// The weeks before the demo began, made up around each sensor's present value so that charts and reports show something.
const [MINUTE, HOUR, DAY] = [60_000, 3_600_000, 86_400_000];

export interface Stretch {
  readonly start: number;
  readonly end: number;
}

export type Readings = [at: number, value: number][];

/** The four weeks before `now`, and what the reports should find in them. */
export function storyBefore(now: number) {
  const stretch = (daysAgo: number, length: number): Stretch => {
    const start = Math.floor((now - daysAgo * DAY) / HOUR) * HOUR;
    return { start, end: start + length };
  };
  return {
    weeks: { start: stretch(28, 0).start, end: now - MINUTE },
    powerCut: stretch(9.2, 5 * HOUR),
    flatBattery: stretch(6.5, 30 * HOUR),
    openDoors: [
      { ...stretch(17.3, 30 * MINUTE), note: 'A delivery was put away.' },
      { ...stretch(4.1, 75 * MINUTE), note: 'The door was left ajar. Stock checked.' },
    ],
  };
}

export const isIn = (at: number, { start, end }: Stretch) => at >= start && at < end;

function sampled({ start, end }: Stretch, interval: number, valueAt: (at: number) => number): Readings {
  return Array.from({ length: Math.ceil((end - start) / interval) }, (_, i) => {
    const at = start + i * interval;
    return [at, Math.round(valueAt(at) * 10) / 10];
  });
}

/** A room is warmest in the afternoon, and follows the weather from day to day. It is read each quarter of an hour. */
export function pastAir(weeks: Stretch, usual: number, swing: number): Readings {
  return sampled(weeks, 15 * MINUTE, (at) => {
    const hours = (at - new Date(at).setHours(0, 0, 0, 0)) / HOUR;
    const [daily, weather] = [Math.sin(((hours - 9) / 12) * Math.PI), Math.sin((at - weeks.end) / DAY)];
    return usual + swing * (0.6 * daily + 0.4 * weather + 0.2 * (Math.random() - 0.5));
  });
}

/** A freezer's compressor runs every 40 minutes. While its door is open it warms from its limit on, and faster at first. */
export function pastFreezer(weeks: Stretch, limit: number, openDoors: readonly Stretch[]): Readings {
  return sampled(weeks, 5 * MINUTE, (at) => {
    const door = openDoors.find((each) => isIn(at, each));
    if (door) return limit + 1 + 6 * Math.sqrt((at - door.start) / (70 * MINUTE));
    return limit - 5.5 + 3 * ((at / (40 * MINUTE)) % 1) + 0.6 * Math.sin(at / DAY) + 0.4 * Math.random();
  });
}

/** People are about in the morning and the evening, and all day at weekends. Each name gets a rhythm of its own. */
export function pastVisits({ start: first, end: last }: Stretch, name: string): Stretch[] {
  const seed = [...name].reduce((sum, letter) => sum + letter.charCodeAt(0), 0);
  const [busy, evening, visits] = [0.25 + (seed % 5) * 0.12, 17 + (seed % 4), [] as Stretch[]];
  for (let at = first + HOUR; at < last - 20 * MINUTE; at += 20 * MINUTE) {
    const [hour, isWeekend] = [new Date(at).getHours(), new Date(at).getDay() % 6 === 0];
    const near = (peak: number, width: number) => Math.exp(-(((hour - peak) / width) ** 2));
    const chance = busy * Math.max(near(evening, 2.5), isWeekend ? near(13, 4.5) : near(7.5, 1.2));
    const start = at + Math.random() * 5 * MINUTE;
    if (Math.random() < chance) visits.push({ start, end: start + (1 + Math.random() * 13) * MINUTE });
  }
  return visits;
}
