// One thing as one device of Home Assistant's MQTT discovery.
import { isGateway, type Ref, thingTopic } from '../../../schemas/topics.js';
import { type Site, type Thing, textIn } from '../../core/thing.js';
import { infoOf } from '../../owner/payloads.js';
import { ABOUT_HEALTH, entitiesOf } from './entities.js';
import { type Entity, label } from './entity.js';
import { type InheritedEntity, inheritedEntities } from './former.js';
import { deviceTopic } from './topics.js';

/** Any other payload counts as offline, such as the 0 that a Mosquitto bridge puts there when it loses the gateway. */
const availableWhile = (root: string) => ({
  topic: `${root}/state/status`,
  value_template: "{{ 'online' if value and value_json is mapping and value_json.value == 'online' else 'offline' }}",
});

/** Made from ids alone, so that a rename or a replacement keeps an entity's history and automations. */
const identify = (gateway: string, thing: Ref) => thingTopic(gateway, thing).replace('mesh', 'motegate');

/** Half of a surrogate pair would make Home Assistant refuse the whole payload. */
const wellFormed = (text: string | undefined) => text && Buffer.from(text).toString();

const availabilityOf = (things: Site, thing: Thing) =>
  (thing.profile.device ? [things.gateway, thing] : [things.gateway]).map((each) =>
    availableWhile(thingTopic(things.gateway.id, each)),
  );

/** Gives the entities that a thing has not inherited. A key holds its platform, since Home Assistant cannot change that. */
function componentsOf(gateway: string, thing: Thing, inherited: readonly InheritedEntity[]): Record<string, Entity> {
  const onGateway = [availableWhile(`mesh/${gateway}`)];
  const isTwin = ([name, { platform }]: [string, Entity]) =>
    !/^(event|device_automation)$/.test(platform) && inherited.some(({ property }) => property === name);
  const all = entitiesOf(infoOf(thing), thingTopic(gateway, thing), deviceTopic(gateway, thing));
  const entities = all.filter((each) => !isTwin(each));
  const entries = entities.map(([name, entity]) => [
    `${entity.platform}-${name}`,
    {
      ...entity,
      unique_id: `${identify(gateway, thing)}/${entity.platform}/${name}`,
      availability: ABOUT_HEALTH.has(name) ? onGateway : undefined,
    },
  ]);
  return Object.fromEntries(entries);
}

/** Gives the config of the thing's device, and that of each inherited entity by its topic. */
export function discoveryOf(thing: Thing, things: Site, version: string) {
  const gateway = things.gateway.id;
  const { vendor, model, family, firmware } = infoOf(thing);
  const zone = things.all('zone').get(thing.kind === 'zone' ? thing.id : (textIn(thing, 'zone') ?? ''));
  const own = isGateway(thing) ? { name: `motegate ${gateway}`, sw_version: version } : {};
  const about = family
    ? { manufacturer: wellFormed(vendor), model: wellFormed(model) ?? family, sw_version: wellFormed(firmware) }
    : { manufacturer: 'motegate', model: label(thing.kind), ...own };
  const shared = {
    device: {
      identifiers: [thing.profile.formerDiscovery?.identifier ?? identify(gateway, thing)],
      name: wellFormed(textIn(thing, 'name')) ?? thing.id,
      ...about,
      suggested_area: zone && wellFormed(textIn(zone, 'name')),
      via_device: isGateway(thing) ? undefined : identify(gateway, things.gateway),
    },
    origin: { name: 'motegate', sw_version: version },
    availability: availabilityOf(things, thing),
    availability_mode: 'all',
  };
  const inherited = inheritedEntities(things, thing);
  const apart = inherited.map(({ topic, entity: { platform, ...entity } }): [string, object] => [
    topic,
    platform === 'device_automation'
      ? { ...entity, device: shared.device, origin: shared.origin }
      : { ...entity, ...shared },
  ]);
  return { device: { ...shared, components: componentsOf(gateway, thing, inherited) }, inherited: new Map(apart) };
}
