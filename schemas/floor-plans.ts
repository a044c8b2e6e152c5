// A floor plan is a zone's picture, and the places of nodes on it.

export const PICTURE_TYPES = ['image/jpeg', 'image/png', 'image/webp'] as const;

/** A zone's `plan`, which describes its picture. */
export type Plan = {
  /** The SHA-256 of the file, in hex. */
  readonly hash: string;
  readonly type: (typeof PICTURE_TYPES)[number];
  readonly bytes: number;
};

/** Parts of a picture's width and height, 0 to 1, from its top left corner. */
export type Point = { readonly x: number; readonly y: number };

/** A node's `placement`: its point on the plan of each zone, by the zone's id. */
export type Placement = { readonly [zone: string]: Point };
