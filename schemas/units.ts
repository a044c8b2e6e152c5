type Conversions = Readonly<Record<string, (value: number) => number>>;

const same = (value: number) => value;

/** From what devices send, lower-cased and without spaces or a degree sign, to the unit that motegate publishes. */
const CONVERSIONS: Readonly<Record<string, Conversions>> = {
  '°C': { c: same, f: (f) => ((f - 32) * 5) / 9, k: (k) => k - 273.15 },
  '°F': { f: same, c: (c) => (c * 9) / 5 + 32 },
  '%': { '%': same, '%rh': same, rh: same },
  V: { v: same, mv: (mv) => mv / 1000 },
  lx: { lx: same, lux: same },
  hPa: {
    hpa: same,
    mbar: same,
    pa: (pa) => pa / 100,
    kpa: (kpa) => kpa * 10,
    bar: (bar) => bar * 1000,
    mmhg: (mm) => mm * 1.333224,
    inhg: (inches) => inches * 33.86389,
  },
};

const WORDS: Readonly<Record<string, string>> = {
  celsius: 'c',
  centigrade: 'c',
  fahrenheit: 'f',
  kelvin: 'k',
  percent: '%',
  volt: 'v',
  volts: 'v',
};

export function round(value: number, decimals: number): number {
  const scale = 10 ** decimals;
  // Adding 0 turns -0 into 0.
  return Math.round(value * scale) / scale + 0;
}

/** Gives undefined where `from` is not a unit of the same quantity as `to`. */
export function convert(value: number, from: string, to: string): number | undefined {
  if (from === to) return value;
  const word = from
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[°*\ufffd\s]|^o(?=[cf]$)|^deg(rees?)?\.?/g, '');
  const key = (Object.hasOwn(WORDS, word) && WORDS[word]) || word;
  const table = Object.hasOwn(CONVERSIONS, to) ? CONVERSIONS[to] : { [to.toLowerCase()]: same };
  const conversion = table && Object.hasOwn(table, key) ? table[key] : undefined;
  if (conversion === same) return value;
  return conversion && round(conversion(value), 3);
}
