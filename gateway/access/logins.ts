import { createHmac, randomBytes } from 'node:crypto';
import type { Clock } from '../../schemas/clock.js';
import { LIMITS } from '../../schemas/limits.js';
import type { Caller, Identity, Role } from '../../schemas/roles.js';
import type { Metrics } from '../health/metrics.js';
import type { Logger } from '../system/log.js';
import { type Account, type Accounts, ANONYMOUS } from './accounts.js';
import { areEqual, isGenerated, verify } from './passwords.js';
import type { Tokens } from './tokens.js';

interface Parts {
  readonly accounts: Accounts;
  readonly tokens: Tokens;
  readonly metrics: Metrics;
  readonly clock: Clock;
  readonly log: Logger;
  /** The role of clients that give no login. */
  readonly anonymous?: Role;
}

/** The failed logins from one address to one account. */
interface Failures {
  count: number;
  /** When the next attempt may be checked. */
  nextAt: number;
}

const FREE_FAILURES = 3;
const FIRST_PAUSE = 250;
const LONGEST_PAUSE = 4_000;
const LONGEST_WAIT = 20_000;
const FORGIVEN_AFTER = 600_000;

/** Checks logins for MQTT and HTTP. Wrong ones are slowed; nobody else is, and none of it holds up the event loop. */
export class Logins {
  readonly #failures = new Map<string, Failures>();
  /** A keyed digest of each chosen password that has been verified once, so that scrypt need not run again. */
  readonly #proved = new WeakMap<Account, Buffer>();
  readonly #key = randomBytes(32);
  /** A slow hash takes a whole core, so only one runs at a time. */
  #hashing: Promise<unknown> = Promise.resolve();
  #waiting = 0;

  constructor(private readonly parts: Parts) {}

  /** Without a name, the password may be a token. With neither, the client is anonymous. */
  async check(name: string | undefined, password: string | undefined, caller: Caller): Promise<Identity | undefined> {
    const { accounts, tokens, anonymous } = this.parts;
    if (!name && !password) return anonymous && !caller.crossSite ? { name: ANONYMOUS, role: anonymous } : undefined;
    const session = tokens.session(password ?? '');
    if (session && (!name || name === session.account.name)) {
      caller.endWith?.(session.ended);
      return this.#admit(session.account);
    }
    const account = name ? accounts.get(name) : accounts.withToken(password ?? '');
    const key = `${caller.address} ${account?.name ?? ''}`;
    // Nothing is gained by guessing at a generated password, so a right one never waits behind someone's wrong ones.
    const guessable = account && !isGenerated(account.hash);
    if (account && !guessable && (await verify(password ?? '', account.hash))) return this.#admit(account);

    if (this.#waiting >= LIMITS.waitingLogins) return undefined;
    this.#waiting++;
    const right = (await this.#awaitTurn(key)) && guessable && (await this.#verifyChosen(account, password ?? '', key));
    this.#waiting--;
    if (right) return this.#admit(account);
    if (!guessable) this.#noteFailure(key);
    this.parts.metrics.failedLogins.inc();
    return undefined;
  }

  /** The account may have been revoked while its password was being checked. */
  #admit(account: Account): Identity | undefined {
    return this.parts.accounts.get(account.name) === account ? { name: account.name, role: account.role } : undefined;
  }

  /** Gives false if the queue for this address and account is too long to join. */
  async #awaitTurn(key: string): Promise<boolean> {
    const { clock } = this.parts;
    const failures = this.#failures.get(key);
    const now = clock.monotonic();
    if (!failures || failures.count < FREE_FAILURES || now > failures.nextAt + FORGIVEN_AFTER) return true;
    const turn =
      Math.max(now, failures.nextAt) + Math.min(LONGEST_PAUSE, FIRST_PAUSE * 2 ** (failures.count - FREE_FAILURES));
    const joins = turn - now <= LONGEST_WAIT;
    if (joins) failures.nextAt = turn;
    await new Promise<void>((resolve) => clock.after(joins ? turn - now : LONGEST_PAUSE, resolve));
    return joins;
  }

  #verifyChosen(account: Account, password: string, key: string): boolean | Promise<boolean> {
    const digest = createHmac('sha256', this.#key).update(password).digest();
    const failuresBefore = this.#failures.get(key)?.count ?? 0;
    const judge = async () => {
      // Guesses that were all sent at once must not all be free.
      if (failuresBefore < FREE_FAILURES && (this.#failures.get(key)?.count ?? 0) >= FREE_FAILURES) return false;
      const proved = this.#proved.get(account);
      const right = proved ? areEqual(proved, digest) : await verify(password, account.hash);
      if (right) this.#proved.set(account, digest);
      else this.#noteFailure(key);
      return right;
    };
    if (this.#proved.has(account)) return judge();
    const verdict = this.#hashing.then(judge).catch(() => false);
    this.#hashing = verdict;
    return verdict;
  }

  #noteFailure(key: string): void {
    const now = this.parts.clock.monotonic();
    const before = this.#failures.get(key);
    if (before && now <= before.nextAt + FORGIVEN_AFTER) {
      before.count++;
      before.nextAt = Math.max(before.nextAt, now);
      return;
    }
    const [oldest] = this.#failures.keys();
    if (oldest && this.#failures.size >= LIMITS.connections) this.#failures.delete(oldest);
    this.#failures.set(key, { count: 1, nextAt: now });
    // The name that was typed is left out, since people type passwords there.
    const [, address, account] = /^(\S*) (.+)?$/s.exec(key) ?? [];
    this.parts.log.warn({ address, account }, 'A login was refused: the name or password is wrong.');
  }
}
