import type { ComponentChildren } from 'preact';
import type { Thing } from '../../client/index.js';
import { nameOf } from '../format.js';
import { go } from '../hooks.js';
import { NeededBy } from '../rules/list.js';
import { Confirm } from './controls.js';

/** Asks before it removes a thing, naming the rules that need it, and then goes to the route `back`. */
export function RemoveButton({ thing, back, children }: { thing: Thing; back: string; children: ComponentChildren }) {
  const remove = () => thing.set('remove', true).then(() => go(back));
  return (
    <Confirm look="small" action="Remove" question={`Remove ${nameOf(thing)}?`} work={remove}>
      <NeededBy thing={thing} />
      {children}
    </Confirm>
  );
}
