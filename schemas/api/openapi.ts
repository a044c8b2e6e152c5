import { BODIES } from './bodies.js';
import { type Answer, QUERY, ROUTES, type Route } from './routes.js';
import { toJsonSchema } from './shapes.js';

const IN_PATH: Readonly<Record<string, string>> = {
  id: "The thing's id",
  property: "One of the properties in the thing's `info`",
  name: "The account's name",
};

const REFUSAL: Answer = { says: 'A refusal or a failure', json: 'refusal' };

function contentOf({ json, other }: Omit<Answer, 'says'>) {
  if (!json && !other) return undefined;
  return {
    ...(json && { 'application/json': { schema: { $ref: `#/components/schemas/${json}` } } }),
    ...(other && { [other]: other.startsWith('text/') ? { schema: { type: 'string' } } : {} }),
  };
}

/** `PUT /api/v1/nodes/{id}/set/{property}` is `put_nodes_id_set_property`. */
const nameOf = ({ method, path }: Route) => [method, ...(path.replace('/api/v1', '').match(/\w+/g) ?? [])].join('_');

function operationOf(route: Route) {
  const { path, summary, role, query = [], takes, answers } = route;
  const inPath = Object.entries(IN_PATH)
    .filter(([name]) => path.includes(`{${name}}`))
    .map(([name, description]) => ({ name, in: 'path', required: true, description, schema: { type: 'string' } }));
  const inQuery = query.map((name) => {
    const { description, ...schema } = QUERY[name];
    return { name, in: 'query', description, schema };
  });
  const responses = Object.entries({ default: REFUSAL, ...answers }).map(([status, answer]) => [
    status,
    { description: answer.says, content: contentOf(answer) },
  ]);
  return {
    operationId: nameOf(route),
    summary,
    description: role ? `Takes the ${role} role or a higher one.` : 'Needs no login.',
    security: role ? undefined : [],
    parameters: [...inPath, ...inQuery],
    requestBody: takes && { required: true, content: contentOf(takes) },
    responses: Object.fromEntries(responses),
  };
}

export function openApi(version: string) {
  const paths: Record<string, object> = {};
  for (const route of ROUTES) paths[route.path] = { ...paths[route.path], [route.method]: operationOf(route) };
  return {
    openapi: '3.1.1',
    info: { title: 'motegate HTTP API', version, license: { name: 'MIT', identifier: 'MIT' } },
    servers: [{ url: '/' }],
    security: [{ basic: [] }, { bearer: [] }],
    paths,
    components: {
      securitySchemes: {
        basic: { type: 'http', scheme: 'basic', description: "An account's name and password" },
        bearer: { type: 'http', scheme: 'bearer', description: "A generated password, or a session's token" },
      },
      schemas: Object.fromEntries(Object.entries(BODIES).map(([name, shape]) => [name, toJsonSchema(shape)])),
    },
  };
}
