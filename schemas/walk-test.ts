import type { Observed } from './payloads.js';

/** A node's `walk_result`: what the latest walk test made of its device. */
export type WalkResult = {
  readonly result: 'passed' | 'failed';
  /** When it last saw the walker, or when the test that it failed was finished. */
  readonly at: string;
  /** When a later test ran out of time without having heard from it. */
  readonly unfinished_at?: string;
};

/** A device may have a reading of that name, which is no result. */
export function walkResultOf({ state }: Pick<Observed, 'state'>): WalkResult | undefined {
  const value = state.walk_result?.value as Partial<WalkResult> | null | undefined;
  return value?.result && value.at ? (value as WalkResult) : undefined;
}
