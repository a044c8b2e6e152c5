// A command waits here, in the node's own state, until its device answers or it is given up.
import { LIMITS } from '../../../schemas/limits.js';
import type { Failure, Status } from '../../../schemas/payloads.js';
import { FADING, type Scalar } from '../../../schemas/properties.js';
import type { Report } from '../../../schemas/report.js';
import type { SetInput } from '../change.js';
import { configured } from '../configured.js';
import type { Draft } from '../draft.js';
import { valueIn } from '../thing.js';
import { type Node, type PendingCommand, statusOf } from './state.js';

export const VOLATILE_LIFE = 10_000;
const SETTING_LIFE = 7 * 86_400_000;
/** A command is not sent again until its answer has had this long to come. */
const ANSWER_TIME = 2_000;
const LONGEST_PAUSE = 300_000;
const LONGEST_INSISTING_PAUSE = 30_000;

export const SUPERSEDED: Failure = { code: 'superseded', reason: 'A later command took its place.' };

const isVolatile = (node: Draft<Node>, { property }: { property: string }) =>
  node.profile.properties[property]?.volatile === true;

const lifeOf = (node: Draft<Node>, command: { property: string }) =>
  isVolatile(node, command) ? VOLATILE_LIFE : SETTING_LIFE;

export const askedAt = (node: Draft<Node>, command: PendingCommand) => command.expiresAt - lifeOf(node, command);

/** A lamp that answers at once has not waited, which spares each switching three messages about `pending`. */
export const isWaiting = (node: Draft<Node>, command: PendingCommand) =>
  !isVolatile(node, command) || command.offers === 0 || node.now.steady >= askedAt(node, command) + ANSWER_TIME;

function progress(node: Draft<Node>, command: PendingCommand, status: Status, failure?: Failure): void {
  const { id, request, by, toggles } = command;
  const { property, value } = toggles ? { property: 'toggle', value: true } : command;
  const final = status !== 'queued' && status !== 'sent';
  node.emit({ type: 'progress', command: id, result: { request, property, value, status, final, by, ...failure } });
  if (final) node.live.commands = node.live.commands.filter((other) => other.id !== id);
  if (status === 'confirmed') noteConfirmed(node, command);
  else if (failure && (status === 'failed' || status === 'expired'))
    node.live.failed = { property: command.property, value: command.value, by, status, failure, at: node.now.steady };
}

function noteConfirmed(node: Draft<Node>, command: PendingCommand): void {
  if (node.live.failed?.property === command.property) node.live.failed = undefined;
  const event = configured(node.before, node, command, node.now);
  if (event) node.emit(event);
}

function amend(node: Draft<Node>, id: string, change: Partial<PendingCommand>): void {
  node.live.commands = node.live.commands.map((one) => (one.id === id ? Object.assign({}, one, change) : one));
}

/** A command that is about to expire is not sent, since it could reach its device after its result has said so. */
function mayOffer(node: Draft<Node>, { property, offers, expiresAt, insists }: PendingCommand, at: number): boolean {
  if (insists) return true;
  const isOnce = node.profile.properties[property]?.once;
  return isOnce ? offers === 0 && expiresAt - at === VOLATILE_LIFE : expiresAt - at >= ANSWER_TIME;
}

/** Offers a command to the driver, which sends it if the device can be reached now. Otherwise it is offered again. */
function offer(node: Draft<Node>, command: PendingCommand, isBlind = false): void {
  if (!mayOffer(node, command, node.now.steady)) return;
  const { id, property, value, transition, native, offers, expiresAt, insists } = command;
  const expiresIn = insists ? VOLATILE_LIFE : expiresAt - node.now.steady;
  amend(node, id, { offeredAt: node.now.steady, offers: offers + 1, isBlind: (isBlind && insists) || undefined });
  node.emit({ type: 'command', command: { id, property, value, transition, native, expiresIn, insists } });
}

