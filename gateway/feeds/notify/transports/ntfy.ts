import type { Receiver } from '../../../../schemas/receivers.js';
import { digestOf } from '../digest.js';
import { isUrgent } from '../notification.js';
import { failureOf, request } from './http.js';
import type { Transport } from './transport.js';

/** ntfy takes 4 KB of message, and twice that as JSON, in which every character may need an escape. */
const MESSAGE_BYTES = 3_500;
const PRIORITY = { default: 3, urgent: 5 };

/** Publishes as JSON to the server's root, which keeps users' text out of headers. */
export function openNtfy({ url: text }: Receiver): Transport {
  const given = new URL(text.replace(/^ntfy/i, 'http'));
  const [, root = '/', topic] = /^(.*\/)([^/]+)\/?$/.exec(given.pathname) ?? [];
  const url = Object.assign(new URL(given), { pathname: root });
  // ntfy takes an access token as the password of an empty user name.
  if (!given.password) Object.assign(url, { username: '', password: given.username });

  return async ({ notifications, gateway, now, writeDate }, signal) => {
    const { subject, lines } = digestOf(notifications, MESSAGE_BYTES, now, writeDate);
    const json = JSON.stringify({
      topic,
      // From ntfy 2.16, a message that is sent again after a kill replaces its first copy on the phone.
      sequence_id: notifications[0].id,
      title: lines.length > 1 ? `${gateway}: ${subject}` : `motegate ${gateway}`,
      message: lines.join('\n'),
      priority: notifications.some(isUrgent) ? PRIORITY.urgent : PRIORITY.default,
    });
    const answer = await request(url, { json, signal });
    const isJson = answer.headers['content-type']?.includes('json');
    return failureOf(answer) ?? (isJson ? undefined : { kind: 'denied', cause: 'answered, but not as ntfy does' });
  };
}
