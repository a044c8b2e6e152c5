// Whether a node's setting fits the node and the rest of the site.
import { LIMITS } from '../../../schemas/limits.js';
import type { Failure } from '../../../schemas/payloads.js';
import { type Property, QUANTITIES } from '../../../schemas/properties.js';
import { ID_PATTERN, ID_RULE } from '../../../schemas/topics.js';
import type { CheckContext, SetRequest } from '../kind.js';
import { levelOf, valueIn } from '../thing.js';
import { checkAcknowledgement, checkLimits, checkThreshold } from './alarms/check.js';
import { isThreshold } from './alarms/limits.js';
import { type Node, nodesOf } from './state.js';

const bad = (reason: string): Failure => ({ code: 'bad_value', reason });

export function checkSetting(node: Node, { property, value }: SetRequest, context: CheckContext): Failure | undefined {
  if (value === null || node.profile.properties[property]) return undefined;
  const text = String(value);
  switch (property) {
    case 'zone':
      if (!ID_PATTERN.test(text))
        return bad(`zone must be an id of ${ID_RULE}, or null. The zone's name is free text.`);
      if (context.site.all('zone').has(text) || context.site.all('zone').size < LIMITS.zones) return undefined;
      return { code: 'limit', reason: `A gateway may have up to ${LIMITS.zones} zones.` };
    case 'account':
      return context.isDeviceAccount(text) ? undefined : bad('account must be the name of a device account, or null.');
    case 'replaces':
      if (text === node.id) return bad('replaces must be the id of another node.');
      if (nodesOf(context.site).has(text)) return undefined;
      return { code: 'unknown_node', reason: `There is no node with the id "${text}" to replace.` };
    case 'trigger':
      return checkTrigger(node, text.replace(/^!/, ''));
    case 'limits':
      return checkLimits(node, value);
    case 'acknowledge':
      return checkAcknowledgement(node, value);
    default:
      return isThreshold(property) ? checkThreshold(node, property, Number(value)) : undefined;
  }
}

function checkTrigger(node: Node, input: string): Failure | undefined {
  const isTwoState = (name: string, { type, unit }: Property) =>
    type === 'boolean' || (type === 'number' && !unit && levelOf(valueIn(node, name)) !== undefined);
  const inputs = Object.entries<Property>({ contact: QUANTITIES.contact, ...node.profile.properties })
    .filter(([name, input]) => isTwoState(name, input) && (!input.role || input.volatile) && name !== 'motion')
    .map(([name]) => name);
  if (inputs.includes(input)) return undefined;
  return bad(`trigger must be null or a boolean input (${inputs.join(', ')}), with "!" before it for its opposite.`);
}
