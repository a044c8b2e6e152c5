import { pathOf } from '../../schemas/rule-paths.js';
import type { Ref } from '../../schemas/topics.js';
import type { Message } from '../broker/message.js';
import type { NodeInput } from '../core/node/step.js';
import type { RuleInput } from '../core/rule/kind.js';
import type { Store } from '../store/store.js';
import type { Owner } from './owner.js';
import type { Setters } from './setters.js';

interface Parts {
  readonly owner: Owner;
  readonly setters: Setters;
  readonly store: Pick<Store, 'commit'>;
  /** Publishes a message if the automation role may. */
  publish(message: Message): void;
  /** Gives the node whose device listens on a topic. */
  nodeOn(topic: string): Ref | undefined;
}

/** Does what rules ask for. A rule may do what an account with the automation role may, and in the same way. */
export function performRuleEffects({ owner, setters, store, publish, nodeOn }: Parts): void {
  owner.perform(['request'], ({ request }) => setters.set(request));
  owner.perform(['publish'], ({ thing: rule, cause, topic, payload, retain }) => {
    // The device's answer is then known to be the rule's doing, which shows a loop through it.
    const node = nodeOn(topic);
    if (node) owner.submit<NodeInput>(node, { type: 'addressed', by: pathOf(rule) }, cause);
    publish({ topic, payload, retain, qos: 1 });
  });
  owner.on(['flush'], ({ thing: rule, cause }) => {
    // With a failed disk a rule goes on all the same, as motion does.
    void store.commit().then(() => owner.submit<RuleInput>(rule, { type: 'stored' }, cause));
  });
}
