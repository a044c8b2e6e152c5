import { randomBytes } from 'node:crypto';
import { crc32, deflateSync } from 'node:zlib';

function chunk(type, data) {
  const bytes = Buffer.concat([Buffer.alloc(4), Buffer.from(type), data, Buffer.alloc(4)]);
  bytes.writeUInt32BE(data.length);
  bytes.writeUInt32BE(crc32(bytes.subarray(4, -4)), bytes.length - 4);
  return bytes;
}

/** A PNG of grey noise, so that no two are the same and each takes about a byte for a pixel. */
export function noisePng(width = 40, height = 30) {
  const header = Buffer.from([0, 0, 0, 0, 0, 0, 0, 0, 8, 0, 0, 0, 0]);
  header.writeUInt32BE(width);
  header.writeUInt32BE(height, 4);
  const rows = Array.from({ length: height }, () => randomBytes(width + 1).fill(0, 0, 1));
  const chunks = [chunk('IHDR', header), chunk('IDAT', deflateSync(Buffer.concat(rows))), chunk('IEND', Buffer.of())];
  return Buffer.concat([Buffer.from('\x89PNG\r\n\x1a\n', 'latin1'), ...chunks]);
}

const send = (gateway, zone, as, options) =>
  fetch(`${gateway.httpUrl}/api/v1/zones/${zone}/plan`, {
    ...options,
    headers: { connection: 'close', authorization: `Bearer ${gateway.password(as)}`, ...options?.headers },
  });

export async function putPlan(gateway, zone, body, headers) {
  const response = await send(gateway, zone, 'installer', { method: 'PUT', body, headers });
  await gateway.settle();
  return { status: response.status, body: await response.json() };
}

/** Gives a zone's picture, or undefined if it has none. */
export async function pictureOf(gateway, zone) {
  const response = await send(gateway, zone, 'viewer');
  return response.ok ? Buffer.from(await response.arrayBuffer()) : undefined;
}
