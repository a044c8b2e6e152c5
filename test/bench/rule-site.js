// Plugs and rules for the benchmarks of rules.
import { until } from '../support/resources.js';
import { encodePublish, topicOf, WireClient } from './wire-client.js';

/** Tasmota plugs `p0`, `p1`, … on one connection, which answer each command. `onCommand` is given the number and the word. */
export async function plugs(scope, system, count) {
  const client = await (await WireClient.open(scope, system.port, system.login('device'))).subscribe('cmnd/+/POWER');
  const all = { on: new Set(), onCommand() {} };
  const answer = (plug, word) => client.socket.write(encodePublish(`stat/p${plug}/RESULT`, `{"POWER":"${word}"}`));
  client.onPublish = (body) => {
    const topic = topicOf(body);
    const [plug, word] = [Number(/\d+/.exec(topic)), body.toString('latin1', 2 + topic.length)];
    all.onCommand(plug, word);
    all.on[word === 'ON' ? 'add' : 'delete'](plug);
    answer(plug, word);
  };
  for (let plug = 0; plug < count; plug++) answer(plug, 'OFF');
  if (system.http) await until(async () => (await system.http(`/api/v1/nodes/p${count - 1}`)).ok);
  return all;
}

/** `definitions` are by the rules' ids. */
export async function defineRules(system, definitions) {
  const entries = Object.entries(definitions);
  while (entries.length > 0) {
    const put = async ([id, definition]) => {
      const body = JSON.stringify(definition);
      const response = await system.http(`/api/v1/rules/${id}/set/definition`, { method: 'PUT', body });
      const answer = await response.text();
      if (!response.ok) throw new Error(answer);
    };
    await Promise.all(entries.splice(0, 50).map(put));
  }
}
