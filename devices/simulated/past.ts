// The weeks before the demo began, made up around each sensor's present value so that charts and reports show something.
const [MINUTE, HOUR, DAY] = [60_000, 3_600_000, 86_400_000];
const LENGTH = 28 * DAY;

export type Past = [at: number, value: number | boolean][];

/** The times of what the reports should find: a power cut, and a freezer whose door was left open. */
export function mishapsBefore(now: number) {
  const span = (daysAgo: number, length: number) => {
    const start = Math.floor((now - daysAgo * DAY) / HOUR) * HOUR;
    return { start, end: start + length };
  };
  return { powerCut: span(9.2, 5 * HOUR), openDoor: span(4.1, 75 * MINUTE) };
}

const isIn = (at: number, { start, end }: { start: number; end: number }) => at >= start && at < end;

/** Gives a reading for each quarter of an hour. With `warmTo`, the value rises to that while the door is open. */
export function pastAir(now: number, usual: number, swing: number, warmTo?: number): Past {
  const [{ powerCut, openDoor }, past] = [mishapsBefore(now), [] as Past];
  for (let at = Math.ceil((now - LENGTH) / HOUR) * HOUR; at < now - MINUTE; at += 15 * MINUTE) {
    const daily = Math.sin(((new Date(at).getHours() - 9) / 12) * Math.PI);
    const value = usual + swing * (0.6 * daily + 0.4 * Math.sin(at / DAY) + 0.2 * (Math.random() - 0.5));
    const warmed =
      warmTo !== undefined && isIn(at, openDoor) ? warmTo - (openDoor.end - at) / (15 * MINUTE) + 1 : value;
    if (!isIn(at, powerCut)) past.push([at, Math.round(warmed * 10) / 10]);
  }
  return past;
}

/** People are about in the morning and the evening, and all day at weekends. Each name gets a rhythm of its own. */
export function pastMotion(now: number, name: string): Past {
  const [{ powerCut }, past] = [mishapsBefore(now), [[now - LENGTH, false]] as Past];
  const seed = [...name].reduce((sum, letter) => sum + letter.charCodeAt(0), 0);
  const [busy, evening] = [0.35 + (seed % 5) * 0.15, 17 + (seed % 4)];
  for (let at = now - LENGTH + HOUR; at < now - HOUR; at += 20 * MINUTE) {
    const [hour, isWeekend] = [new Date(at).getHours(), new Date(at).getDay() % 6 === 0];
    const near = (peak: number, width: number) => Math.exp(-(((hour - peak) / width) ** 2));
    const chance = busy * Math.max(near(evening, 2.5), isWeekend ? near(13, 4.5) : near(7.5, 1.2));
    const [start, end] = [at, at + (3 + Math.random() * 16) * MINUTE];
    if (Math.random() < chance && !isIn(start, powerCut) && !isIn(end, powerCut))
      past.push([start, true], [end, false]);
  }
  return past;
}
