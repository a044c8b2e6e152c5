// Whether a node's setting fits the node and the rest of the site.
import type { Failure } from '../../../schemas/payloads.js';
import { type Property, QUANTITIES, type Value } from '../../../schemas/properties.js';
import { resolveList } from '../group/lists.js';
import { hasList } from '../group/members.js';
import type { CheckContext, Resolved, SetRequest } from '../kind.js';
import { levelOf, type Site, valueIn, zoneOf } from '../thing.js';
import { resolveZone } from '../zone/naming.js';
import { checkAcknowledgement, checkLimits, checkThreshold, resolveLimits } from './alarms/check.js';
import { isThreshold } from './alarms/limits.js';
import { checkAssignment } from './assign.js';
import { checkPlacement } from './placement.js';
import { type Node, nodesOf } from './state.js';

const bad = (reason: string): Failure => ({ code: 'bad_value', reason });

export function resolveSetting(node: Node, property: string, value: Value, site: Site): Resolved {
  if (property === 'zone') return resolveZone(site, value, zoneOf(node));
  if (hasList(node, property)) return resolveList(node, property, value, site);
  return { value: property === 'limits' && !node.profile.properties.limits ? resolveLimits(node, value) : value };
}

export function checkSetting(node: Node, { property, value }: SetRequest, context: CheckContext): Failure | undefined {
  if (property === 'planned_as') return checkAssignment(node, value ?? null, context.site);
  if (value === null || node.profile.properties[property]) return undefined;
  const text = String(value);
  switch (property) {
    case 'account':
      return context.isDeviceAccount(text) ? undefined : bad('account must be the name of a device account, or null.');
    case 'replaces':
      if (text === node.id) return bad('replaces must be the id of another node.');
      if (nodesOf(context.site).has(text)) return undefined;
      return { code: 'unknown_node', reason: `There is no node with the id "${text}" to replace.` };
    case 'trigger':
      return checkTrigger(node, text.replace(/^!/, ''));
    case 'placement':
      return checkPlacement(value);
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
