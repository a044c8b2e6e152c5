/** Each of these may do all that the one before it may. */
export const RANKED_ROLES = ['viewer', 'automation', 'installer', 'admin'] as const;

/** `device` stands apart: it reports readings, which no other role may, and sees nothing of `mesh/`. */
export const ROLES = [...RANKED_ROLES, 'device'] as const;

export type RankedRole = (typeof RANKED_ROLES)[number];
export type Role = (typeof ROLES)[number];

/** The account behind a request or a connection. */
export interface Identity {
  readonly name: string;
  readonly role: Role;
}

/** Where a login comes from. */
export interface Caller {
  readonly address: string;
  /** The request comes from a web page of another origin. */
  readonly crossSite?: boolean;
  /** Closes the caller's connection when `ended` fires, which is when its login is revoked or expires. */
  endWith?(ended: AbortSignal): void;
}

export function atLeast(role: Role, least: RankedRole): boolean {
  return role !== 'device' && RANKED_ROLES.indexOf(role) >= RANKED_ROLES.indexOf(least);
}
