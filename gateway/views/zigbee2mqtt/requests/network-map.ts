// The last scan of who hears whom, in the three forms that Zigbee2MQTT's clients draw.
import { own } from '../../../../schemas/properties.js';
import { UserError } from '../../../../schemas/user-error.js';
import { textIn, valueIn } from '../../../core/thing.js';
import type { Context, Handler } from './handler.js';

type Neighbour = { readonly from: string; readonly to: string; readonly link_quality: number };
type NetworkMap = ReturnType<typeof mapOf>;

const RELATIONSHIP = { parent: 0, child: 1, sibling: 2 } as const;
const SHAPES: Readonly<Record<string, string>> = {
  Coordinator: 'bold',
  Router: 'rounded',
  EndDevice: 'rounded,dashed',
};

function mapOf({ things, directory, bridge }: Context) {
  const all = [...bridge.devices].map(([key, { entry, definition }]) => {
    const entity = directory.find(key);
    const thing = entity && things.get(entity);
    const { model, vendor, description } = JSON.parse(definition ?? '{}');
    const node = {
      ieeeAddr: key,
      friendlyName: bridge.nameOf(key),
      type: String(entry.type),
      networkAddress: entry.network_address,
      manufacturerName: entry.manufacturer,
      modelID: entry.model_id,
      lastSeen: thing && Date.parse(textIn(thing, 'last_seen') ?? ''),
      definition: definition ? { model, vendor, description } : undefined,
    };
    return {
      id: entry.type === 'Coordinator' ? 'coordinator' : entity?.id,
      parent: thing && textIn(thing, 'parent'),
      node,
    };
  });
  const byId = new Map(all.map((one) => [one.id, one]));
  const links = ((valueIn(things.gateway, 'neighbours') ?? []) as readonly Neighbour[]).flatMap((neighbour) => {
    const [hearer, heard] = [byId.get(neighbour.from), byId.get(neighbour.to)];
    if (!hearer || !heard) return [];
    const [source, target] = [heard, hearer].map(({ node: { ieeeAddr, networkAddress } }) => ({
      ieeeAddr,
      networkAddress,
    }));
    const relationship = heard.parent === hearer.id ? 'child' : hearer.parent === heard.id ? 'parent' : 'sibling';
    return {
      source,
      target,
      sourceIeeeAddr: heard.node.ieeeAddr,
      targetIeeeAddr: hearer.node.ieeeAddr,
      sourceNwkAddr: heard.node.networkAddress,
      linkquality: neighbour.link_quality,
      lqi: neighbour.link_quality,
      relationship: RELATIONSHIP[relationship],
      routes: [],
    };
  });
  return { nodes: all.map(({ node }) => node), links };
}

const FORMS: Readonly<Record<string, (map: NetworkMap) => unknown>> = {
  raw: (map) => map,
  graphviz: ({ nodes, links }) =>
    [
      'digraph G {',
      ...nodes.map(({ ieeeAddr, friendlyName, type }) => {
        return `  "${ieeeAddr}" [shape=box, style="${own(SHAPES, type) ?? 'dotted'}", label=${JSON.stringify(friendlyName)}];`;
      }),
      ...links.map((link) => `  "${link.sourceIeeeAddr}" -> "${link.targetIeeeAddr}" [label="${link.lqi}"];`),
      '}',
    ].join('\n'),
  plantuml: ({ nodes, links }) =>
    [
      '@startuml',
      // PlantUML reads markup and directives even in quotes, so each sign of a name is given by its number.
      ...nodes.map(({ ieeeAddr, friendlyName }) => {
        return `card "${friendlyName.replace(/[^\p{L}\p{N} ]/gu, (sign) => `&#${sign.codePointAt(0)};`)}" as ${ieeeAddr}`;
      }),
      ...links.map((link) => `${link.sourceIeeeAddr} --> ${link.targetIeeeAddr}: ${link.lqi}`),
      '@enduml',
    ].join('\n'),
};

export const networkMap: Handler = {
  bare: 'type',
  async run({ type }, context) {
    const form = own(FORMS, String(type));
    if (!form) throw new UserError(`"type" must be one of ${Object.keys(FORMS).join(', ')}.`);
    context.release();
    await context.set(context.things.gateway, 'scan', true);
    return { type, routes: false, value: form(mapOf(context)) };
  },
};
