import { LINK, own, type Property } from '../../../schemas/properties.js';
import type { LinkQuality } from '../../../schemas/report.js';
import type { Draft } from '../draft.js';
import { ensureDeclared } from './declare.js';
import { durationOf, type Node, statusOf } from './state.js';

/** Link values change with every message, so they are published only this often. */
const LINK_PERIOD = 60_000;

export function setStatus(node: Draft<Node>, status: 'online' | 'overdue' | 'offline'): void {
  if (node.update('status', status)) node.record('status', status);
}

export function hear(node: Draft<Node>, link: LinkQuality | undefined, walking: boolean): void {
  node.live.heardAt = node.now.steady;
  if (link) noteLink(node, link);
  if (walking || node.now.steady >= linkDueAt(node)) showLink(node);
}

export function noteLink(node: Draft<Node>, link: LinkQuality): void {
  for (const [name, value] of Object.entries(link)) {
    const property: Property | undefined = own(LINK, name);
    const usable = typeof value === 'string' || Number.isFinite(value);
    if (!property || !usable || !ensureDeclared(node, name, property)) continue;
    if (node.live.values[name]) node.live.linkNews = { ...node.live.linkNews, [name]: value };
    else showLinkValue(node, name, value);
  }
}

function showLinkValue(node: Draft<Node>, name: string, value: number | string): void {
  node.show(name, value);
  if (typeof value === 'number') node.record(name, value);
}

function showLink(node: Draft<Node>): void {
  node.show('last_seen', new Date(node.dateOf(node.live.heardAt)).toISOString(), node.live.heardAt);
  for (const [name, value] of Object.entries(node.live.linkNews ?? {})) showLinkValue(node, name, value);
  node.live.linkNews = undefined;
  node.live.linkShownAt = node.now.steady;
}

export function linkDueAt(node: Draft<Node>): number {
  const { linkShownAt, linkNews, heardAt } = node.live;
  if (linkShownAt === undefined) return -Infinity;
  return linkNews || heardAt > linkShownAt ? linkShownAt + LINK_PERIOD : Infinity;
}

export function overdueAt(node: Draft<Node>): number {
  if (statusOf(node) !== 'online') return Infinity;
  return node.live.heardAt + durationOf(node.profile.settings.expected_interval);
}

export function expireLiveness(node: Draft<Node>): void {
  if (node.now.steady >= linkDueAt(node)) showLink(node);
  if (node.now.steady >= overdueAt(node)) setStatus(node, 'overdue');
}

/** A node that was overdue by the old `expected_interval` may not be by the new one. */
export function reconsiderSilence(node: Draft<Node>): void {
  const allowed = durationOf(node.profile.settings.expected_interval);
  if (statusOf(node) === 'overdue' && node.now.steady < node.live.heardAt + allowed) setStatus(node, 'online');
}
