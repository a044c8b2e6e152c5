// Which properties a thing has.
import {
  GATEWAY_PROPERTIES,
  NODE_PROPERTIES,
  own,
  type Properties,
  type Property,
  ZONE_PROPERTIES,
} from '../../schemas/properties.js';
import type { Kind } from '../../schemas/topics.js';
import type { Thing } from './thing.js';

const COMMON: Readonly<Record<Kind, Properties>> = {
  node: NODE_PROPERTIES,
  zone: ZONE_PROPERTIES,
  gateway: GATEWAY_PROPERTIES,
};

type Declaring = Pick<Thing, 'kind' | 'profile'>;

export function propertyOf({ kind, profile }: Declaring, name: string): Property | undefined {
  return own(profile.properties, name) ?? own(COMMON[kind], name);
}

export function propertiesOf({ kind, profile }: Declaring): Properties {
  return { ...profile.properties, ...COMMON[kind] };
}
