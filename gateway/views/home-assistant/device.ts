// One thing as one device of Home Assistant's MQTT discovery.
import { isGateway, type Ref, thingTopic } from '../../../schemas/topics.js';
import { type Site, type Thing, textIn } from '../../core/thing.js';
import { infoOf } from '../../owner/payloads.js';
import { ABOUT_HEALTH, entitiesOf } from './entities.js';
import { type Entity, label } from './entity.js';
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

/** A key holds its platform, since Home Assistant cannot change the platform of an entity. */
export function componentsOf(gateway: string, thing: Thing): Record<string, Entity> {
  const onGateway = [availableWhile(`mesh/${gateway}`)];
  const entities = entitiesOf(infoOf(thing), thingTopic(gateway, thing), deviceTopic(gateway, thing));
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

export function deviceOf(thing: Thing, things: Site, version: string) {
  const gateway = things.gateway.id;
  const { vendor, model, family, firmware } = infoOf(thing);
  const zone = things.all('zone').get(thing.kind === 'zone' ? thing.id : (textIn(thing, 'zone') ?? ''));
  const own = isGateway(thing) ? { name: `motegate ${gateway}`, sw_version: version } : {};
  const about = family
    ? { manufacturer: wellFormed(vendor), model: wellFormed(model) ?? family, sw_version: wellFormed(firmware) }
    : { manufacturer: 'motegate', model: label(thing.kind), ...own };
  const watched = family ? [things.gateway, thing] : [things.gateway];
  return {
    device: {
      identifiers: [identify(gateway, thing)],
      name: wellFormed(textIn(thing, 'name')) ?? thing.id,
      ...about,
      suggested_area: zone && wellFormed(textIn(zone, 'name')),
      via_device: isGateway(thing) ? undefined : identify(gateway, things.gateway),
    },
    origin: { name: 'motegate', sw_version: version },
    availability: watched.map((each) => availableWhile(thingTopic(gateway, each))),
    availability_mode: 'all',
    components: componentsOf(gateway, thing),
  };
}