/** A second toggle turns over what the first has asked for. */
function turnedOver(node: Draft<Node>, toggle: SetInput): SetInput {
  const isOn = node.live.commands.find(({ property }) => property === 'on')?.value ?? valueIn(node, 'on');
  return { ...toggle, property: 'on', value: !isOn };
}

/** All fields are there from the start, so that V8 gives all commands one hidden class. */
function newCommand(node: Draft<Node>, asked: SetInput, toggles?: true, insists?: boolean): PendingCommand {
  const { id, property, value, transition, native, request, by } = asked;
  const expiresAt = node.now.steady + lifeOf(node, asked);
  return {
    id,
    property,
    value,
    transition,
    native,
    request,
    by,
    toggles,
    insists,
    expiresAt,
    offeredAt: undefined,
    isBlind: undefined,
    offers: 0,
    sent: false,
  };
}

export function enqueue(node: Draft<Node>, given: SetInput): void {
  const toggles = given.property === 'toggle' || undefined;
  const asked = toggles ? turnedOver(node, given) : given;
  const waiting = node.live.commands.filter(({ property }) => property === asked.property);
  const earlier = waiting.at(node.profile.properties[asked.property]?.cumulative ? -LIMITS.cumulativeCommands : -1);
  // Someone's own off, which may expire, must not end a rule's insisting on the same.
  const insists = asked.insists || (earlier?.insists && earlier.value === asked.value) || undefined;
  // The device may yet report the earlier command's value, after a report that has seemed to confirm this one.
  // One that has only been offered counts too, since offers go out after the read that brought them about.
  if (earlier?.value !== asked.value && node.now.steady < (earlier?.offeredAt ?? -Infinity) + ANSWER_TIME)
    expectEchoes(node, asked.by);
  for (const other of node.live.commands) {
    // Dimming a light switches it on, so a dimming that is still being tried would undo a rule's off, and the reverse.
    const isAtOdds =
      FADING.includes(other.property) && FADING.includes(asked.property) && (asked.insists || other.insists);
    if (other === earlier || isAtOdds) progress(node, other, 'superseded', SUPERSEDED);
  }

  const command = newCommand(node, asked, toggles, insists);
  node.live.commands = [...node.live.commands, command];
  if (node.live.expired?.property === command.property) node.live.expired = undefined;
  progress(node, command, 'queued');
  const isOffline = statusOf(node) === 'offline';
  if (!isOffline || insists) offer(node, command, isOffline);
}

export function expectEchoes(node: Draft<Node>, by: string | undefined): void {
  node.live.echoes = { by, until: node.now.steady + ANSWER_TIME };
}

export const isEchoing = ({ live }: Pick<Node, 'live'>, steady: number) => steady < (live.echoes?.until ?? -Infinity);

export function markSent(node: Draft<Node>, id: string): void {
  const command = node.live.commands.find((one) => one.id === id);
  if (!command || command.sent) return;
  amend(node, id, { sent: true });
  progress(node, command, 'sent');
}

/** Commands are offered whenever a device has just spoken, since a sleeping device listens only then. */
export function offerWhileAwake(node: Draft<Node>): void {
  for (const command of node.live.commands) {
    const { sent, isBlind, offeredAt = 0 } = command;
    if (!sent || isBlind || node.now.steady >= offeredAt + ANSWER_TIME) offer(node, command);
  }
}

/** A device may say that it is back before it listens, so an off begins again with short pauses. */
export function renewInsisting(node: Draft<Node>): void {
  for (const { id, insists } of node.live.commands) if (insists) amend(node, id, { offers: 0, isBlind: true });
}

