// Checks a list or an object against `exposes`. The gateway checks plain values itself, from `info`.
import type { Enum, Expose } from 'zigbee-herdsman-converters';

/** Says what is wrong with a value, or gives undefined if it fits. */
export function validate(expose: Expose, value: unknown, name: string): string | undefined {
  const must = (isRight: boolean, what: string) => (isRight ? undefined : `${name} must be ${what}.`);
  const oneOf = (choices: readonly unknown[]) => must(choices.includes(value), `one of ${choices.join(', ')}`);
  switch (expose.type) {
    case 'numeric': {
      const { value_min: min = -Infinity, value_max: max = Infinity, presets = [] } = expose;
      if (presets.some((preset) => preset.value === value || preset.name === value)) return undefined;
      return (
        must(typeof value === 'number', 'a number') ??
        must(Number(value) >= min && Number(value) <= max, `from ${min} to ${max}`)
      );
    }
    case 'binary':
      return oneOf([expose.value_on, expose.value_off]);
    case 'enum':
      return oneOf((expose as Enum).values);
    case 'text':
      return must(typeof value === 'string', 'text');
    case 'list': {
      const { length_min: min = 0, length_max: max = Infinity, item_type } = expose;
      if (!Array.isArray(value)) return must(false, 'a list');
      const items = value.map((item) => validate(item_type, item, `Each item of ${name}`));
      return (
        must(value.length >= min && value.length <= max, `a list of ${min} to ${max} items`) ?? items.find(Boolean)
      );
    }
    default: {
      const features = new Map(expose.features.map((feature) => [feature.property, feature]));
      const shape = `an object with some of ${[...features.keys()].join(', ')}`;
      if (typeof value !== 'object' || value === null || Array.isArray(value)) return must(false, shape);
      const parts = Object.entries(value).map(([key, part]) => {
        const feature = features.get(key);
        return feature ? validate(feature, part, `${name}.${key}`) : must(false, shape);
      });
      return must(parts.length > 0, shape) ?? parts.find(Boolean);
    }
  }
}

/** An empty object is a whole value for an option: it switches on a feature with that feature's defaults. */
export function faultInOption(option: Expose, value: unknown): string | undefined {
  const isEmpty = option.type === 'composite' && JSON.stringify(value) === '{}';
  return isEmpty ? undefined : validate(option, value, option.property ?? option.name);
}
