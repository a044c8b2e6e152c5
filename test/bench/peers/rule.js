/** What the peers do with a reading: check it, and say what to publish. It is far less than motegate does. */
export function rule(topic, payload) {
  const [, source, property] = topic.split('/');
  const value = property === 'motion' ? payload === '1' : Number(payload);
  if (property === 'temperature' && !(value >= -200 && value <= 1800 && value !== -127)) return [];
  const [at, node] = [new Date().toISOString(), `mesh/main/node/${source}`];
  const state = { topic: `${node}/state/${property}`, payload: JSON.stringify({ value, at, source }), retain: true };
  return value === true ? [state, { topic: `${node}/event/motion`, payload: JSON.stringify({ at, source }) }] : [state];
}
