// Each of these is a fault of Aedes 2.0.0-beta.1 as it comes, which the broker has to work around.
import { expect, test } from 'vitest';
import { testGateway } from '../../support/gateway.js';
import { stallCommits } from '../../support/locked-disk.js';
import { RawClient } from '../../support/raw-client.js';
import { until } from '../../support/system.js';

const V5 = { protocolVersion: 5 };
const range = (length, make) => Array.from({ length }, (_, i) => make(i));

/** `play(open)` gives what a user would see. `open(fields, role)` connects a client. */
function trap(name, right, play) {
  test(name, async () => {
    const gateway = await testGateway();
    const open = (fields, role = 'automation') =>
      RawClient.open(gateway.flags['mqtt-port'], { username: role, password: gateway.password(role), ...fields });
    expect(await play(open, gateway)).toEqual(right);
  });
}

async function publishAndSettle(publisher, packets, subscriber) {
  publisher.send(packets);
  await publisher.settle();
  await subscriber.settle();
}

trap('a retained message is not lost to a plain one that follows at once', ['state', 'event'], async (open) => {
  const [subscriber, publisher] = [await open(), await open()];
  await subscriber.subscribe('a/#');
  await publishAndSettle(
    publisher,
    [publisher.message('a/1', 'state', { retain: true }), publisher.message('a/2', 'event')],
    subscriber,
  );
  return subscriber.texts();
});

trap('a new subscriber never gets an old retained message after a newer live one', ['new'], async (open) => {
  const [subscriber, publisher, witness] = [await open(), await open(), await open()];
  const retainAll = (text) => range(100, (i) => publisher.message(`a/${i}`, text, { retain: true }));
  await publishAndSettle(publisher, retainAll('old'.padEnd(200_000)), publisher);
  // Its replay sticks in the middle, since it does not read, and meanwhile every topic changes.
  await witness.subscribe('a/99');
  subscriber.socket.pause();
  subscriber.send(subscriber.subscription('a/#'));
  await witness.settle();
  publisher.send(retainAll('new'));
  await witness.next('publish', 2);
  subscriber.socket.resume();
  await subscriber.next('publish', 200);
  const latest = new Map(subscriber.all('publish').map(({ topic, payload }) => [topic, payload.toString().trim()]));
  return [...new Set(latest.values())];
});

trap('overlapping filters give one message with every identifier', [[2, 3]], async (open) => {
  const client = await open(V5);
  await client.subscribe('a/#', { properties: { subscriptionIdentifier: 2 } });
  await client.subscribe('a/+', { properties: { subscriptionIdentifier: 3 } });
  await publishAndSettle(client, client.message('a/b', 'x'), client);
  return client.all('publish').map(({ properties }) => [properties.subscriptionIdentifier].flat().sort());
});

trap("a will's delay does not travel with it", [{ contentType: 'text/plain' }], async (open) => {
  const subscriber = await open(V5);
  await subscriber.subscribe('gone');
  const will = { topic: 'gone', payload: 'x', properties: { willDelayInterval: 0, contentType: 'text/plain' } };
  (await open({ ...V5, will })).socket.destroy();
  await subscriber.next('publish');
  return subscriber.all('publish').map(({ properties }) => ({ ...properties }));
});

trap('resuming with a session expiry of 0 still gets the queue', ['queued'], async (open) => {
  const first = await open({ ...V5, clientId: 'c', properties: { sessionExpiryInterval: 60 } });
  await first.subscribe('a', { qos: 1 });
  await first.leave();
  const publisher = await open();
  await publishAndSettle(publisher, publisher.message('a', 'queued', { qos: 1 }), publisher);
  const second = await open({ ...V5, clientId: 'c', clean: false });
  await second.next('publish');
  return second.texts();
});

trap("a client's maximum packet size is respected", ['small'], async (open) => {
  const client = await open({ ...V5, properties: { maximumPacketSize: 64 } });
  await client.subscribe('a');
  await publishAndSettle(client, [client.message('a', 'x'.repeat(100)), client.message('a', 'small')], client);
  return client.texts();
});

trap("a client's receive maximum is respected", [2, 3], async (open) => {
  const [subscriber, publisher] = [await open({ ...V5, properties: { receiveMaximum: 2 } }), await open()];
  await subscriber.subscribe('a', { qos: 1 });
  await publishAndSettle(
    publisher,
    range(5, (i) => publisher.message('a', `${i}`, { qos: 1 })),
    subscriber,
  );
  const before = subscriber.texts().length;
  await publishAndSettle(subscriber, { cmd: 'puback', messageId: subscriber.all('publish')[0].messageId }, subscriber);
  return [before, subscriber.texts().length];
});

trap('a shared subscription takes turns', [2, 2], async (open) => {
  const workers = [await open(V5), await open(V5)];
  for (const worker of workers) await worker.subscribe('$share/pool/jobs/+');
  await publishAndSettle(
    workers[0],
    range(4, (i) => workers[0].message(`jobs/${i}`, 'x')),
    workers[1],
  );
  return workers.map((worker) => worker.texts().length);
});

trap('the CONNACK does not deny shared subscriptions', true, async (open) => {
  const { properties } = (await open(V5)).connack;
  return properties.sharedSubscriptionAvailable ?? true;
});

