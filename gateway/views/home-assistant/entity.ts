// What all entities of Home Assistant's discovery have in common.
export interface Entity {
  readonly platform: string;
  readonly [option: string]: unknown;
}

/** One entity that stands for several properties, as a cover does for its state, position and tilt. */
export interface Composite {
  /** The property that gives the entity its unique id. */
  readonly property: string;
  /** Tells one of a device's several lights or covers from the others, as `_left` does. It is empty for a single one. */
  readonly suffix: string;
  readonly parts: readonly string[];
  readonly entity: Entity;
}

/** In a template, `value` is the raw payload, which is empty when a state is withdrawn. `None` means unknown. */
export const VALUE = '{{ value_json.value if value else None }}';

/** A template that translates a state's words, and gives unknown for any other. */
export const translated = (words: Readonly<Record<string, string>>) =>
  `{{ ${JSON.stringify(words)}.get(value_json.value) if value else None }}`;

export const label = (name: string) => name.charAt(0).toUpperCase() + name.slice(1).replaceAll('_', ' ');

/** Gives what follows `base` in each name that is `base` alone or `base_…`. */
export function suffixesOf(names: readonly string[], base: string): string[] {
  return names.filter((name) => name === base || name.startsWith(`${base}_`)).map((name) => name.slice(base.length));
}
