// Rules as people write them, in YAML or JSON: one definition, or a table of them by id.
import { Document, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument, visit } from 'yaml';
import type { Value } from './properties.js';
import type { Definition } from './rule-definition.js';
import { undoTypography } from './typography.js';
import { messageOf, UserError } from './user-error.js';

export interface WrittenRule {
  /** Absent if the text is a single definition. */
  readonly id?: string;
  /** Not checked yet. */
  readonly definition: Value;
  /** Puts the line before the reason for which the gateway has refused this definition. */
  locate(reason: string): string;
}

/** A refusal begins with the place of the mistake, as in `definition.then[2].to: ` or `limits.humidity.max must`. */
const PLACE = /^\w+((?:\.[\w$]+|\[\d+\]|\["(?:[^"\\]|\\.)*"\])*)(: )?/;
const KEY = /\.([\w$]+)|\[(\d+|"(?:[^"\\]|\\.)*")\]/g;

const hasKey = (node: unknown, ...keys: string[]) => isMap(node) && keys.some((key) => node.has(key));

/** Splits a setter's refusal into the path within the property's value, as keys and as text, and the rest. */
export function placeIn(reason: string, property: string) {
  const [whole = '', place = '', colon] = (reason.startsWith(property) && PLACE.exec(reason)) || [];
  const path = [...place.matchAll(KEY)].map(([, word, json = '']): string | number => word ?? JSON.parse(json));
  return { path, place, rest: colon ? reason.slice(whole.length) : reason };
}

/** `file` is for messages. */
export function parseRules(text: string, file?: string): WrittenRule[] {
  const lineCounter = new LineCounter();
  const options = { lineCounter, prettyErrors: false, stringKeys: true, merge: true };
  const document = parseDocument(undoTypography(text), options);
  const at = (offset = 0) => `${file ? `${file}, line` : 'Line'} ${lineCounter.linePos(offset).line}`;
  const [{ contents }, [error]] = [document, document.errors];
  if (error) throw new UserError(`${at(error.pos[0])}: this is not valid YAML or JSON. ${error.message}.`);
  if (!isMap(contents) || contents.items.length === 0)
    throw new UserError(`${at(contents?.range[0])}: expected a rule, which begins with "while:" or "when:".`);

  const written = (node: unknown, start: number, id?: string): WrittenRule => {
    const locate = (reason: string) => {
      const { path, place, rest } = placeIn(reason, 'definition');
      const subject = `${id ?? ''}${place}`.replace(/^\./, '');
      return `${at(offsetOf(node, path) ?? start)}: ${subject && `${subject}: `}${rest}`;
    };
    try {
      return { id, definition: isNode(node) ? JSON.parse(JSON.stringify(node.toJS(document))) : null, locate };
    } catch (error) {
      // An alias may have no anchor, or lie inside it.
      throw new UserError(`${at(start)}: ${messageOf(error).split('\n')[0]}.`);
    }
  };
  // A rule's id may be a word of the language, such as `switch`.
  const isTable =
    !hasKey(contents, 'while', 'when', 'switch', 'then') ||
    contents.items.some(({ value }) => hasKey(value, 'while', 'when'));
  if (!isTable) return [written(contents, contents.range[0])];
  return contents.items.map(({ key, value }) => written(value, key.range[0], String(key)));
}

/** Finds where the last part of a path that is written down begins. */
export function offsetOf(node: unknown, [key, ...rest]: readonly (string | number)[]): number | undefined {
  const pair = isMap(node) ? node.items.find((each) => isScalar(each.key) && each.key.value === key) : undefined;
  const item = isSeq(node) && typeof key === 'number' ? node.items[key] : undefined;
  const start = pair?.key ?? item;
  return isNode(start) ? (offsetOf(pair ? pair.value : item, rest) ?? start.range?.[0]) : undefined;
}

/** Writes YAML with each condition and step on a line of its own. */
export function formatRule(definition: Definition): string {
  const document = new Document(definition);
  visit(document, {
    Map(_, map) {
      map.flow = map !== document.contents;
    },
    Seq(_, list) {
      list.flow = list.items.every(isScalar);
    },
  });
  return document.toString({ lineWidth: 0 });
}
