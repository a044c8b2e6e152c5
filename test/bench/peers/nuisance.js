// Keeps a gateway busy from a process of its own, so that the one that times motion does nothing else.
import { once } from 'node:events';
import { get } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { connectAsync } from 'mqtt';

const [kind, url, password] = process.argv.slice(2);
const login = (username, word) => connectAsync(url, { username, password: word, reconnectPeriod: 0 }, false);

let sensor;

const work = {
  async get() {
    const [response] = await once(get(url, { headers: { authorization: `Bearer ${password}` } }), 'response');
    if (response.statusCode !== 200) throw new Error(`${url} gave ${response.statusCode}`);
    await once(response.resume(), 'end');
  },
  /** 200 a second. Every tenth is a wrong guess at a chosen password, which has a slow hash. */
  async logins(i) {
    if (i % 10 === 0) login('person', `guess ${i}`).catch(() => {});
    else login('device', password).then((client) => client.end());
    await sleep(5);
  },
  /** Ten a second, each from a new node. */
  async leaks(i) {
    sensor ??= await login('device', password);
    await sensor.publishAsync(`mote/sink-${i}/water_leak`, 'true', { qos: 1 });
    await sleep(100);
  },
};

for (let i = 0; ; i++) {
  process.stdout.write('.');
  await work[kind](i);
}
