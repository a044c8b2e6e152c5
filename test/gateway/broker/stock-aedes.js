// Aedes as it comes, with the hooks that its own docs suggest for these rules. It is the control of traps.test.js.
import { createServer } from 'node:net';
import { Aedes } from 'aedes';

const broker = await Aedes.createBroker({
  authorizePublish: (_, { topic }, done) => done(topic.startsWith('mesh/') ? new Error('read-only') : null),
  authorizeSubscribe: (client, asked, done) =>
    done(null, client.isViewer && asked.topic.startsWith('secret/') ? null : asked),
  authenticate: (client, username, _, done) =>
    done(null, Boolean(Object.assign(client, { isViewer: username === 'viewer' }))),
});
// A disk that never answers, for one topic.
const store = broker.persistence.storeRetained.bind(broker.persistence);
broker.persistence.storeRetained = (packet) => (packet.topic === 'stalled' ? new Promise(() => {}) : store(packet));

const server = createServer(broker.handle).listen(0, '127.0.0.1', () => console.log(server.address().port));
