import { EventEmitter } from 'node:events';
import { LIMITS } from '../../schemas/limits.js';
import type { Identity, Role } from '../../schemas/roles.js';
import { UserError } from '../../schemas/user-error.js';
import type { RecordTable } from '../store/commit/records.js';
import type { Store } from '../store/store.js';
import { generatePassword, hashChosen, hashGenerated } from './passwords.js';

export interface Account extends Identity {
  readonly hash: string;
  /** Marks the viewer's account of a wall display, which an installer may make and remove. */
  readonly isDisplay?: true;
}

/** The name that clients without a login act under. No account can have it. */
export const ANONYMOUS = '(anonymous)';

const NAME = /^[^\p{Cc}:/()]{1,64}$/u;

export class Accounts extends EventEmitter<{ revoked: [name: string] }> {
  readonly #table: RecordTable<Account>;
  readonly #byName: Map<string, Account>;
  readonly #byHash: Map<string, Account>;

  constructor(store: Store) {
    super();
    this.#table = store.table('account');
    this.#byName = this.#table.load();
    this.#byHash = new Map([...this.#byName.values()].map((account) => [account.hash, account]));
  }

  get(name: string): Account | undefined {
    return this.#byName.get(name);
  }

  /** Whether an account with this name, role and hash exists. Putting it again would only end its connections. */
  has({ name, role, hash }: Account): boolean {
    const account = this.get(name);
    return account?.role === role && account.hash === hash;
  }

  /** A generated password is unique, so it names its account like a token. */
  withToken(token: string): Account | undefined {
    return this.#byHash.get(hashGenerated(token));
  }

  list(): Identity[] {
    return [...this.#byName.values()].map(({ name, role }) => ({ name, role }));
  }

  /** Makes an account or gives one a new role and password. Gives the password, which is generated unless chosen. */
  async assign(name: string, role: Role, chosen?: string): Promise<string> {
    const password = chosen ?? generatePassword();
    this.put({ name, role, hash: chosen === undefined ? hashGenerated(password) : await hashChosen(password) });
    return password;
  }

  put(account: Account): void {
    const { name, role } = account;
    if (!NAME.test(name)) throw new UserError("An account's name is 1 to 64 characters, without :, /, ( or ).");
    if (!this.#byName.has(name) && this.#byName.size >= LIMITS.accounts) {
      throw new UserError(`There may be up to ${LIMITS.accounts} accounts.`);
    }
    if (role !== 'admin') this.#keepAnAdmin(name);
    this.#revoke(name);
    this.#byName.set(name, account);
    this.#byHash.set(account.hash, account);
    this.#table.put(name, account);
  }

  remove(name: string): void {
    this.#keepAnAdmin(name);
    this.#revoke(name);
    this.#table.delete(name);
  }

  #revoke(name: string): void {
    const account = this.#byName.get(name);
    if (!account) return;
    this.#byName.delete(name);
    this.#byHash.delete(account.hash);
    this.emit('revoked', name);
  }

  #keepAnAdmin(leaving: string): void {
    if (this.get(leaving)?.role !== 'admin') return;
    if (this.list().some(({ name, role }) => role === 'admin' && name !== leaving)) return;
    throw new UserError('This is the last admin account. Make another one first.');
  }
}
