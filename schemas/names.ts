// People know a thing by its name, and programs by its id.
import type { Observed } from './payloads.js';
import { ID_LENGTH } from './topics.js';

const fold = (text: string) => text.normalize().toLowerCase();

export const nameOf = ({ id, state }: Observed): string => String(state.name?.value || id);

/**
 * Gives a comparison that puts `Room 2` before `Room 10`. The gateway must not call this as it starts, since the first
 * use of Intl leaves its locale data in memory.
 */
export const naturalOrder = (locale?: string) => new Intl.Collator(locale, { numeric: true }).compare;

/** Folds away case and accents, for searching and for ids. */
export const plain = (text: string) => text.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase();

/** Makes an id from the Latin letters and digits of a name. */
export function slug(name: string, longest = ID_LENGTH): string {
  return plain(name)
    .replace(/[^a-z0-9_]+/g, '-')
    .slice(0, longest)
    .replace(/^-|-$/g, '');
}

/** Finds the thing whose id is `text`, or else all things that have that name, ignoring case. */
export function called<T extends Observed>(things: readonly T[], text: string): T[] {
  const exact = things.filter(({ id }) => id === text);
  return exact.length > 0 ? exact : things.filter((thing) => [thing.id, fold(nameOf(thing))].includes(fold(text)));
}

export function severalCalled(things: readonly Observed[], text: string): string {
  return `Several ${things[0]?.kind}s are called "${text}". Give an id: ${things.map(({ id }) => id).join(', ')}.`;
}
