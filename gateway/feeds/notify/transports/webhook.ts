import type { Receiver } from '../../../../schemas/receivers.js';
import { datedText } from '../words.js';
import { failureOf, request } from './http.js';
import type { Failure, Message, Transport } from './transport.js';

/** What a receiver of Standard Webhooks means by a status. Its check of the signature also fails on a wrong date. */
const SIGNED_FAILURES: Readonly<Record<number, Failure>> = {
  400: { kind: 'denied', cause: "answered 400 Bad Request, as for a wrong secret or a gateway's wrong date" },
  410: { kind: 'denied', cause: 'answered 410 Gone, so it is tried only once an hour', retryAfter: 3_600_000 },
};

/** Slack reads `<…>` as a link or a mention, and Mattermost and Rocket.Chat a bare `@name`. U+2060 is invisible. */
function asChatText(text: string): string {
  const escaped = text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
  return escaped.replace(/(?<![a-z\d])@(?=\w)/gi, '@\u2060').replaceAll('](', ']\u2060(');
}

function bodyOf({ notifications: [notification], gateway, now, writeDate }: Message) {
  const { id, at, kind, severity, active, reminder, fields } = notification;
  const text = asChatText(datedText(notification, now, writeDate));
  // `mrkdwn` keeps Slack from reading a name's * and _ as formatting.
  return {
    id,
    at: new Date(at).toISOString(),
    gateway,
    kind,
    text,
    ...fields,
    active,
    severity,
    reminder,
    mrkdwn: false,
  };
}

export async function openWebhook({ url, secret }: Receiver): Promise<Transport> {
  const signer = secret && new (await import('standardwebhooks')).Webhook(secret);
  return async (message, signal) => {
    const [{ id }] = message.notifications;
    const [json, sentAt] = [JSON.stringify(bodyOf(message)), message.now.wall];
    const headers = {
      'webhook-id': id,
      'webhook-timestamp': String(Math.floor(sentAt / 1000)),
      ...(signer && { 'webhook-signature': signer.sign(id, new Date(sentAt), json) }),
    };
    const answer = await request(new URL(url), { json, headers, signal });
    return (signer && SIGNED_FAILURES[answer.statusCode ?? 0]) || failureOf(answer);
  };
}
