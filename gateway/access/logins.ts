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

/** One password that one address has tried on one account, from when it is being checked. Only wrong ones are kept. */
interface Attempt {
  readonly verdict: Promise<Verdict>;
  tries: number;
}

/** A login is turned away unchecked when too many wait before it. */
type Verdict = 'right' | 'wrong' | 'unchecked';

const FREE_FAILURES = 3;
const FIRST_PAUSE = 250;
const LONGEST_PAUSE = 4_000;
const LONGEST_WAIT = 20_000;
const FORGIVEN_AFTER = 600_000;

const pauseAfter = (failures: number) => Math.min(LONGEST_PAUSE, FIRST_PAUSE * 2 ** (failures - FREE_FAILURES));

/** Checks logins for MQTT and HTTP. Wrong ones are slowed; nobody else is, and none of it holds up the event loop. */
export class Logins {
  readonly #failures = new Map<string, Failures>();
  /** By a keyed digest of the address, the account's hash and the password. */
  readonly #attempts = new Map<string, Attempt>();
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
    // Nothing is gained by guessing at a generated password, so a right one never waits behind someone's wrong ones.
    const isRight =
      (account && isGenerated(account.hash) && (await verify(password ?? '', account.hash))) ||
      (await this.#attempt(`${caller.address} ${account?.name ?? ''}`, account, password ?? ''));
    if (account && isRight) return this.#admit(account);
    this.parts.metrics.failedLogins.inc();
    return undefined;
  }

  /**
   * A password that is tried again is no new guess, so it shares the first try's verdict and takes nobody's turn.
   * That keeps a device with a stale password from locking out its neighbours.
   */
  async #attempt(key: string, account: Account | undefined, password: string): Promise<boolean> {
    const id = this.#digest(JSON.stringify([key, account?.hash, password])).toString('base64');
    const attempt = this.#attempts.get(id) ?? { verdict: this.#judge(key, account, password), tries: 0 };
    setWithinLimit(this.#attempts, id, attempt);
    const earlierTries = attempt.tries++;
    const verdict = await attempt.verdict;
    if (verdict !== 'wrong') this.#attempts.delete(id);
    else if (earlierTries >= FREE_FAILURES) await this.#wait(pauseAfter(earlierTries));
    return verdict === 'right';
  }

  async #judge(key: string, account: Account | undefined, password: string): Promise<Verdict> {
    if (this.#waiting >= LIMITS.waitingLogins) return 'unchecked';
    this.#waiting++;
    try {
      if (!(await this.#awaitTurn(key))) return 'unchecked';
      if (account && !isGenerated(account.hash)) return await this.#verifyChosen(account, password, key);
      this.#noteFailure(key);
      return 'wrong';
    } finally {
      this.#waiting--;
    }
  }

  /** The account may have been revoked while its password was being checked. */
  #admit(account: Account): Identity | undefined {
    return this.parts.accounts.get(account.name) === account ? { name: account.name, role: account.role } : undefined;
  }

  /** Gives false if the queue for this address and account is too long to join. */
  async #awaitTurn(key: string): Promise<boolean> {
    const failures = this.#failures.get(key);
    const now = this.parts.clock.monotonic();
    if (!failures || failures.count < FREE_FAILURES || now > failures.nextAt + FORGIVEN_AFTER) return true;
    const turn = Math.max(now, failures.nextAt) + pauseAfter(failures.count);
    const joins = turn - now <= LONGEST_WAIT;
    if (joins) failures.nextAt = turn;
    await this.#wait(joins ? turn - now : LONGEST_PAUSE);
    return joins;
  }

  #verifyChosen(account: Account, password: string, key: string): Promise<Verdict> {
    const digest = this.#digest(password);
    const failuresBefore = this.#failures.get(key)?.count ?? 0;
    const check = async (): Promise<Verdict> => {
      // Guesses that were all sent at once must not all be free.
      if (failuresBefore < FREE_FAILURES && (this.#failures.get(key)?.count ?? 0) >= FREE_FAILURES) return 'unchecked';
      const proved = this.#proved.get(account);
      const right = proved ? areEqual(proved, digest) : await verify(password, account.hash);
      if (right) this.#proved.set(account, digest);
      else this.#noteFailure(key);
      return right ? 'right' : 'wrong';
    };
    if (this.#proved.has(account)) return check();
    const verdict = this.#hashing.then(check).catch((): Verdict => 'unchecked');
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
    setWithinLimit(this.#failures, key, { count: 1, nextAt: now });
    // The name that was typed is left out, since people type passwords there.
    const [, address, account] = /^(\S*) (.+)?$/s.exec(key) ?? [];
    this.parts.log.warn({ address, account }, 'A login was refused: the name or password is wrong.');
  }

  #digest(text: string): Buffer {
    return createHmac('sha256', this.#key).update(text).digest();
  }

  #wait(milliseconds: number): Promise<void> {
    return new Promise((resolve) => this.parts.clock.after(milliseconds, resolve));
  }
}

/** Past the limit the oldest entry is forgotten. */
function setWithinLimit<T>(map: Map<string, T>, key: string, value: T): void {
  const [oldest = ''] = map.set(key, value).keys();
  if (map.size > LIMITS.connections) map.delete(oldest);
}
