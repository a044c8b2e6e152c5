import { DiagnosticSeverity, Parser } from '@asyncapi/parser';
import { Validator } from '@seriousme/openapi-schema-validator';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { DOCUMENTS } from '#schemas/api/names.js';
import { OPTIONS } from '#schemas/config.js';
import { newAjv, shipped } from '../support/documents.js';
import { testGateway } from '../support/gateway.js';

test("the AsyncAPI document passes AsyncAPI's own parser without a warning", async () => {
  const diagnostics = await new Parser().validate(JSON.stringify(shipped('asyncapi.json')));
  expect(diagnostics.filter(({ severity }) => severity <= DiagnosticSeverity.Warning)).toEqual([]);
});

test("the OpenAPI document passes OpenAPI's own schema, and its references resolve", async () => {
  const validator = new Validator();
  expect(await validator.validate(structuredClone(shipped('openapi.json')))).toEqual({ valid: true });
  expect(JSON.stringify(validator.resolveRefs())).not.toContain('$ref');
});

test('the OpenAPI document has exactly the routes that are served, but for the files of the console', async () => {
  const { routes } = (await testGateway()).running;
  const served = routes
    .filter(({ method, path }) => method !== 'ALL' && !/^\/($|console\.|chunks\/|icon\.)/.test(path))
    .map(({ method, path }) => `${method} ${path.replace(/:(\w+)/g, '{$1}')}`);
  const documented = Object.entries(shipped('openapi.json').paths).flatMap(([path, methods]) =>
    Object.keys(methods).map((method) => `${method.toUpperCase()} ${path}`),
  );
  expect(documented.sort(), 'Add it to schemas/api/routes.ts').toEqual([...new Set(served)].sort());
});

test('each document is served as it is shipped', async () => {
  const gateway = await testGateway();
  for (const name of Object.keys(DOCUMENTS)) expect((await gateway.http(name)).body).toEqual(shipped(name));
});

test("the payloads' schema tells one payload from another", () => {
  const ajv = newAjv().addSchema(shipped('payloads.schema.json'), 'payloads');
  const event = { id: '1-1', at: '2026-03-01T08:00:00.000Z', source: 'hall', first: true };
  expect(ajv.validate('payloads#/definitions/motion_event', event)).toBe(true);
  expect(ajv.validate('payloads#/definitions/state', event)).toBe(false);
});

test("the config file's schema takes what people write, and marks their mistakes", () => {
  const schema = shipped('config.schema.json');
  const accepts = (yaml) => newAjv().validate(schema, parse(yaml));
  const defaults = Object.entries(OPTIONS).flatMap(([key, option]) =>
    option.default ? `${key}: ${option.default}` : [],
  );
  const right = [
    defaults.join('\n'),
    '',
    'id: 7\nhomeassistant: true\nuplink-mqtt: 5\ninflux-password: 1234',
    'serial: /dev/ttyUSB0',
    'serial: [/dev/ttyUSB0, "xbee:/dev/ttyUSB1"]',
    'mappings: [{ topic: a/+, node: "{1}", property: temperature, scale: 0.1 }]',
  ];
  const wrong = ['mqtt-prot: 1', 'mqtt-port: 99999', 'anonymous: king', 'id: Hall', 'mappings: [{ topic: a }]'];
  expect([right.filter((yaml) => !accepts(yaml)), wrong.filter(accepts)]).toEqual([[], []]);
});
