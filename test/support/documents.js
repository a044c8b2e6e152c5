// Holds traffic to the shipped AsyncAPI and OpenAPI documents.
import { createRequire } from 'node:module';
import Ajv from 'ajv';
import addFormats from 'ajv-formats';

export const shipped = (name) => createRequire(import.meta.url)(`motegate/api/${name}`);
export const newAjv = () => addFormats(new Ajv({ strict: false, allErrors: true }));

const matches = (template, path) => new RegExp(`^${template.replace(/\{\w+\}/g, '[^/]+')}$`).test(path);
const follow = (document, node) =>
  node.$ref
    ? follow(
        document,
        node.$ref
          .split('/')
          .slice(1)
          .reduce((inner, key) => inner[key], document),
      )
    : node;

/** The documents leave room for new fields. Here a field that they do not name is a fault. */
const closed = (document) =>
  JSON.parse(JSON.stringify(document), (_, node) =>
    node?.type === 'object' && node.properties ? { additionalProperties: false, ...node } : node,
  );

export class Documents {
  asyncApi = closed(shipped('asyncapi.json'));
  openApi = closed(shipped('openapi.json'));
  #ajv = newAjv();

  #faultIn(document, schema, body) {
    return this.#ajv.validate(follow(document, schema), body) ? undefined : this.#ajv.errorsText();
  }

  /** Gives what is wrong with a message that was subscribed to at QoS 1, or undefined. */
  faultInMessage({ topic, text, retain, qos }) {
    const { channels, operations } = this.asyncApi;
    const name = Object.keys(channels).find((key) => matches(channels[key].address, topic));
    if (!name) return `${topic} is no channel`;
    const binding = operations[name].bindings.mqtt;
    if (qos !== binding.qos || (retain && !binding.retain)) return `${topic} came at QoS ${qos}, retain ${retain}`;
    const messages = Object.values(channels[name].messages).map((message) => follow(this.asyncApi, message));
    const message = messages.find(({ contentType }) => (contentType === 'text/plain') === (text === ''));
    const fault = message ? this.#faultIn(this.asyncApi, message.payload, text && JSON.parse(text)) : 'it is empty';
    return fault && `${topic}: ${fault} in ${text}`;
  }

  /** Gives the operation that a request is, and what is wrong with its response, if anything. */
  async judge(method, url, response) {
    const { pathname, searchParams } = new URL(url);
    // A path without parameters, such as /rules/try, comes before a template that also matches.
    const path = this.openApi.paths[pathname]
      ? pathname
      : Object.keys(this.openApi.paths).find((template) => matches(template, pathname));
    const { operationId, parameters, responses } = this.openApi.paths[path][method.toLowerCase()];
    const { content } = responses[response.status] ?? (response.ok ? { content: {} } : responses.default);
    const [type, text] = [response.headers.get('content-type')?.split(';')[0], await response.text()];
    let fault = [...searchParams.keys()].find((key) => !parameters.some(({ name }) => name === key));
    if (content ? !(content[type] ?? content[type.replace(/\/.*/, '/*')]) : text !== '')
      fault = `${type} is not documented`;
    else if (type === 'application/json') fault ??= this.#faultIn(this.openApi, content[type].schema, JSON.parse(text));
    return { operationId, status: response.status, fault: fault && `${method} ${url} ${response.status}: ${fault}` };
  }
}
