// An id for a device that does not exist yet, from the name that a person has given it.
import anyAscii from 'any-ascii';
import { ROLES } from '../../../schemas/roles.js';
import { slug } from '../format.js';

/** The first accounts' names, and the words that have a meaning of their own in Tasmota's topics. */
const RESERVED: readonly string[] = [...ROLES, 'cmnd', 'stat', 'tele', 'tasmotas'];

/** Spells a name of any script as an id: `Кухня` is `kukhnya`. Tasmota takes a bare number for an order, so that gets a word. */
export function spell(name: string): string {
  const id = slug(anyAscii(name), Infinity);
  return /[a-z]/.test(id) ? id : slug(`sensor ${id}`, Infinity);
}

const checksumOf = (text: string) => [...text].reduce((sum, letter) => (sum * 131 + letter.charCodeAt(0)) % 36 ** 3, 0);

/** A name that is too long ends in its checksum, so two that begin alike differ even if they are typed on two phones. */
export function freeId(name: string, longest: number, isTaken: (id: string) => boolean): string {
  const whole = spell(name);
  const withEnding = (ending: string) => `${slug(whole, longest - ending.length)}${ending}`;
  const mark = whole.length > longest ? `-${checksumOf(whole).toString(36).padStart(3, '0')}` : '';
  let id = withEnding(mark);
  for (let n = 2; isTaken(id) || RESERVED.includes(id); n++) id = withEnding(`${mark}-${n}`);
  return id;
}
