import pTimeout, { TimeoutError } from 'p-timeout';
import { own } from '../../../../schemas/properties.js';
import type { Failure } from './transport.js';

/** With the longest back-off, this still leaves an attempt in every minute. */
const DEADLINE = 20_000;

const CAUSES = {
  ECONNREFUSED: 'nothing listens at its address',
  ENOTFOUND: 'its host is not known',
  EAI_AGAIN: 'its host cannot be looked up',
  EDNS: 'its host cannot be looked up',
  ECONNRESET: 'it hung up',
  EPROTO: 'it does not speak TLS on that port',
  ESOCKET: 'the connection or its TLS failed; check the port and the certificate',
  ETLS: 'TLS could not be started',
  CERT_HAS_EXPIRED: 'its certificate has expired',
  CERT_NOT_YET_VALID: "its certificate is newer than the gateway's date",
  DEPTH_ZERO_SELF_SIGNED_CERT: 'its certificate is self-signed; name that file in NODE_EXTRA_CA_CERTS',
};

/** Runs one exchange with a server, for a bounded time. An error's message may name the URL, so only its code is kept. */
export async function exchange(
  work: (signal: AbortSignal) => Promise<Failure | undefined>,
  stop: AbortSignal,
): Promise<Failure | undefined> {
  const abort = new AbortController();
  try {
    return await pTimeout(work(abort.signal), { milliseconds: DEADLINE, signal: stop });
  } catch (error) {
    abort.abort();
    if (error instanceof TimeoutError)
      return { kind: 'unavailable', cause: `gave no answer in ${DEADLINE / 1000} seconds` };
    const code = String((error as NodeJS.ErrnoException).code ?? (error as Error).name);
    return { kind: 'unavailable', cause: `cannot be reached (${own(CAUSES, code) ?? code})` };
  }
}
