// Plugs and rules for the benchmarks.
// biome-ignore-all lint/suspicious/noThenProperty: `then` is a word of the rules' language.
import { until } from '../support/resources.js';
import { saturate } from './load.js';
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

/** The load's temperatures lie between 20 and 30. So of four rules, one holds its plug on and one is counting a `for`. */
function ruleOf(i, node) {
  const [value, plug] = [`node/n${node}/temperature`, `node/p${Math.floor(i / 4)}`];
  return [
    { while: { value, below: 5, until: 7 }, switch: [plug] },
    { while: { value, above: 15, until: 12 }, switch: [plug] },
    { when: { value, above: 40 }, then: [{ notify: 'Hot' }] },
    { when: { value, above: 15, for: 3_600 }, then: [{ notify: 'Warm' }] },
  ][i % 4];
}

/** Spreads `rules` evenly over the temperatures that `saturate` sends from `nodes`, and waits until they are at work. */
export async function watchTemperatures(scope, system, { nodes, rules, plugCount = rules / 4 }) {
  await saturate(scope, system, { nodes, count: nodes });
  const heaters = await plugs(scope, system, plugCount);
  const entry = (_, i) => [`r${i}`, ruleOf(i, Math.floor((i * nodes) / rules))];
  await defineRules(system, Object.fromEntries(Array.from({ length: rules }, entry)));
  await saturate(scope, system, { nodes, count: nodes });
  await until(() => heaters.on.size === rules / 4);
  return system;
}
