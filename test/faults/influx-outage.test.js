import { once } from 'node:events';
import { createServer, request as forward } from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { startInflux } from '../support/influx.js';
import { describeWith } from '../support/needs.js';
import { bindingOf, scriptedGateway } from '../support/scripted.js';
import { until } from '../support/system.js';
import { LONG, PATIENCE } from './extent.js';

const NODES = LONG ? 60 : 5;

describeWith(['influxd'], 'a bad week for InfluxDB', () => {
  test('down, refusing, hanging and slow by turns, it still gets every reading once', PATIENCE, async () => {
    const influx = await startInflux();
    await influx.query('CREATE DATABASE motegate');
    const relay = (request, then) =>
      request
        .pipe(forward(`${influx.origin}${request.url}`, { method: 'POST', headers: request.headers }))
        .on('response', (answer) => then(answer.resume()))
        .on('error', () => request.socket.destroy());
    const pass = (request, response) => relay(request, ({ statusCode }) => response.writeHead(statusCode).end());
    const days = [
      (request) => request.socket.destroy(),
      (_, response) => response.writeHead(401).end(),
      // The points are stored, but the answer is lost on the way.
      (request) => relay(request, () => request.socket.destroy()),
      (_, response) => response.writeHead(503, { 'retry-after': '120' }).end(),
      (_, response) => response.writeHead(500).end('{"error":"engine: cache maximum memory size exceeded"}'),
      (request, response) => setTimeout(pass, 300, request, response),
      // It hangs in the middle of its answer, until the gateway gives up.
      (_, response) => response.writeHead(400, { 'content-length': 10 }).write('{'),
    ];
    let [today, requests] = [days[0], 0];
    const proxy = createServer((request, response) => ++requests && today(request, response));
    await once(proxy.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => proxy.close().closeAllConnections());

    const gateway = await scriptedGateway({ influx: `http://127.0.0.1:${proxy.address().port}/motegate` });
    await gateway.dashboard.unsubscribeAsync('mesh/#');
    let count = 0;
    for (today of days) {
      const before = requests;
      for (let minutes = 0; minutes < 24 * 60; minutes += 10) {
        for (let node = 0; node < NODES; node++) {
          gateway.driver.host.report({
            device: bindingOf(`n${node}`),
            readings: [{ property: 'count', value: ++count }],
          });
        }
        gateway.clock.advance(600);
        await gateway.running.store.commit();
      }
      await until(() => gateway.clock.advance(1) ?? requests > before);
    }

    today = pass;
    await until(
      async () => gateway.clock.advance(10) ?? (await gateway.metric('feed_backlog_rows{feed="influx"}')) === 0,
    );
    expect(await influx.query('SELECT count(value), sum(value) FROM count')).toMatchObject([
      { count, sum: (count * (count + 1)) / 2 },
    ]);
    expect(gateway.logs.filter(({ level }) => level > 30).length).toBeLessThan(10);
  });
});
