// What the handler of a `bridge/request/…` is given, and the parts of requests that several of them read.
import type { Value } from '../../../../schemas/properties.js';
import type { Ref } from '../../../../schemas/topics.js';
import { UserError } from '../../../../schemas/user-error.js';
import type { RawValues } from '../../../../schemas/zigbee-raw.js';
import type { Change } from '../../../core/change.js';
import type { SetRequest } from '../../../core/kind.js';
import type { Site, Thing } from '../../../core/thing.js';
import type { Bridge } from '../bridge.js';
import type { Directory, Entity } from '../directory.js';

export interface Context {
  readonly things: Site;
  readonly directory: Directory;
  readonly bridge: Bridge;
  /** Throws if the sender's request would be rejected. */
  check(thing: Ref, property: string, value: Value): void;
  /** Asks a setter as the sender, and throws unless that is confirmed. */
  set(thing: Ref, property: string, value: Value, more?: Pick<SetRequest, 'via'>): Promise<void>;
  /** Waits for the first change that `isWanted` accepts. */
  next(isWanted: (change: Change) => boolean): Promise<Change>;
  /** Lets the next request begin, before something that takes long. */
  release(): void;
}

export interface Handler {
  /** The key that a payload stands for which is not an object. */
  readonly bare?: string;
  /** Gives the response's `data`. A `UserError` is its `error`. */
  run(body: RawValues, context: Context): Promise<object> | object;
}

export type Handlers = Readonly<Record<string, Handler>>;

export function textAt(body: RawValues, key: string): string {
  const value = body[key];
  if ((typeof value === 'string' && value !== '') || typeof value === 'number') return String(value);
  throw new UserError(`The request needs "${key}", as text.`);
}

export type Found = Entity & { readonly thing: Thing };

export function entityAt(body: RawValues, key: string, kind: 'node' | 'group', { directory, things }: Context): Found {
  const entity = directory.find(textAt(body, key));
  const thing = entity?.kind === kind && things.get(entity);
  if (entity && thing) return { ...entity, thing };
  throw new UserError(`There is no ${kind === 'node' ? 'device' : 'group'} ${JSON.stringify(body[key])}.`);
}

/** Gives a name that can be a topic, and that nothing but `entity` has. */
export function freeName(name: string, { directory }: Context, entity?: Entity): string {
  const isTaken = (directory.find(name)?.key ?? entity?.key) !== entity?.key;
  const fault = directory.faultIn(name) ?? (isTaken && 'is in use');
  if (fault) throw new UserError(`The name ${JSON.stringify(name)} ${fault}.`);
  return name;
}

export const renaming = (kind: 'node' | 'group'): Handler => ({
  async run(body, context) {
    const from = body.last === true && kind === 'node' ? context.bridge.lastJoined : body.from;
    if (body.last === true && from === undefined) throw new UserError('No device has joined since the start.');
    const entity = entityAt({ from }, 'from', kind, context);
    const to = freeName(textAt(body, 'to').trim(), context, entity);
    await context.set(entity, 'name', to);
    return { from: entity.name, to, homeassistant_rename: body.homeassistant_rename === true };
  },
});
