/** Each of these may do all that the one before it may. */
export const RANKED_ROLES = ['viewer', 'automation', 'installer', 'admin'] as const;

/** `device` stands apart: it reports readings, which no other role may, and sees nothing of `mesh/`. */
export const ROLES = [...RANKED_ROLES, 'device'] as const;

export type RankedRole = (typeof RANKED_ROLES)[number];
export type Role = (typeof ROLES)[number];

/** Who is asking. */
export interface Identity {
  readonly name: string;
  readonly role: Role;
}

/** Where a login comes from. */
export interface Caller {
  readonly address: string;
  /** A web page of another origin. */
  readonly crossSite?: boolean;
  /** Has a lasting connection end when its login does. */
  endWith?(ended: AbortSignal): void;
}

export function atLeast(role: Role, least: RankedRole): boolean {
  return role !== 'device' && RANKED_ROLES.indexOf(role) >= RANKED_ROLES.indexOf(least);
}
