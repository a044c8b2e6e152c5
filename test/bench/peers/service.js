// The small service that people put beside Mosquitto.
import { connectAsync } from 'mqtt';
import { rule } from './rule.js';

const client = await connectAsync(`mqtt://127.0.0.1:${process.argv[2]}`);
client.stream.setNoDelay(true);
client.on('message', (from, bytes) => {
  for (const { topic, payload, retain } of rule(from, bytes.toString())) client.publish(topic, payload, { retain });
});
await client.subscribeAsync('mote/+/+', { qos: 1 });
console.log('ready');
