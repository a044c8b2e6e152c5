// `tasmota/discovery/<MAC>/config`: where a device's topics are, and the words that it uses.
import { type Loose, objectOf, parseLoose, shortText } from '../text/loose-json.js';
import type { Board } from './boards.js';
import { type Layout, layoutFrom } from './layout.js';

export interface Discovery {
  readonly layout: Layout;
  readonly facts: Partial<Board>;
}

const SWITCHES = 32;

/** The `sensors` topic beside `config` holds old values, so it is claimed but never read. */
export const DISCOVERY_TOPIC = /^tasmota\/discovery\/([\da-f]{12})\/(config|sensors)$/i;

export function parseDiscovery(mac: string, raw: string): Discovery | undefined {
  const { value, isWhole } = parseLoose(raw);
  const config = objectOf(value);
  const text = (key: string) => shortText(config?.get(key));
  const texts = (key: string, most: number) => listOf(config?.get(key)).slice(0, most).map(shortText);
  const [topic, fullTopic] = [text('t'), text('ft')];
  if (!topic || !fullTopic || !isWhole) return undefined;
  const name = text('dn');
  const facts = {
    mac,
    // "Tasmota" is the name of every device that nobody has named.
    name: name === 'Tasmota' ? undefined : name,
    words: texts('state', 4).map((word) => word?.toUpperCase() ?? ''),
    online: text('onln')?.toLowerCase(),
    offline: text('ofln')?.toLowerCase(),
    switches: texts('swn', SWITCHES).map((key) => key ?? ''),
    invertedShutters: texts('sho', SWITCHES).flatMap((options, i) => (Number(options) & 1 ? i + 1 : [])),
    ...(text('md') && { model: text('md') }),
    ...(text('sw') && { firmware: text('sw') }),
    ...(text('dslp') && { sleeps: text('dslp') === '1' }),
  };
  return { layout: layoutFrom({ topic, fullTopic, prefixes: texts('tp', 3), hostname: text('hn') ?? '', mac }), facts };
}

const listOf = (value: Loose | undefined) => (Array.isArray(value) ? value : []);
