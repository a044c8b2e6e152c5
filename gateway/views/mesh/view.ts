import { isMeshTopic, parseMeshTopic } from '../../../schemas/topics.js';
import { parseSetPayload } from '../../core/set-request.js';
import type { View, ViewHost } from '../view.js';
import { changePublisher, retainedMesh } from './messages.js';

/** The `mesh/` tree: the same five topics under every thing. */
export function meshView({ things, setters, publish, hasSubscribers }: ViewHost): View {
  const gatewayId = things.gateway.id;
  return {
    topics: { root: 'mesh', owns: isMeshTopic },
    retained: retainedMesh(things),
    show: changePublisher(gatewayId, publish, hasSubscribers),
    /** A `set/` is acknowledged once it has a result. */
    request({ topic, payload, from, respond }) {
      const target = parseMeshTopic(topic);
      if (target?.gateway !== gatewayId || target.channel !== 'set') return undefined;
      const { thing, name: property = '' } = target;
      if (!things.kinds.includes(thing.kind)) return undefined;
      return new Promise<void>((answered) => {
        setters.set({ thing, property, by: from, ...parseSetPayload(payload.toString()) }, (result) => {
          answered();
          respond(result);
        });
      });
    },
  };
}
