import { KIND_NAMES, type KindName } from '../kinds.js';
import { ID_RULE, thingTopic } from '../topics.js';
import { CHANNELS, EVENTS, PAYLOADS } from './channels.js';
import { toJsonSchema } from './shapes.js';

const PARAMETERS: Readonly<Record<string, string>> = {
  gateway: "The gateway's id: `main`, unless `--id` gives another",
  id: `The thing's id: ${ID_RULE}`,
  property: "One of the properties in the thing's `info`",
};

const OTHER_MESSAGES = {
  withdrawn: {
    summary: 'An empty payload: the thing or the value is gone',
    contentType: 'text/plain',
    payload: { type: 'string', maxLength: 0 },
  },
  bare_value: {
    summary: "The value alone, read by the property's type: `30`, `true`, `Hall`",
    contentType: 'text/plain',
    payload: { type: 'string' },
  },
};

const ref = (...path: string[]) => ({ $ref: `#/${path.join('/')}` });
const table = <T>(keys: readonly string[], entryOf: (key: string) => T) =>
  Object.fromEntries(keys.map((key) => [key, entryOf(key)]));

/** Each event has a channel of its own, since each has fields of its own. */
function topicsOf(kind: KindName) {
  const { info, state, event, set, result } = CHANNELS;
  const events = Object.entries(EVENTS).filter(([, { of }]) => of.includes(kind));
  const root = thingTopic('{gateway}', { kind, id: '{id}' });
  return [
    { ...info, key: 'info', messages: ['info', 'withdrawn'] },
    { ...state, key: 'state', messages: ['state', 'withdrawn'] },
    ...events.flatMap(([name, { when }]) => {
      const missed = `At an uplink's broker only: a \`${name}\` event that could not be sent live. It must trigger nothing`;
      const messages = [`${name}_event`];
      return [
        { ...event, key: `event_${name}`, path: `event/${name}`, description: when, messages },
        { ...event, key: `replay_${name}`, path: `replay/${name}`, description: missed, messages },
      ];
    }),
    { ...set, key: 'set', messages: ['set', 'bare_value'] },
    { ...result, key: 'result', messages: ['result'] },
  ].map((topic) => ({ ...topic, key: `${kind}_${topic.key}`, address: `${root}/${topic.path}` }));
}

/** The document's operations are from the gateway's side: what the gateway sends, a client receives. */
export function asyncApi(version: string) {
  const topics = KIND_NAMES.flatMap(topicsOf);
  const server = (protocol: string, port: string, description: string) => ({
    host: '{host}:{port}',
    protocol,
    description,
    variables: { host: { default: 'localhost' }, port: { default: port } },
    security: [ref('components', 'securitySchemes', 'account')],
  });
  const channels = topics.map(({ key, address, description, messages }) => {
    const used = Object.keys(PARAMETERS).filter((name) => address.includes(`{${name}}`));
    const parameters = table(used, (name) => ref('components', 'parameters', name));
    const own = table(messages, (name) => ref('components', 'messages', name));
    return [key, { address, description, parameters, messages: own }];
  });
  const operations = topics.map(({ key, by, qos, retained }) => {
    const action = by === 'gateway' ? 'send' : 'receive';
    return [key, { action, channel: ref('channels', key), bindings: { mqtt: { qos, retain: retained } } }];
  });

  return {
    asyncapi: '3.1.0',
    id: 'urn:motegate:mesh',
    info: {
      title: 'motegate topics',
      version,
      description: 'Every thing has the same five topics. Clients publish only on `set/`.',
      license: { name: 'MIT' },
    },
    defaultContentType: 'application/json',
    servers: {
      mqtt: server('mqtt', '1883', 'MQTT 3.1.1 and 5'),
      websocket: { ...server('ws', '8080', 'The same over WebSocket'), pathname: '/mqtt' },
    },
    channels: Object.fromEntries(channels),
    operations: Object.fromEntries(operations),
    components: {
      securitySchemes: { account: { type: 'userPassword', description: 'An account with at least the viewer role' } },
      parameters: table(Object.keys(PARAMETERS), (name) => ({ description: PARAMETERS[name] })),
      messages: {
        ...table(Object.keys(PAYLOADS), (name) => ({ name, payload: ref('components', 'schemas', name) })),
        ...OTHER_MESSAGES,
      },
      schemas: Object.fromEntries(Object.entries(PAYLOADS).map(([name, shape]) => [name, toJsonSchema(shape)])),
    },
  };
}
