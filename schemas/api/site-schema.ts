// The JSON Schema of a site file, made from the tables of kinds and properties.
import { SEVERITIES } from '../alarms.js';
import { KINDS } from '../kinds.js';
import { LIMITS } from '../limits.js';
import { MAPPINGS } from '../mapping.js';
import type { Properties, Property } from '../properties.js';
import { DEFINITION } from '../rule.js';
import { isSetting } from '../site.js';
import { ID_PATTERN, isGateway } from '../topics.js';
import { toJsonSchema } from './shapes.js';

const LABEL = { type: ['string', 'number'] };
/** A number may be written with its unit, as `2m` or `5°F`. */
const AMOUNT = { type: 'string', pattern: '^[+-]?[0-9.]+ ?[^0-9. ]' };

const table = (properties: object, others: object | boolean = false) => ({
  type: ['object', 'null'],
  properties,
  additionalProperties: others,
});

const bound = { anyOf: [{ type: 'number' }, AMOUNT] };
const LIMIT = table({
  ...{ min: bound, max: bound, is: { type: 'boolean' }, hysteresis: bound },
  for: { type: 'number', description: 'Seconds that it must last' },
  severity: { enum: SEVERITIES },
});

function schemaOf({ type, min, max, choices, unit, nullable, description, default: usual }: Property) {
  const forms: Record<string, object[]> = {
    number: [{ type, minimum: min, maximum: max }, ...(unit === 's' || unit === '°C' ? [AMOUNT] : [])],
    boolean: [{ type }],
    text: [{ ...LABEL, maxLength: max ?? LIMITS.textLength }],
    choice: [{ enum: choices }],
    list: [{ type: 'array' }],
    json: [{ type: ['object', 'array'] }],
  };
  return { description, default: usual, anyOf: [...(forms[type] ?? []), ...(nullable ? [{ type: 'null' }] : [])] };
}

function settingsOf(properties: Properties): Record<string, object> {
  const settings = Object.entries(properties).filter(([name, property]) => isSetting(name, property));
  return Object.fromEntries(settings.map(([name, property]) => [name, schemaOf(property)]));
}

export function siteSchema() {
  const { name, zone, ...common } = settingsOf(KINDS.node.properties);
  const shared = {
    ...common,
    limits: { ...table({}, LIMIT), description: KINDS.node.properties.limits.description },
    device: { ...table({}, true), description: 'The settings that only some devices have' },
  };
  const { definitions, anyOf: forms = [] } = toJsonSchema(DEFINITION);
  const { definition: _, ...ofRule } = settingsOf(KINDS.rule.properties);
  const entries: Record<string, object> = {
    // Each driver adds settings of its own to the gateway's.
    gateway: table({ ...settingsOf(KINDS.gateway.properties), mappings: toJsonSchema(MAPPINGS) }, true),
    zone: table({ ...settingsOf(KINDS.zone.properties), each_node: { $ref: '#/definitions/shared' } }),
    node: table({
      ...{ name, zone, model: { ...LABEL, description: 'What is to be fitted, for the checklist' } },
      address: { ...LABEL, description: 'The device with this address takes this id by itself' },
      ...shared,
    }),
    rule: {
      anyOf: [...forms.map((form) => ({ ...form, properties: { ...ofRule, ...form.properties } })), table(ofRule)],
    },
  };
  const sections = Object.values(KINDS).map(({ name: kind, properties }) => {
    const entry = entries[kind] ?? table(settingsOf(properties));
    return isGateway({ kind })
      ? [kind, entry]
      : [`${kind}s`, { ...table({}, entry), propertyNames: { pattern: ID_PATTERN.source } }];
  });
  return {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: "motegate's site file",
    type: 'object',
    properties: {
      $schema: { type: 'string' },
      models: { ...table({}, { $ref: '#/definitions/shared' }), description: 'Settings for all nodes of each model' },
      ...Object.fromEntries(sections),
    },
    additionalProperties: false,
    definitions: { ...(definitions as object), shared: table(shared) },
  };
}
