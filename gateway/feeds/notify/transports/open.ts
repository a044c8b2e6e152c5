import { type Receiver, receiverTypeOf } from '../../../../schemas/receivers.js';
import type { Transport } from './transport.js';

/** Each transport, with its library, is loaded only if a receiver uses it. */
export async function openTransport(receiver: Receiver): Promise<Transport> {
  const type = receiverTypeOf(receiver.url);
  if (type === 'mail') return (await import('./mail.js')).openMail(receiver);
  if (type === 'ntfy') return (await import('./ntfy.js')).openNtfy(receiver);
  return (await import('./webhook.js')).openWebhook(receiver);
}
