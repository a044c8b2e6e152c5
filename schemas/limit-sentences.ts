import { type Limit, type Limits, limitDefaults } from './alarms.js';
import type { Info, Observed } from './payloads.js';
import { HAZARDS, quantityOf } from './properties.js';
import { describeSeconds } from './rule-sentence.js';
import { shownUnit, shownValue, type Units } from './temperature.js';
import { round } from './units.js';

/** Gives a sentence for each limit, and for each hazard that is watched without one. */
export function describeLimits({ state, properties }: Observed & Pick<Info, 'properties'>, units: Units): string[] {
  // A device may have a `limits` of its own, which has no default.
  const given = ((properties.limits?.default && state.limits?.value) || {}) as Limits;
  const hazards = Object.entries(properties)
    .filter(
      ([name, { type, role }]) =>
        !role && HAZARDS.includes(quantityOf(name)) && (type === 'boolean' || quantityOf(name) === 'water_leak'),
    )
    .map(([name]): [string, Limit] => [name, { is: true, severity: 'critical' }]);
  return Object.entries({ ...Object.fromEntries(hazards), ...given }).flatMap(([name, limit]) => {
    const { min, max, is, for: seconds, severity } = { ...limitDefaults(quantityOf(name)), ...limit };
    const unit = properties[name]?.unit;
    const amount = (value: number) =>
      `${round(shownValue(value, unit, units, name), 3)} ${shownUnit(unit, units) ?? ''}`.trim();
    const levels =
      quantityOf(name) === 'contact'
        ? ['open', 'closed']
        : HAZARDS.includes(quantityOf(name))
          ? ['not found', 'found']
          : ['off', 'on'];
    const causes = [
      ...(min === undefined ? [] : [`below ${amount(min)}`]),
      ...(max === undefined ? [] : [`above ${amount(max)}`]),
      ...(is === undefined ? [] : [levels[Number(is)]]),
    ];
    if (causes.length === 0) return [];
    const [kind, lasting] = [
      severity === 'critical' ? 'Critical' : 'Warning',
      seconds ? ` for ${describeSeconds(seconds)}` : '',
    ];
    return `${kind} when ${name.replaceAll('_', ' ')} is ${causes.join(' or ')}${lasting}.`;
  });
}
