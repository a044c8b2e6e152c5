import { greyPng } from '#devices/simulated/png.js';
import { testGateway } from '../support/gateway.js';
import { putPlan } from '../support/pictures.js';

const NODES = {
  hall: [{ motion: 0, temperature: 21 }, 'Hall', { x: 0.2, y: 0.3 }],
  freezer: [{ temperature: -20 }, 'Kitchen', { x: 0.8, y: 0.3 }],
  porch: [{ motion: 0, rssi: -95 }, 'Hall', { x: 0.5, y: 0.7 }],
};

/** A floor of two rooms and three sensors. Unless it is `bare`, it has a plan with all of them on it. */
export async function groundFloor({ bare } = {}) {
  const gateway = await testGateway();
  for (const [id, [readings, room, point]] of Object.entries(NODES)) {
    await gateway.publish(`mote/${id}`, readings);
    await gateway.set(`node/${id}/zone`, room);
    await gateway.set(`zone/${room.toLowerCase()}/zone`, 'Ground');
    if (!bare) await gateway.set(`node/${id}/placement`, { ground: point });
  }
  await gateway.set('node/freezer/temperature_max', -15);
  if (!bare) await putPlan(gateway, 'ground', greyPng(400, 300, Buffer.alloc(400 * 300, 240)));
  return gateway;
}

/** What each mark on the page's plan says to a screen reader. */
export const marksOn = (page) =>
  page.locator('.mark').evaluateAll((marks) => marks.map(({ ariaLabel }) => ariaLabel.replace(/\s/g, ' ')));
