// Presses of a button, and the gestures of a wall switch.
import type { Press } from '../../schemas/report.js';
import { type Loose, textOf } from '../text/loose-json.js';
import { tidy } from '../text/spelling.js';
import type { Board } from './boards.js';

/** A rule can publish a button's state, which is a number. CLEAR follows HOLD when the button is let go. */
const ACTIONS: Readonly<Record<string, string>> = {
  2: 'single',
  3: 'hold',
  10: 'single',
  11: 'double',
  12: 'triple',
  13: 'quad',
  14: 'penta',
  toggle: 'single',
  clear: 'release',
};

/** Since 9.1 an input's word is under `Action`. Before that, and with SetOption19, it is `ACTION`, `STATE` or `TRIG`. */
export const WORD_KEY = /^(action|state|trig)$/i;

export function wordIn(given: Loose): string {
  const value = given instanceof Map ? [...given].find(([key]) => WORD_KEY.test(key))?.[1] : given;
  return textOf(value) ?? '';
}

/** `words` are the device's StateText for off, on, toggle and hold. */
export function pressOf(raw: string, input: Omit<Press, 'action'>, words: readonly string[] = []): Press | undefined {
  const text = tidy(raw);
  if (!/^[\p{L}\p{N}_ ]{1,32}$/u.test(text)) return undefined;
  const word = ['off', 'on', 'toggle', 'hold'][words.indexOf(text.toUpperCase())] ?? text.toLowerCase();
  // A button's OFF only resets the state that its last press left.
  if (word === 'off' || word === '0') return undefined;
  return { ...input, action: (Object.hasOwn(ACTIONS, word) && ACTIONS[word]) || word };
}

/** A command that a device has sent to another one, which its button does if it has a ButtonTopic. */
export interface SentCommand {
  readonly prefix: string;
  readonly leaf: string;
  readonly word: string;
}

/** A switch's command always has its number, so with one topic for both only a command without one is a button's. */
export function pressIn({ prefix, leaf, word }: SentCommand, board: Board): Press | undefined {
  const number = leaf.slice('POWER'.length);
  if (prefix !== board.buttonPrefix || (number && prefix === board.switchPrefix)) return undefined;
  // A button that commands its own device sends the new level in place of TOGGLE.
  const isLevel = [board.words?.[0] ?? 'OFF', board.words?.[1] ?? 'ON'].includes(word);
  if (isLevel && prefix !== board.cmnd) return undefined;
  return pressOf(isLevel ? 'toggle' : word, { button: Number(number) || 1 }, board.words);
}