export function answer(node: Draft<Node>, { command: id, failure }: NonNullable<Report['answer']>): void {
  const isLate = node.live.expired?.id === id;
  const command = isLate ? node.live.expired : node.live.commands.find((one) => one.id === id);
  if (isLate) node.live.expired = undefined;
  if (!command || (failure && (isLate || command.insists))) return;
  if (failure) return progress(node, command, 'failed', failure);
  const { property, value, by } = command;
  const { type, format, volatile, cumulative, endpoints } = node.profile.properties[property] ?? {};
  // A colour that was asked for in a device's own terms is shown when the device reports it.
  // So are its groups and bindings, which may have been asked for in part.
  if (type !== 'action' && !cumulative && !endpoints && !(format && typeof value === 'object')) {
    if (typeof value !== 'object' && value !== valueIn(node, property)) node.record(property, value);
    node.show(property, value, node.now.steady, volatile && { by });
  }
  if (isLate) noteConfirmed(node, command);
  else progress(node, command, 'confirmed');
}

/** Says who is behind a control's reported value, given the commands that were waiting when the report came. */
export function authorOf(node: Draft<Node>, waiting: readonly PendingCommand[], property: string, value: Scalar) {
  const before = node.live.values[property];
  const own = waiting.find((command) => command.property === property && command.offers > 0);
  if (before?.value === value) return (own?.value === value && own.by) || before.by;
  // Dimming or colouring a light also changes its other controls, such as `on`.
  // So may any command that holds no state of its own, such as a step or a scene.
  const changes = (other: string) =>
    (FADING.includes(property) && FADING.includes(other)) ||
    (node.profile.properties[other]?.cumulative && node.profile.properties[other]?.once);
  const related = waiting.find((one) => one.sent && changes(one.property));
  return (own ?? related ?? (isEchoing(node, node.now.steady) ? node.live.echoes : undefined))?.by ?? 'device';
}

/** The device says that it has the value that was asked for. */
export function confirmByValue(node: Draft<Node>, property: string, value: Scalar): void {
  const command = node.live.commands.find((one) => one.property === property && one.value === value);
  if (command) progress(node, command, 'confirmed');
  else if (node.live.failed?.property === property && node.live.failed.value === value) node.live.failed = undefined;
}

function retryAt(node: Draft<Node>, command: PendingCommand): number {
  const { offeredAt = 0, offers, insists } = command;
  if (insists) return offeredAt + Math.min(LONGEST_INSISTING_PAUSE, ANSWER_TIME * 2 ** offers);
  const at = offeredAt + Math.min(LONGEST_PAUSE, ANSWER_TIME * 2 ** offers);
  return statusOf(node) !== 'offline' && mayOffer(node, command, Math.max(at, node.now.steady)) ? at : Infinity;
}

const expiryOf = ({ insists, expiresAt }: PendingCommand) => (insists ? Infinity : expiresAt);

export function commandsDueAt(node: Draft<Node>): number {
  let due = Infinity;
  for (const command of node.live.commands) due = Math.min(due, expiryOf(command), retryAt(node, command));
  return due;
}

export function expireCommands(node: Draft<Node>): void {
  for (const command of node.live.commands) {
    if (node.now.steady < expiryOf(command)) continue;
    if (command.sent) node.live.expired = command;
    const life = isVolatile(node, command) ? '10 seconds' : '7 days';
    progress(node, command, 'expired', { code: 'unreachable', reason: `The device did not answer within ${life}.` });
  }
}

export function retryCommands(node: Draft<Node>): void {
  for (const command of node.live.commands) {
    if (node.now.steady >= retryAt(node, command)) offer(node, command, true);
  }
}

/** A light must not switch because of something that was asked before a power cut. */
export function dropVolatile(node: Draft<Node>): void {
  for (const command of node.live.commands) {
    if (command.insists) amend(node, command.id, { sent: false });
    if (command.insists || !isVolatile(node, command)) continue;
    progress(node, command, 'expired', {
      code: 'unreachable',
      reason: 'The gateway restarted before the device answered.',
    });
  }
}

export function abandonCommands(node: Draft<Node>): void {
  for (const command of node.live.commands) {
    progress(node, command, 'failed', { code: 'unknown_node', reason: 'The device was removed or replaced.' });
  }
}
