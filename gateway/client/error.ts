import type { Result, ResultCode } from '../../schemas/payloads.js';

/** The gateway's own codes, and those for what can go wrong on the way to it. */
type Code = ResultCode | 'unauthorized' | 'disconnected' | 'timeout';

export class MeshError extends Error {
  override readonly name = 'MeshError';

  constructor(
    readonly code: Code,
    reason: string,
    /** The last result that the gateway gave, if it gave any. */
    readonly result?: Result,
  ) {
    super(reason);
  }
}
