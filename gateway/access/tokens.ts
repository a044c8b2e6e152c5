import { setMaxListeners } from 'node:events';
import type { Clock } from '../../schemas/clock.js';
import { LIMITS } from '../../schemas/limits.js';
import type { RecordTable } from '../store/commit/records.js';
import type { Store } from '../store/store.js';
import type { Account, Accounts } from './accounts.js';
import { generatePassword, hashGenerated } from './passwords.js';

/** Each kind of token's life in milliseconds. A code is good for one sign-in; a session is a login for HTTP and MQTT. */
export const LIFETIMES = { code: 600_000, session: 30 * 86_400_000 } as const;
const SWEEP_PERIOD = 3_600_000;

interface Grant {
  readonly kind: keyof typeof LIFETIMES;
  readonly account: string;
  /** When the token expires, in steady time, so that a step of the clock signs nobody out. */
  readonly until: number;
}

interface Parts {
  readonly accounts: Accounts;
  readonly store: Store;
  readonly clock: Clock;
  steady(): number;
}

/** Tokens stand in for an account's password, and end when the account is changed or removed. Only hashes are kept. */
export class Tokens {
  readonly #table: RecordTable<Grant>;
  readonly #grants: Map<string, Grant>;
  readonly #endings = new Map<string, AbortController>();
  #cancelSweep = () => {};

  constructor(private readonly parts: Parts) {
    this.#table = parts.store.table('token');
    this.#grants = this.#table.load();
    parts.accounts.on('revoked', (name) => this.#endEach(({ account }) => account === name));
    this.#sweep();
  }

  /** Beyond an account's limit, its oldest token of that kind ends. */
  issue(kind: Grant['kind'], account: string): string {
    const held = [...this.#grants].filter(([, grant]) => grant.kind === kind && grant.account === account);
    if (held[0] && held.length >= LIMITS.tokensPerAccount) this.#end(held[0][0]);
    const token = generatePassword();
    const grant = { kind, account, until: this.parts.steady() + LIFETIMES[kind] };
    this.#grants.set(hashGenerated(token), grant);
    // A code is not stored: one that was spent just before a power cut would be good again.
    if (kind === 'session') this.#table.put(hashGenerated(token), grant);
    return token;
  }

  /** Gives the account of a code, once. */
  redeem(code: string): Account | undefined {
    const account = this.#accountOf('code', hashGenerated(code));
    if (account) this.#end(hashGenerated(code));
    return account;
  }

  session(token: string): { readonly account: Account; readonly ended: AbortSignal } | undefined {
    const hash = hashGenerated(token);
    const account = this.#accountOf('session', hash);
    if (!account) return undefined;
    const ending = this.#endings.get(hash) ?? new AbortController();
    setMaxListeners(0, ending.signal);
    this.#endings.set(hash, ending);
    return { account, ended: ending.signal };
  }

  signOut(token: string): void {
    this.#end(hashGenerated(token));
  }

  stop(): void {
    this.#cancelSweep();
  }

  #accountOf(kind: Grant['kind'], hash: string): Account | undefined {
    const grant = this.#grants.get(hash);
    const isGood = grant?.kind === kind && this.parts.steady() < grant.until;
    return isGood ? this.parts.accounts.get(grant.account) : undefined;
  }

  #sweep(): void {
    this.#endEach(({ account, until }) => until <= this.parts.steady() || !this.parts.accounts.get(account));
    this.#cancelSweep = this.parts.clock.after(SWEEP_PERIOD, () => this.#sweep());
  }

  #endEach(isOver: (grant: Grant) => boolean): void {
    for (const [hash, grant] of this.#grants) if (isOver(grant)) this.#end(hash);
  }

  #end(hash: string): void {
    if (!this.#grants.delete(hash)) return;
    this.#table.delete(hash);
    this.#endings.get(hash)?.abort();
    this.#endings.delete(hash);
  }
}
