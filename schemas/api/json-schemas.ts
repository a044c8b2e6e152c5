import { OPTIONS, type Option } from '../config.js';
import { DEFINITION } from '../rule.js';
import { ID_PATTERN } from '../topics.js';
import { PAYLOADS } from './channels.js';
import { type JsonSchema, toJsonSchema } from './shapes.js';

const DRAFT = 'http://json-schema.org/draft-07/schema#';

export function payloadsSchema() {
  const definitions = Object.entries(PAYLOADS).map(([name, shape]) => [name, toJsonSchema(shape)]);
  return {
    $schema: DRAFT,
    title: "motegate's MQTT payloads",
    anyOf: Object.keys(PAYLOADS).map((name) => ({ $ref: `#/definitions/${name}` })),
    definitions: Object.fromEntries(definitions),
  };
}

export function ruleSchema() {
  const { definitions, ...rule } = toJsonSchema(DEFINITION);
  const one = { $ref: '#/definitions/rule' };
  return {
    $schema: DRAFT,
    title: "motegate's rules",
    anyOf: [one, { type: 'object', propertyNames: { pattern: ID_PATTERN.source }, additionalProperties: one }],
    definitions: { ...(definitions as object), rule },
  };
}

export function configSchema() {
  const keys = Object.entries<Option>(OPTIONS).filter(([key]) => key !== 'config');
  const properties = keys.map(([key, option]) => {
    const written = asWritten(option);
    const isText = written.type !== 'integer' && written.type !== 'boolean';
    const fallback = isText || option.default === undefined ? option.default : JSON.parse(option.default);
    return [key, { ...written, description: `${option.help}. It must be ${option.allowed}.`, default: fallback }];
  });
  return {
    $schema: DRAFT,
    title: 'motegate.yaml',
    type: ['object', 'null'],
    properties: Object.fromEntries(properties),
    additionalProperties: false,
  };
}

/** The gateway reads every scalar as text, but to an editor `1883` is a number and `true` a boolean. */
function asWritten({ schema, list }: Option): JsonSchema {
  const [given, meant] = [toJsonSchema(schema), toJsonSchema(schema, 'output')];
  if (meant.enum) return { enum: [...meant.enum, ...meant.enum.map(Number).filter(Number.isFinite)] };
  if (meant.type === 'integer' || meant.type === 'boolean') return meant;
  // A list of tables may also have a bare text in the place of a table, or be one table alone.
  const item = given.items as JsonSchema | undefined;
  if (list && item?.type === 'object') {
    const one = [item, { type: 'string' } as const];
    return { anyOf: [{ ...given, items: { anyOf: one } }, ...one] };
  }
  if (list) return { anyOf: [given, { type: 'string' }] };
  return given.type === 'string' ? { anyOf: [given, { type: 'number' }] } : given;
}