trap(
  'a SUBSCRIBE that repeats a filter gets an answer for each, and the last holds',
  [[0, 2, 1], [1]],
  async (open) => {
    const client = await open();
    const subscriptions = [0, 2, 1].map((qos) => ({ topic: 'a/#', qos }));
    client.send({ cmd: 'subscribe', messageId: 99, subscriptions });
    const { granted } = await client.next('suback');
    await publishAndSettle(client, client.message('a/b', 'x', { qos: 2 }), client);
    return [granted, client.all('publish').map(({ qos }) => qos)];
  },
);

trap('packets that come in one read take effect in their order', ['during'], async (open) => {
  const client = await open({ clean: false });
  const unsubscription = { cmd: 'unsubscribe', messageId: 99, unsubscriptions: ['a'] };
  const [before, during, after] = ['before', 'during', 'after'].map((text) => client.message('a', text));
  await publishAndSettle(client, [before, client.subscription('a'), during, unsubscription, after], client);
  return client.texts();
});

trap('a wildcard subscription and its replay get no more than the granted QoS', [1, 1], async (open) => {
  const [subscriber, publisher] = [await open(), await open()];
  await publishAndSettle(publisher, publisher.message('a/kept', 'x', { qos: 2, retain: true }), publisher);
  await subscriber.subscribe('a/#', { qos: 1 });
  await publishAndSettle(publisher, publisher.message('a/live', 'x', { qos: 2 }), subscriber);
  return subscriber.all('publish').map(({ qos }) => qos);
});

trap('a denied filter sent with an allowed one queues nothing', 'mesh/main/state/status', async (open) => {
  const session = { clientId: 'c', clean: false };
  const first = await open(session, 'viewer');
  await first.subscribe(['mesh/none', 'secret/#'], { qos: 1 });
  await first.leave();
  const publisher = await open();
  await publishAndSettle(publisher, publisher.message('secret/a', 'x', { qos: 1 }), publisher);
  const second = await open(session, 'viewer');
  // A retained message is sent only after all that was queued.
  await second.subscribe('mesh/main/state/status');
  return (await second.next('publish')).topic;
});

trap('a publish under $SYS/ disconnects nobody', true, async (open) => {
  const [victim, publisher] = [await open({ clientId: 'victim' }), await open()];
  const kicks = ['victim', 'automation/victim'].map((id) => publisher.message('$SYS/other/new/clients', id));
  await publishAndSettle(publisher, kicks, victim);
  return victim.settle();
});

trap('a refused MQTT 3 publish is acknowledged, and the connection stays', [1, 1, true], async (open) => {
  const client = await open();
  client.send([0, 1, 2].map((qos) => client.message('mesh/main/state/status', 'x', { qos, retain: true })));
  const alive = await client.settle();
  return [client.all('puback').length, client.all('pubrec').length, alive];
});

for (const clientId of ['constructor', '__proto__']) {
  trap(`the client id ${clientId} is an ordinary one`, true, async (open) => (await open({ clientId })).settle());
}

trap('the filters constructor and __proto__ are ordinary ones', ['a', 'b'], async (open) => {
  const client = await open(V5);
  await client.subscribe(['constructor', '__proto__', 'other']);
  await publishAndSettle(client, [client.message('constructor', 'a'), client.message('__proto__', 'b')], client);
  return client.texts();
});

trap('two PUBRELs for one id in one read are both answered', [2, true], async (open) => {
  const client = await open();
  client.send(client.message('a', 'x', { qos: 2 }));
  const { messageId } = await client.next('pubrec');
  client.send({ cmd: 'pubrel', messageId }, { cmd: 'pubrel', messageId });
  const alive = await client.settle();
  return [client.all('pubcomp').length, alive];
});

trap('a client may not leave more than 1,000 QoS 2 publishes open', 0x93, async (open) => {
  const client = await open(V5);
  client.send(range(1_001, () => client.message('a', 'x', { qos: 2 })));
  await client.next('pubrec', 1_001);
  return client.all('disconnect')[0]?.reasonCode;
});

trap('a PUBACK waits until its message is stored', 0, async (open, gateway) => {
  const client = await open();
  stallCommits(gateway);
  await publishAndSettle(client, client.message('stalled', 'x', { qos: 1, retain: true }), await open());
  return client.all('puback').length;
});

trap('an oversized packet is refused from its header alone', true, async (open) => {
  const client = await open();
  client.socket.write(Buffer.from([0x30, 0x80, 0x80, 0x80, 0x01, 0, 1, 97]));
  return until(() => client.closed);
});

trap('a subscriber that stops reading holds up nobody', 6_000, async (open) => {
  const [stalled, healthy, publisher] = [await open(), await open(), await open()];
  for (const subscriber of [stalled, healthy]) await subscriber.subscribe('a');
  stalled.socket.pause();
  const payload = 'x'.repeat(4_000);
  for (let sent = 100; sent <= 6_000; sent += 100) {
    publisher.send(range(100, () => publisher.message('a', payload)));
    await until(() => healthy.packets.length - 2 >= sent);
  }
  return healthy.all('publish').length;
});
