// A thing that was imported from Zigbee2MQTT goes on under the discovery that Home Assistant has for it.
//
// Home Assistant finds an entity's registry entry, and so its history, by platform and unique id, and a device by an
// identifier. While it runs, it takes a known unique id from another topic for a duplicate, and an emptied topic for an
// order to delete the entry. So each entity also keeps its topic, where a new config is a plain update.
import type { FormerDiscovery, FormerEntity } from '../../../schemas/inheritance.js';
import { thingTopic } from '../../../schemas/topics.js';
import { membersIn } from '../../core/group/members.js';
import type { Site, Thing } from '../../core/thing.js';
import { infoOf } from '../../owner/payloads.js';
import { categoryOf, compositesOf } from './entities.js';
import type { Entity } from './entity.js';
import { actionTriggers, plainEntity } from './former-entities.js';
import { effectsOf, lightsOf } from './light.js';
import { deviceTopic } from './topics.js';

const TOPIC = /^homeassistant\/\w+\/([\w-]+)\/[\w-]+\/config$/;

export interface InheritedEntity {
  readonly topic: string;
  readonly property: string;
  readonly entity: Entity;
}

/** Gives the thing whose former discovery a topic is part of. */
export function ownerOfFormerTopic(things: Site, topic: string): Thing | undefined {
  const topicId = topic.startsWith('homeassistant/') ? TOPIC.exec(topic)?.[1] : undefined;
  return topicId ? things.kinds.flatMap((kind) => things.where(kind, 'formerly', topicId))[0] : undefined;
}

/** Says whether a topic filter, given as its levels, can match a former entity of a thing, without building them. */
export const mayInherit = ({ profile }: Thing, [, platform = '']: readonly string[]) =>
  profile.formerDiscovery?.entities.some((entity) => /^[+#]?$/.test(platform) || entity.platform === platform) ?? false;

export function inheritedEntities(things: Site, thing: Thing): InheritedEntity[] {
  const discovery = thing.profile.formerDiscovery;
  if (!discovery) return [];
  const gateway = things.gateway.id;
  const [info, root] = [infoOf(thing), thingTopic(gateway, thing)];
  const composites = compositesOf(info, root, deviceTopic(gateway, thing));

  const formers = discovery.entities.filter(
    ({ platform }) => thing.kind !== 'group' || hasMember(things, thing, platform),
  );
  return formers.flatMap((former): InheritedEntity[] => {
    const { platform, property } = former;
    const declared = info.properties[property];
    const place = (id: string, entity: Entity) => ({ topic: topicOf(discovery, platform, id), property, entity });
    if (platform === 'device_automation')
      return declared ? actionTriggers(declared, root).map(([id, entity]) => place(id, entity)) : [];
    const composite = composites.find((one) => one.property === property && one.entity.platform === platform);
    const entity = composite?.entity ?? plainEntity(former, info.properties, root);
    if (!entity || !/^[\w-]+$/.test(former.id)) return [];
    const isPlain = !composite && !/^(lock|fan|siren|event)$/.test(platform);
    return [
      place(former.id, {
        ...entity,
        ...(platform === 'light' && effectsOf(thing, composite?.suffix ?? '')),
        name: nameOf(former, entity),
        unique_id: discovery.uniqueId.join(former.id),
        entity_category: isPlain
          ? categoryFor(entity, former.category ?? categoryOf(info, property, declared ?? { type: 'number' }))
          : undefined,
        enabled_by_default: property === 'link_quality' ? false : undefined,
      }),
    ];
  });
}

/** A group is a light if it has a light in it, and a switch if it has a plug. */
const hasMember = (things: Site, group: Thing, platform: string) =>
  membersIn(group).some(({ node }) => {
    const member = things.all('node').get(node);
    return member !== undefined && (lightsOf(member).length > 0 ? 'light' : 'switch') === platform;
  });

const topicOf = ({ topicId }: FormerDiscovery, platform: string, id: string) =>
  `homeassistant/${platform}/${topicId}/${id}/config`;

/** Home Assistant names an entity after its class, in the user's language, unless it is given a name. */
const nameOf = ({ name }: FormerEntity, { device_class }: Entity) =>
  name && name.toLowerCase() === device_class ? undefined : name;

/** Home Assistant refuses a sensor that is in the category of settings. */
const categoryFor = ({ platform }: Entity, category: string | undefined) =>
  category === 'config' && platform.endsWith('sensor') ? 'diagnostic' : category;
