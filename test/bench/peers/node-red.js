import { runNodeRed } from '../../support/node-red.js';
import { rule } from './rule.js';

const CHECK_READING = `${rule}\nreturn [rule(msg.topic, msg.payload)];`;

/** Unmodified Node-RED, with `func` in a function node between its own MQTT nodes. Gives its process. */
export function startNodeRed(scope, brokerPort, func = CHECK_READING) {
  const flow = [
    { id: 'tab', type: 'tab' },
    { id: 'broker', type: 'mqtt-broker', broker: '127.0.0.1', port: brokerPort, protocolVersion: 4, keepalive: 60 },
    {
      id: 'in',
      z: 'tab',
      type: 'mqtt in',
      broker: 'broker',
      topic: 'mote/+/+',
      qos: '1',
      datatype: 'utf8',
      wires: [['rule']],
    },
    {
      id: 'rule',
      z: 'tab',
      type: 'function',
      outputs: 1,
      func,
      wires: [['out']],
    },
    { id: 'out', z: 'tab', type: 'mqtt out', broker: 'broker', topic: '', qos: '0', retain: '', wires: [] },
  ];
  return runNodeRed(scope, flow);
}
