/** The documents that are served under /api/v1, and shipped as `motegate/api/<name>`. */
export const DOCUMENTS = {
  'asyncapi.json': 'The AsyncAPI document of the topics',
  'openapi.json': 'The OpenAPI document of these routes',
  'payloads.schema.json': 'A JSON Schema for each MQTT payload',
  'config.schema.json': 'The JSON Schema of motegate.yaml, for editors',
  'rule.schema.json': "The JSON Schema of a rule's definition, or of a file of rules by id, for editors",
  'site.schema.json': 'The JSON Schema of a site file, for editors',
} as const;
