// `<name>/set` and `<name>/get`, for a device or a group.
import { LIMITS } from '../../../schemas/limits.js';
import type { Result } from '../../../schemas/payloads.js';
import { isObject, type Value } from '../../../schemas/properties.js';
import { atLeast } from '../../../schemas/roles.js';
import type { RawMessage, RawValues, Translate, Translation } from '../../../schemas/zigbee-raw.js';
import { parseJson } from '../../core/set-value.js';
import type { ViewHost, ViewRequest } from '../view.js';
import type { Directory, Entity } from './directory.js';
import type { Groups } from './groups.js';
import type { Publisher } from './publisher.js';

const TOPIC = /^(?<name>.+?)\/(?<verb>set|get)(?:\/(?<key>.+))?$/s;
/** A bare word on `/set` is a `state`. */
const STATE = /^(on|off|toggle|open|close|stop|lock|unlock)$/i;

interface Parts extends Pick<ViewHost, 'setters'> {
  readonly directory: Directory;
  readonly groups: Groups;
  readonly publisher: Publisher;
}

export class Commands {
  /** The Zigbee driver supplies this. */
  translate: Translate = async () => undefined;

  constructor(private readonly parts: Parts) {}

  /** `topic` is without the base. A command is acknowledged once each of its setters has a result. */
  request(topic: string, request: ViewRequest): Promise<unknown> | undefined {
    const { name, verb, key } = (TOPIC.exec(topic)?.groups ?? {}) as {
      name?: string;
      verb: 'set' | 'get';
      key?: string;
    };
    if (name === undefined || request.from.role === 'device') return undefined;
    const { directory, publisher } = this.parts;
    const [, owner = '', endpoint] = /^(.+)\/([^/]+)$/s.exec(name) ?? [];
    const whole = directory.find(name);
    const entity = whole ?? directory.find(owner);
    const values = valuesIn(request.payload.toString(), key);
    const refuse = (reason: string) => publisher.logError(`${publisher.base}/${topic}: ${reason}`);
    if (!entity || (!whole && entity.kind === 'group')) refuse('There is no device or group of that name.');
    else if (request.payload.length > LIMITS.objectLength) refuse(`It may be up to ${LIMITS.objectLength} bytes long.`);
    else if (!values) refuse('It must be a JSON object, such as {"state":"ON"}.');
    else return this.#run(entity, { verb, values, endpoint: whole ? undefined : endpoint }, request, refuse);
    return Promise.resolve();
  }

  async #run(entity: Entity, message: RawMessage, { from, respond }: ViewRequest, refuse: (reason: string) => void) {
    const { setters, groups } = this.parts;
    const targets = entity.kind === 'group' ? this.#forMembers(entity, message) : [{ entity, message }];
    if (targets.length === 0) return refuse('The group has no members.');
    const mayAsk = atLeast(from.role, 'automation');
    const translations = await Promise.all(
      targets.map(async ({ entity: node, message: own }) => {
        // Untranslated, the message still gets a result from the setters, which says why it cannot be done.
        const asItIs = { requests: [{ property: `zigbee_${own.verb}`, value: own.values }], faults: [] };
        const translation: Translation = (mayAsk && (await this.translate(node.key.slice(2), own))) || asItIs;
        return { node, ...translation };
      }),
    );
    // A member of a group passes over what only the others can do.
    const isCommon = (fault: string) => translations.every(({ faults }) => faults.includes(fault));
    for (const fault of translations[0]?.faults.filter(isCommon) ?? []) refuse(fault);

    // All are set in one turn, so that a group's members can be sent one frame.
    const requests = translations.flatMap(({ node, requests }) => requests.map((one) => ({ node, ...one })));
    let open = requests.length;
    const ask = ({ node: { kind, id, name }, ...one }: (typeof requests)[number], answered: (result: Result) => void) =>
      setters.set({ thing: { kind, id }, by: from, ...one }, (result) => {
        const { reason, status, final } = result;
        answered(result);
        respond(result);
        if (reason && status !== 'superseded') refuse(entity.kind === 'group' ? `${name}: ${reason}` : reason);
        if (final && --open === 0 && entity.kind === 'group' && mayAsk) groups.publishSoon(entity);
      });
    await Promise.all(requests.map((one) => new Promise((answered) => ask(one, answered))));
  }

  /** A group toggles as one: off if any member is on. */
  #forMembers(group: Entity, { verb, values }: RawMessage): { entity: Entity; message: RawMessage }[] {
    const { groups } = this.parts;
    const toggles = verb === 'set' && typeof values.state === 'string' && /^toggle$/i.test(values.state);
    const own = toggles ? { ...values, state: groups.isOn(group) ? 'OFF' : 'ON' } : values;
    return groups.membersOf(group).map(({ entity, endpoint }) => {
      return { entity, message: { verb, values: own, endpoint: String(endpoint) } };
    });
  }
}

function valuesIn(text: string, key: string | undefined): RawValues | undefined {
  const json: Value | undefined = parseJson(text);
  if (key !== undefined) return { [key]: json === undefined ? text : json };
  if (STATE.test(text.trim())) return { state: text.trim() };
  return isObject(json) ? json : undefined;
}
