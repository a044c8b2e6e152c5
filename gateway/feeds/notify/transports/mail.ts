import { getSystemErrorName } from 'node:util';
import { createTransport } from 'nodemailer';
import { own } from '../../../../schemas/properties.js';
import { mailAddressesOf, type Receiver } from '../../../../schemas/receivers.js';
import { loginOf } from '../../url-login.js';
import { digestOf } from '../digest.js';
import { isUrgent } from '../notification.js';
import { count } from '../words.js';
import type { Failure, Transport } from './transport.js';

const MESSAGE_BYTES = 100_000;
const LONGEST_ANSWER = 64 * 1024;
/** What each SMTP command offers the server. */
const STEPS = { STARTTLS: 'STARTTLS', AUTH: 'the login', MAIL: 'the sender', RCPT: 'the recipient', DATA: 'the mail' };

interface MailError extends NodeJS.ErrnoException {
  readonly command?: string;
  readonly responseCode?: number;
}

export function openMail({ url: text }: Receiver): Transport {
  const url = new URL(text);
  const { from = '', to } = mailAddressesOf(url);
  const [host, secure] = [url.hostname.replace(/^\[|\]$/g, ''), url.protocol === 'smtps:'];
  const { username: user, password: pass } = loginOf(url);
  const auth = pass ? { user, pass } : undefined;
  const mailer = createTransport({
    ...{ host, secure, auth, port: Number(url.port) || (secure ? 465 : auth ? 587 : 25) },
    // A password never crosses a network in the clear.
    requireTLS: auth && !/^(localhost|127\.[\d.]+|::1)$/.test(host),
    // Without a password, smtp:// may be plain text anyway, so a relay's own certificate is no reason to send nothing.
    tls: { rejectUnauthorized: secure || auth !== undefined },
    maxResponseSize: LONGEST_ANSWER,
  });

  return async ({ notifications, gateway, now, writeDate }, signal) => {
    const { subject, lines } = digestOf(notifications, MESSAGE_BYTES, now, writeDate);
    try {
      const { rejected } = await mailer.sendMail({
        ...{ from: { name: `motegate ${gateway}`, address: from }, to, subject, signal },
        text: `${lines.join('\n')}\n`,
        messageId: `<${notifications[0].id}.${gateway}@${from.split('@')[1]}>`,
        priority: notifications.some(isUrgent) ? 'high' : 'normal',
        // This keeps out-of-office replies away.
        headers: { 'auto-submitted': 'auto-generated' },
      });
      if (rejected.length === 0) return undefined;
      return { kind: 'refused', cause: `refused ${rejected.length} of its ${count(to.length, 'recipient')}` };
    } catch (error) {
      return failureOf(error as MailError);
    }
  };
}

/** Throws a failure of the connection again, and judges an answer of the server. */
function failureOf(error: MailError): Failure {
  const { command = '', responseCode, errno = 0 } = error;
  // nodemailer puts its own code in the place of the system's, which says more.
  if (error.code === 'ESOCKET' && errno < 0) error.code = getSystemErrorName(errno);
  if (!responseCode) throw error;
  const kind = responseCode < 500 ? 'unavailable' : command === 'DATA' ? 'refused' : 'denied';
  const step = own(STEPS, command.split(' ')[0] ?? '') ?? 'the connection';
  return { kind, cause: `answered ${responseCode} to ${step}` };
}
