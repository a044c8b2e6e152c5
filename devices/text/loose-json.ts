// Sketches build JSON by joining strings, so it is often not quite JSON. One bad field must not cost the others.
import type { Path } from '../../schemas/json-path.js';
import { LIMITS } from '../../schemas/limits.js';
import { parseNumber } from './spelling.js';

/** A value that was not in quotes, as it was written: `21.5`, `true`, `nan`, or nothing at all. */
export class Bare {
  constructor(readonly text: string) {}
}

export type Loose = string | Bare | Loose[] | LooseObject;
export type LooseObject = Map<string, Loose>;

/** A decimal comma is part of the number if the field ends after it. In a list, a comma always separates. */
const FIELD_VALUE = /[+-]?\d+,\d+(?=\s*[,}])|[^,}\]]*/y;
const LIST_VALUE = /[^,}\]]*/y;
const BARE_KEY = /[^:,{}[\]"']*/y;
const SPACE = /[\s\0\ufeff]*/y;

class Scanner {
  /** Every object and list so far has reached its closing bracket. */
  isWhole = true;
  #at = 0;

  constructor(private readonly text: string) {}

  peek(): string | undefined {
    this.#match(SPACE);
    return this.text[this.#at];
  }

  /** A field that the text ends in the middle of is left out, since `21` may have been `21.5` or `215`. */
  object(depth: number): LooseObject {
    const fields: LooseObject = new Map();
    for (this.#at++; this.#hasMore('}'); ) {
      const key = this.#isQuote() ? this.#quoted() : this.#match(BARE_KEY).trim();
      if (key === undefined || this.peek() !== ':') return this.#giveUp(fields);
      this.#at++;
      const value = this.#value(depth, FIELD_VALUE);
      if (value === undefined) return this.#giveUp(fields);
      fields.set(key, value);
    }
    return fields;
  }

  list(depth: number): Loose[] {
    const items: Loose[] = [];
    for (this.#at++; this.#hasMore(']'); ) {
      const value = this.peek() === '}' ? undefined : this.#value(depth, LIST_VALUE);
      if (value === undefined) return this.#giveUp(items);
      items.push(value);
    }
    return items;
  }

  #value(depth: number, bare: RegExp): Loose | undefined {
    const first = this.peek();
    if (first === '{' || first === '[') {
      if (depth >= LIMITS.jsonDepth) return undefined;
      return first === '{' ? this.object(depth + 1) : this.list(depth + 1);
    }
    if (this.#isQuote()) return this.#quoted();
    const text = this.#match(bare);
    return this.#at < this.text.length ? new Bare(text.trim()) : undefined;
  }

  #hasMore(closer: string): boolean {
    while (this.peek() === ',') this.#at++;
    const next = this.peek();
    if (next === closer) this.#at++;
    if (next === undefined) this.isWhole = false;
    return next !== closer && next !== undefined;
  }

  #isQuote(): boolean {
    const next = this.peek();
    return next === '"' || next === "'";
  }

  #quoted(): string | undefined {
    const start = this.#at;
    let escaped = false;
    for (let i = start + 1; i < this.text.length; i++) {
      if (this.text[i] === '\\') [escaped, i] = [true, i + 1];
      else if (this.text[i] === this.text[start]) {
        this.#at = i + 1;
        const inner = this.text.slice(start + 1, i);
        return escaped ? unescapeJson(inner) : inner;
      }
    }
    return undefined;
  }

  #match(pattern: RegExp): string {
    pattern.lastIndex = this.#at;
    const [found = ''] = pattern.exec(this.text) ?? [];
    this.#at += found.length;
    return found;
  }

  #giveUp<T>(soFar: T): T {
    this.#at = this.text.length;
    this.isWhole = false;
    return soFar;
  }
}

function unescapeJson(inner: string): string {
  try {
    return JSON.parse(`"${inner}"`);
  } catch {
    return inner;
  }
}

export const CUT_SHORT = 'Its JSON is broken or ends too soon, as when a buffer is too small. The rest was not read.';

/** Gives as much of an object or a list as can be made out, and says whether it was read to its end. */
export function parseLoose(text: string): { readonly value?: LooseObject | Loose[]; readonly isWhole: boolean } {
  const scanner = new Scanner(text);
  const first = scanner.peek();
  if (first !== '{' && first !== '[') return { isWhole: false };
  const value = first === '{' ? scanner.object(1) : scanner.list(1);
  return { value, isWhole: scanner.isWhole };
}

/** The text of a value that is neither an object nor a list. */
export function textOf(value: Loose | undefined): string | undefined {
  if (value instanceof Bare) return value.text;
  return typeof value === 'string' ? value : undefined;
}

export function numberOf(value: Loose | undefined): number | undefined {
  const number = parseNumber(textOf(value) ?? '')?.value;
  return Number.isFinite(number) ? number : undefined;
}

/** Text that is fit to be remembered: not empty, not null, and not too long. */
export function shortText(value: Loose | undefined): string | undefined {
  const text = value instanceof Bare && value.text === 'null' ? undefined : textOf(value);
  // A slice of a message would keep all of the message alive.
  return text && text.length <= LIMITS.textLength ? Buffer.from(text).toString() : undefined;
}

export function objectOf(value: Loose | undefined): LooseObject | undefined {
  return value instanceof Map ? value : undefined;
}

/** The text that `parseLoose` reads as this value. */
export function stringifyLoose(value: Loose): string {
  if (value instanceof Bare) return value.text;
  if (typeof value === 'string') return JSON.stringify(value);
  if (Array.isArray(value)) return `[${value.map(stringifyLoose).join(',')}]`;
  return `{${[...value].map(([key, each]) => `${JSON.stringify(key)}:${stringifyLoose(each)}`).join(',')}}`;
}

/** The path to each value inside `value`, which is itself at `path`. A list's index is one of a path's keys. */
export function* pathsIn(value: Loose, path: Path = []): Iterable<Path> {
  if (!(value instanceof Map) && !Array.isArray(value)) yield path;
  else for (const [key, each] of value.entries()) yield* pathsIn(each, [...path, String(key)]);
}
