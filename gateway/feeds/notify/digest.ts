// Puts many notifications into one message for a person.
import type { Now } from '../../core/thing.js';
import { isSilence, isUrgent, type Notification } from './notification.js';
import { datedText } from './words.js';

/** So many nodes that fall silent, or come back, share one line. */
const MANY = 4;
/** A shared line names nodes until it has taken this share of the message. */
const NAMES_SHARE = 1 / 4;
const SUBJECT_BYTES = 160;
const LAST_LINE_BYTES = 60;

export interface Digest {
  /** The most important line, shortened. */
  readonly subject: string;
  readonly lines: readonly string[];
}

/** What matters most is kept when there is no room for all. */
const weightOf = (each: Notification) => (isUrgent(each) ? (isSilence(each) ? 2 : 3) : Number(each.active !== false));

function clip(text: string, bytes: number): string {
  const { read } = new TextEncoder().encodeInto(text, new Uint8Array(bytes));
  return read < text.length ? `${text.slice(0, read)}…` : text;
}

/** Gives the first of `items` whose texts fit into `bytes`. */
function fitting<T>(items: readonly T[], bytes: number, textOf: (item: T) => string): T[] {
  let left = bytes;
  const end = items.findIndex((item) => {
    left -= Buffer.byteLength(textOf(item)) + 2;
    return left < 0;
  });
  return items.slice(0, end < 0 ? undefined : Math.max(1, end));
}

/** Puts one line in the place of many nodes' silences, or of their ends. It stands where the last of them did. */
function mergeSilences(all: readonly Notification[], active: boolean, bytes: number): readonly Notification[] {
  const group = new Set(all.filter((each) => isSilence(each) && each.active === active));
  const byWeight = [...group].sort((a, b) => weightOf(b) - weightOf(a));
  const nodes = [...new Map(byWeight.map(({ fields, label = '' }) => [fields.node, label])).values()];
  if (nodes.length < MANY) return all;
  const named = fitting(nodes, bytes * NAMES_SHARE, (label) => label);
  const rest = named.length < nodes.length ? ` and ${nodes.length - named.length} more` : '';
  const repeaters = [...new Set(byWeight.flatMap(({ repeater }) => repeater ?? []))];
  const causes = fitting(repeaters, (bytes * NAMES_SHARE) / 2, (name) => name).join(', ');
  const advice = causes ? ` Check the silent ${repeaters.length > 1 ? 'repeaters' : 'repeater'} first: ${causes}.` : '';
  const text = `${nodes.length} nodes ${active ? 'are silent' : 'are back'}: ${named.join(', ')}${rest}.${advice}`;
  const last = [...group].at(-1);
  const severity = byWeight[0]?.severity ?? 'warning';
  return all.flatMap((each) => (each === last ? { ...each, severity, text } : group.has(each) ? [] : each));
}

/** The lines are in the order in which things happened, and take at most `bytes` together. */
export function digestOf(
  notifications: readonly Notification[],
  bytes: number,
  now: Now,
  writeDate: (at: number) => string,
): Digest {
  const merged = mergeSilences(mergeSilences(notifications, true, bytes), false, bytes);
  const all = merged.map((each) => ({
    weight: weightOf(each),
    text: clip(datedText(each, now, writeDate), bytes / 2),
  }));
  const byWeight = [...all].sort((a, b) => b.weight - a.weight);
  const kept = new Set(fitting(byWeight, bytes - LAST_LINE_BYTES, ({ text }) => text));
  const lines = all.filter((line) => kept.has(line)).map(({ text }) => text);
  if (kept.size < all.length) lines.push(`And ${all.length - kept.size} more, which the console lists.`);
  const subject = clip(byWeight[0]?.text ?? '', SUBJECT_BYTES);
  return { subject: all.length > 1 ? `${subject} (and ${all.length - 1} more)` : subject, lines };
}
