import { randomBytes } from 'node:crypto';
import { greyPng } from '#devices/simulated/png.js';

/** A PNG of noise, so that no two are the same and each takes about a byte for a pixel. */
export const noisePng = (width = 40, height = 30) => greyPng(width, height, randomBytes(width * height));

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
