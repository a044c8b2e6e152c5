// Hands one mail to a server.
import { domainToASCII } from 'node:url';
import { getSystemErrorName } from 'node:util';
import { createTransport } from 'nodemailer';
import { own } from '../../../../schemas/properties.js';
import { loginOf } from '../../url-login.js';
import { digestOf } from '../digest.js';
import { isUrgent } from '../notification.js';
import type { Failure, Message } from './transport.js';

const MESSAGE_BYTES = 100_000;
const LONGEST_ANSWER = 64 * 1024;
const IMPLICIT_TLS_PORT = 465;
/** What each SMTP command offers the server. */
const STEPS = { STARTTLS: 'STARTTLS', AUTH: 'the login', MAIL: 'the sender', RCPT: 'the recipient', DATA: 'the mail' };

interface MailError extends NodeJS.ErrnoException {
  readonly command?: string;
  readonly responseCode?: number;
  readonly recipient?: string;
  readonly rejectedErrors?: MailError[];
}

const domainOf = (address: string) => domainToASCII(address.split('@')[1] ?? '');
/** nodemailer gives a rejected address back with its domain in another spelling. */
const keyOf = (address = '') => `${address.split('@')[0]}@${domainOf(address)}`;

/** Gives a function that sends a mail, and gives the failure of each recipient for whom it was not taken. */
export function smtpClient(url: URL, from: string) {
  const host = url.hostname.replace(/^\[|\]$/g, '');
  const secure = url.protocol === 'smtps:' || Number(url.port) === IMPLICIT_TLS_PORT;
  const { username: user, password: pass } = loginOf(url);
  const auth = pass ? { user, pass } : undefined;
  // A password never crosses a network in the clear.
  const requireTLS = auth !== undefined && !/^(localhost|127\.[\d.]+|::1)$/.test(host);
  const mailer = createTransport({
    ...{ host, secure, auth, requireTLS, port: Number(url.port) || (secure ? IMPLICIT_TLS_PORT : auth ? 587 : 25) },
    // nodemailer would greet as [127.0.0.1] on a machine without a domain, which Google's relay and others refuse.
    name: `motegate.${domainOf(from) || 'local'}`,
    // Where plain text would do, neither a relay's own certificate nor a failed STARTTLS is a reason to send nothing.
    tls: { rejectUnauthorized: secure || requireTLS },
    opportunisticTLS: auth === undefined,
    maxResponseSize: LONGEST_ANSWER,
  });

  return async ({ notifications, gateway, now, writeDate }: Message, to: string[], signal: AbortSignal) => {
    const { subject, lines } = digestOf(notifications, MESSAGE_BYTES, now, writeDate);
    const outcome: Pick<MailError, 'rejectedErrors'> | MailError = await mailer
      .sendMail({
        ...{ from: { name: `motegate ${gateway}`, address: from }, to, subject, signal },
        text: `${lines.join('\n')}\n`,
        messageId: `<${notifications[0].id}.${gateway}@${domainOf(from) || 'local'}>`,
        priority: notifications.some(isUrgent) ? 'high' : 'normal',
        // This keeps out-of-office replies away.
        headers: { 'auto-submitted': 'auto-generated' },
      })
      .catch((error: MailError) => error);
    const errorOf = (address: string) =>
      outcome.rejectedErrors?.find(({ recipient }) => keyOf(recipient) === keyOf(address)) ??
      (outcome instanceof Error ? outcome : undefined);
    return new Map(to.map((address) => [address, failureOf(errorOf(address))]));
  };
}

/** Throws a failure of the connection again, and judges an answer of the server. */
function failureOf(error: MailError | undefined): Failure | undefined {
  if (!error) return undefined;
  const { command = '', responseCode, errno = 0 } = error;
  // nodemailer puts its own code in the place of the system's, which says more.
  if (error.code === 'ESOCKET' && errno < 0) error.code = getSystemErrorName(errno);
  if (!responseCode) throw error;
  // RFC 5321 has a 552 to a recipient count as 452, "too many recipients".
  const isPassing = responseCode < 500 || (responseCode === 552 && command === 'RCPT TO');
  const kind = isPassing ? 'unavailable' : command === 'DATA' ? 'refused' : 'denied';
  const step = own(STEPS, command.split(' ')[0] ?? '') ?? 'the connection';
  return { kind, cause: `answered ${responseCode} to ${step}` };
}
