// A node's `pending` shows its commands that wait, and the last that failed.
import type { PendingEntry } from '../../../schemas/payloads.js';
import { disclose } from '../configured.js';
import type { Draft } from '../draft.js';
import { askedAt, isWaiting } from './commands.js';
import type { Node, PendingCommand } from './state.js';

const undated = (entries: readonly PendingEntry[]) => JSON.stringify(entries.map((entry) => ({ ...entry, at: '' })));

export function showPending(node: Draft<Node>): void {
  // A device may have a reading of that name, which is then its own.
  if (node.profile.properties.pending) return;
  const { commands, failed, values } = node.live;
  const shown = (values.pending?.value ?? []) as readonly PendingEntry[];
  const waiting = commands.filter((command) => isWaiting(node, command));
  if (waiting.length + shown.length === 0 && !failed) return;
  const entryOf = ({ property, value, by }: Pick<PendingCommand, 'property' | 'value' | 'by'>, steady: number) => ({
    property,
    ...disclose(property, value),
    by,
    at: new Date(node.dateOf(steady)).toISOString(),
  });
  const entries: PendingEntry[] = waiting.map((command) => ({
    ...entryOf(command, askedAt(node, command)),
    status: command.sent ? 'sent' : 'queued',
  }));
  if (failed) entries.push({ ...entryOf(failed, failed.at), status: failed.status, ...failed.failure });
  // The two clocks differ by a millisecond now and then, which is no news.
  if (undated(entries) !== undated(shown)) node.show('pending', entries);
}
