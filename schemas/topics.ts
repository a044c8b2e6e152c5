/** Names one thing of one gateway. `kind` is a name in the table of kinds. */
export interface Ref {
  readonly kind: string;
  readonly id: string;
}

/** The gateway is the root of the topics and routes, so its own have no kind and no id in them. */
export const isGateway = ({ kind }: Pick<Ref, 'kind'>) => kind === 'gateway';

/** The level after the gateway's id is one of these, or else the name of a kind. */
const CHANNEL = /^(info|state|event|set|result|replay)$/;

export const ID_LENGTH = 64;
export const ID_PATTERN = /^[a-z0-9_-]{1,64}$/;
export const ID_RULE = '1 to 64 lower-case letters, digits, "_" or "-"';

/** The id that a device's own topic or address gives. */
export function toId(text: string): string {
  if (ID_PATTERN.test(text)) return text;
  const id = text.toLowerCase().replace(/[^a-z0-9_-]/gu, '-');
  return id.slice(0, ID_LENGTH) || '-';
}

/** The property name that a device's own label gives: `DewPoint` and `dew point` are both `dew_point`. */
export function toPropertyName(text: string): string {
  const name = text
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .replace(/([a-z]{2})([A-Z])/g, '$1_$2')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]+/gu, '_')
    .replace(/[^a-z0-9_]/gu, (letter) => `u${letter.codePointAt(0)?.toString(16)}`)
    .replace(/^_|_$/g, '');
  return name.slice(0, ID_LENGTH) || 'value';
}

export function thingTopic(gateway: string, { kind, id }: Ref): string {
  return isGateway({ kind }) ? `mesh/${gateway}` : `mesh/${gateway}/${kind}/${id}`;
}

/** Where a kind's things are under /api/v1. `id` is put in as it is, so it may be a route's placeholder. */
export function thingRoute({ kind, id }: Ref): string {
  return isGateway({ kind }) ? kind : `${kind}s/${id}`;
}

export interface MeshTopic {
  readonly gateway: string;
  readonly thing: Ref;
  /** `info`, `state`, `event`, `set` or `result`; on an uplink also `replay`. */
  readonly channel: string;
  /** The property or event, on the channels that have one. */
  readonly name: string | undefined;
}

export function isMeshTopic(topic: string): boolean {
  return topic.startsWith('mesh/');
}

export function parseMeshTopic(topic: string): MeshTopic | undefined {
  const [root, gateway, ...rest] = topic.split('/');
  if (root !== 'mesh' || !gateway) return undefined;
  const [kind = '', id = ''] = rest;
  if (isGateway({ kind })) return undefined;
  const thing: Ref = CHANNEL.test(kind) ? { kind: 'gateway', id: gateway } : { kind, id };
  const [channel, ...name] = isGateway(thing) ? rest : rest.slice(2);
  return channel ? { gateway, thing, channel, name: name.length > 0 ? name.join('/') : undefined } : undefined;
}

/** Whether an MQTT filter, split into its levels, matches a topic. */
export function matchesFilter(filter: readonly string[], topic: string): boolean {
  if (topic.startsWith('$') && !filter[0]?.startsWith('$')) return false;
  const levels = topic.split('/');
  for (const [i, wanted] of filter.entries()) {
    if (wanted === '#') return true;
    if (i >= levels.length || (wanted !== '+' && wanted !== levels[i])) return false;
  }
  return filter.length === levels.length;
}

/** Whether a filter could match `prefix` or any topic under it. */
export function reachesUnder(filter: readonly string[], prefix: string): boolean {
  for (const [i, level] of prefix.split('/').entries()) {
    if (filter[i] === '#') return true;
    if (filter[i] !== '+' && filter[i] !== level) return false;
  }
  return true;
}

export function isValidFilter(filter: string): boolean {
  const levels = filter.split('/');
  const isValid = (level: string, i: number) =>
    level === '+' || (level === '#' && i === levels.length - 1) || !/[#+\0]/.test(level);
  return filter !== '' && levels.every(isValid);
}
