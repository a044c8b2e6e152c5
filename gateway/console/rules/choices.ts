// What a site has for a rule's form to choose from.
import type { Property } from '../../../schemas/properties.js';
import { parsePath, pathOf } from '../../../schemas/rule-paths.js';
import type { Thing } from '../../client/index.js';
import { labelOf, nameOf } from '../format.js';
import type { IconName } from '../parts/icon.js';
import type { Site } from '../site.js';
import type { Answers, FormName } from './forms.js';

export type Choice = readonly [path: string, text: string];

export const FORM_LABELS: Readonly<Record<FormName, { title: string; icon: IconName; about: string }>> = {
  motion: { title: 'Motion light', icon: 'motion', about: 'On while someone is there, and off a while after' },
  button: { title: 'Button', icon: 'press', about: 'A press switches lamps or plugs' },
  door: { title: 'Door left open', icon: 'door', about: 'Tells people, and can sound a chime' },
  frost: { title: 'Frost guard', icon: 'temperature', about: 'A heater runs while it is too cold' },
  schedule: { title: 'Schedule', icon: 'clock', about: 'On between two times, by the clock or the sun' },
};

const namesIn = ({ info }: Thing, test: (name: string, property: Property) => unknown) =>
  Object.entries(info?.properties ?? {}).flatMap(([name, property]) => (test(name, property) ? name : []));

const titleOf = (thing: Thing) => (thing.kind === 'node' ? nameOf(thing) : `${nameOf(thing)} (${thing.kind})`);

const zoneIdOf = (thing: Thing | undefined) => (thing?.kind === 'zone' ? thing.id : thing?.state.zone?.value);

/** Lists the ways in which one thing can be the source of a form. */
export function sourcesIn(thing: Thing, form: FormName): Choice[] {
  if (form === 'frost') {
    const probes = namesIn(thing, (name, { role, quantity = name }) => !role && quantity === 'temperature');
    return probes.map((name) => [
      `${pathOf(thing)}/${name}`,
      titleOf(thing) + (probes.length > 1 ? `: ${labelOf(name)}` : ''),
    ]);
  }
  const needed = { motion: 'motion', button: 'action', door: 'contact', schedule: '' }[form];
  return thing.info?.properties[needed] ? [[pathOf(thing), titleOf(thing)]] : [];
}

export const sourcesFor = (site: Site, form: FormName): Choice[] =>
  [...site.nodes, ...site.zones].flatMap((thing) => sourcesIn(thing, form));

/** Gives the form that suits a sensor or a zone best. */
export const formWith = (thing: Thing) =>
  (Object.keys(FORM_LABELS) as FormName[]).find((form) => sourcesIn(thing, form).length > 0);

/** Lists all that can be switched, beginning with what is in the source's own zone. */
export function targetsFor(site: Site, { source }: Answers): Choice[] {
  const zone = zoneIdOf(site.find(parsePath(source).thing));
  const isNear = (thing: Thing) => Number(zone != null && zoneIdOf(thing) === zone);
  return [...site.nodes, ...site.zones, ...site.groups]
    .sort((a, b) => isNear(b) - isNear(a))
    .flatMap((thing) =>
      namesIn(thing, (name, { type, role }) => /^on(_|$)/.test(name) && type === 'boolean' && role).map(
        (name): Choice => {
          if (name !== 'on') return [`${pathOf(thing)}/${name}`, `${nameOf(thing)} (${name.slice('on_'.length)})`];
          return [pathOf(thing), thing.kind === 'zone' ? `Lights in ${nameOf(thing)}` : titleOf(thing)];
        },
      ),
    );
}

/** Lists the light sensors that are the source itself, or are in its zone. */
export function lightLevelsFor(site: Site, { source }: Answers): Choice[] {
  const zone = zoneIdOf(site.find(parsePath(source).thing));
  return site.nodes
    .filter(
      (node) => node.info?.properties.illuminance && (pathOf(node) === source || (zone && zoneIdOf(node) === zone)),
    )
    .map((node) => [`${pathOf(node)}/illuminance`, `When it is dark at ${nameOf(node)}`]);
}
