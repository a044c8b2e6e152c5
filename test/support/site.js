// A gateway on a fake clock, linked to a real Mosquitto by a wire that can fail, and a subscriber at that centre.
import { onTestFinished } from 'vitest';
import { local, startMosquitto } from './centre.js';
import { FakeClock } from './fake-clock.js';
import { testGateway } from './gateway.js';
import { resources, until } from './resources.js';
import { startWire } from './wire.js';

export const scope = resources((cleanUp) => onTestFinished(cleanUp));

/** Lets the gateway's time pass, never faster than it can answer, until `probe` gives something truthy. */
export const passUntil = (gateway, probe) => until(async () => (await probe()) || void (await gateway.advance(0.2)));

export async function linkedSite({ extra, account, ...flags } = {}) {
  const centre = await startMosquitto(scope, ['north', 'south'], extra);
  const [wire, watcher] = [await startWire(scope, centre.ports[0]), await centre.watch()];
  const uplink = centre.flags('north', local('mqtts', wire.port), account);
  const gateway = await testGateway({ clock: new FakeClock(), ...uplink, ...flags });

  /** Waits until the centre has answered all that it was sent, and the gateway has no more to send. */
  async function quiet() {
    for (let sent = -1; sent < wire.sent; ) {
      sent = wire.sent;
      // The first answer may overtake what the centre reads in the same turn.
      for (let i = 0; i < 2; i++) await watcher.unsubscribeAsync('mesh/nothing');
      await gateway.settle();
    }
  }

  const site = {
    ...{ centre, wire, watcher, gateway },
    /** Time passes only while the link is quiet, or a busy machine would seem a slow link. */
    until: (probe) => passUntil(gateway, () => quiet().then(probe)),
    async cut() {
      wire.cut();
      await until(() => gateway.problems().includes('uplink'));
    },
    /** Until all that waits has been sent. */
    async mend() {
      wire.mend();
      await site.until(async () => (await gateway.metric('feed_up{feed="uplink"}')) === 1);
      await site.until(async () => (await gateway.metric('feed_backlog_rows{feed="uplink"}')) === 0);
      await quiet();
    },
  };
  if (!account) await until(() => watcher.all('north/state/admit').length > 0).then(quiet);
  return site;
}
