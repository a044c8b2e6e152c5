// Where a Tasmota device's topics are. Its FullTopic setting decides, and is `%prefix%/%topic%/` until it is changed.

/** Each prefix ends in a slash, and is followed by one level such as `SENSOR`. */
export interface Layout {
  /** The device's Topic setting, which names its node. */
  readonly topic: string;
  readonly cmnd: string;
  readonly stat: string;
  readonly tele: string;
}

/** The last levels of the topics that are read. Any other topic under a device's prefixes is an ordinary one. */
const TELE = /^(SENSOR|STATE|LWT|INFO[1-3]|RESULT|DEEPSLEEP|ZbReceived)$/;
const STAT =
  /^(RESULT|(POWER|PIR|STATUS|DIMMER|COLOR|HSBCOLOR|SHUTTER(POSITION)?)\d{0,2}|(SWITCH|BUTTON)\d{0,2}T?|CT|MOTION|STATE|TELEPERIOD|(SWITCH|BUTTON)TOPIC|DEEPSLEEP(TIME)?)$/;

export const isReport = (leaf: string) => TELE.test(leaf) || STAT.test(leaf);
export const hasDefaultLayout = (prefix: string) => /^(tele|stat)\/[^/]+\/$/.test(prefix);

export function splitTopic(topic: string): [prefix: string, leaf: string] {
  const end = topic.lastIndexOf('/') + 1;
  return [topic.slice(0, end), topic.slice(end)];
}

/**
 * Guesses the layout from a level `tele` or `stat`, since a device reports for some seconds before its discovery comes.
 */
export function guessLayout(prefix: string, leaf: string): Layout | undefined {
  const kinds = [TELE.test(leaf) && 'tele', STAT.test(leaf) && 'stat'];
  const levels = prefix.split('/');
  const at = levels.findIndex((level) => kinds.includes(level));
  const topic = levels.findLast((level, i) => level !== '' && i !== at);
  if (at < 0 || !topic || levels.includes('cmnd')) return undefined;
  const under = (kind: string) => levels.with(at, kind).join('/');
  return { topic, cmnd: under('cmnd'), stat: under('stat'), tele: under('tele') };
}

/** A switch or a button sends its commands where a device with this one's FullTopic, and `switchTopic` for its Topic, listens. */
export function switchPrefixOf({ topic, cmnd }: Layout, switchTopic: string): string {
  return switchTopic === '0' || switchTopic === ''
    ? ''
    : `/${cmnd}`.replace(`/${topic}/`, () => `/${switchTopic}/`).slice(1);
}

interface Settings {
  readonly topic: string;
  readonly fullTopic: string;
  readonly prefixes: readonly (string | undefined)[];
  readonly hostname: string;
  readonly mac: string;
}

export function layoutFrom({ topic, fullTopic, prefixes, hostname, mac }: Settings): Layout {
  const fill = (template: string, prefix: string) => {
    const parts: Record<string, string> = { prefix, topic, hostname, id: mac };
    const filled = template.replace(/%(prefix|topic|hostname|id)%/g, (_, token) => parts[token] ?? '');
    return `${filled}/`.replace(/\/+/g, '/');
  };
  // Commands always get a prefix, or the device would hear its own reports.
  const commands = fullTopic.includes('%prefix%') ? fullTopic : `${fullTopic}/%prefix%`;
  return {
    topic,
    cmnd: fill(commands, prefixes[0] || 'cmnd'),
    stat: fill(fullTopic, prefixes[1] || 'stat'),
    tele: fill(fullTopic, prefixes[2] || 'tele'),
  };
}
