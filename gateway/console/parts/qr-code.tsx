import { encode } from 'uqr';
import { consoleForOthers, isForOtherDevices, NO_QR_CODE } from '../../../schemas/console-link.js';
import type { Session } from '../api.js';

/** Gives the link by which another device opens the console at `hash`. */
export const linkTo = (hash: string, session: Session) =>
  `${consoleForOthers(new URL('.', location.href).href, session.console)}/${hash}`;

export function QrCode({ text }: { text: string }) {
  if (!isForOtherDevices(text)) return <p class="note warning">{NO_QR_CODE}</p>;
  const { data, size } = encode(text, { border: 3 });
  const path = data.flatMap((row, y) => row.map((dark, x) => (dark ? `M${x} ${y}h1v1h-1z` : ''))).join('');
  return (
    <svg class="qr" viewBox={`0 0 ${size} ${size}`} role="img" aria-label="QR code">
      <path d={path} />
    </svg>
  );
}
