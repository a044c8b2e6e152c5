// What people may write in a rule in place of what is stored: a name for an id, and `2m` for seconds.
import { parseDuration } from './amounts.js';
import { called, severalCalled } from './names.js';
import type { Observed } from './payloads.js';
import type { Value } from './properties.js';
import type { WrittenRule } from './rule-text.js';
import type { PlannedNode } from './site.js';
import { isGateway } from './topics.js';
import { UserError } from './user-error.js';

const PATH_KEYS = ['motion', 'value', 'event', 'switch', 'set', 'toggle'];
const SECONDS_KEYS = ['off_after', 'for', 'wait', 'transition'];
/** The values of these keys are the user's own, whatever keys they have inside. */
const OPAQUE_KEYS = ['to', 'payload', 'where'];
const PATH = /^(node|zone|group)\/(.+)$/s;
const IDS_ONLY = /^[a-z0-9_/-]+$/;

/** `things` includes the gateway, whose planned nodes keep their ids too. Other mistakes are left for it to find. */
export function expandShorthand(rule: WrittenRule, things: readonly Observed[]): WrittenRule {
  const planned = (things.find(isGateway)?.state.planned?.value ?? []) as unknown as PlannedNode[];
  const known = [...things, ...planned.map(({ id, name }) => ({ kind: 'node', id, state: { name: { value: name } } }))];

  function withId(path: string, place: string): string {
    const [, kind, rest = ''] = PATH.exec(path) ?? [];
    if (!kind) return path;
    const refusal = (reason: string) => new UserError(rule.locate(`${place}: ${reason}`));
    const ofKind = known.filter((thing) => thing.kind === kind) as Observed[];
    if (ofKind.some(({ id }) => id === rest.split('/')[0]) && IDS_ONLY.test(rest)) return path;
    // A name may have slashes, so the last part is a property only if the whole is no name.
    for (const name of [rest, rest.replace(/\/[^/]*$/, '')]) {
      const [found, ...others] = called(ofKind, name);
      if (found && others.length > 0) throw refusal(severalCalled([found, ...others], name));
      if (found) return `${kind}/${found.id}${rest.slice(name.length)}`;
    }
    if (IDS_ONLY.test(rest)) return path;
    throw refusal(`No ${kind} has the id or name in "${path}".`);
  }

  function expand(value: Value, key: string, place: string): Value {
    if (OPAQUE_KEYS.includes(key)) return value;
    if (Array.isArray(value)) return value.map((item, i) => expand(item, key, `${place}[${i}]`));
    if (typeof value === 'object' && value !== null)
      return Object.fromEntries(
        Object.entries(value).map(([key, item]) => [key, expand(item ?? null, key, `${place}.${key}`)]),
      );
    if (typeof value !== 'string') return value;
    if (PATH_KEYS.includes(key)) return withId(value, place);
    const span = SECONDS_KEYS.includes(key) ? parseDuration(value) : undefined;
    return span === undefined ? value : span / 1000;
  }

  return { ...rule, definition: expand(rule.definition, '', 'definition') };
}
