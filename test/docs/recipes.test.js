import { expect, test } from 'vitest';
import { testGateway } from '../support/gateway.js';
import { startInflux } from '../support/influx.js';
import { describeWith } from '../support/needs.js';
import { obedientDevices } from '../support/obedient.js';
import { blocksIn } from '../support/pages.js';
import { launch, ROOT } from '../support/system.js';

/** What the pages assume. An example runs as it is written, but for its ports. */
async function site(flags) {
  const devices = obedientDevices();
  const gateway = await testGateway({ extraDrivers: devices.drivers, ...flags });
  devices.plug('plug');
  await gateway.publish('mote/hall', { temperature: 21.5, motion: false });
  const options = { cwd: ROOT, env: { PASSWORD: gateway.password('automation'), no_proxy: '*' } };
  const here = (text) =>
    text.replace(/\b(1883|8080)\b/g, (port) => gateway.flags[port === '1883' ? 'mqtt-port' : 'http-port']);
  return {
    gateway,
    shell: (text) => launch('sh', ['-c', `exec ${here(text)}`], options),
    script: (text) => launch(process.execPath, ['--input-type=module', '--eval', here(text)], options),
  };
}

describeWith(['mosquitto_sub', 'mosquitto_pub', 'curl'], 'the shell recipes', () => {
  test('do what the page says', async () => {
    const { gateway, shell } = await site();
    const outputs = [];
    for (const child of blocksIn('recipes.md', 'sh').map(shell)) {
      expect(await child.ended, child.err).toBe(0);
      outputs.push(child.out);
    }
    expect(outputs).toEqual([
      expect.stringContaining('"value":21.5'),
      '',
      expect.stringContaining('"status":"confirmed"'),
      expect.stringMatching(/^at,value\r\n[\d-]+T\d\d:00:00\.000Z,21\.5\r\n$/),
    ]);
    await expect.poll(() => [gateway.state('node/plug/on'), gateway.state('node/hall/hold')]).toEqual([true, 60]);
  });
});

describeWith(['influxd', 'curl'], 'the InfluxDB recipes', () => {
  test('give temperatures, and names with zones', async () => {
    const influx = await startInflux();
    const { gateway, shell } = await site({ influx: influx.url });
    await gateway.set('node/hall/name', 'Hall');
    await gateway.set('node/hall/zone', 'ground');
    await expect
      .poll(() => Promise.all(blocksIn('recipes.md', 'sql').map((query) => influx.query(query))))
      .toMatchObject([
        [{ node: 'hall', mean: 21.5 }],
        [{ node: 'hall', name: 'Hall', zone: 'ground' }, { node: 'plug' }],
      ]);
    const csv = shell(blocksIn('recipes.md', 'console')[0].replace('http://127.0.0.1:8086', influx.origin));
    expect([await csv.ended, csv.out]).toEqual([0, expect.stringMatching(/^name,tags,time,mean\n.*,\d{10},21\.5$/ms)]);
  });
});

test("the client's first example reads, sets and ends", async () => {
  const { gateway, script } = await site();
  const [child] = blocksIn('client.md', 'js').map(script);
  expect([await child.ended, child.output]).toEqual([0, '21.5\n']);
  await expect.poll(() => gateway.state('node/hall/hold')).toBe(30);
});
