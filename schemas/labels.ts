// `PUT /labels`: names and zones for many nodes at once.

export interface LabelRow {
  /** A node's id or address. */
  readonly id: string;
  readonly name?: string;
  /** A zone's name or id, or null for none. A zone that does not exist is made. */
  readonly zone?: string | null;
}

export interface LabelChange {
  readonly kind: 'node' | 'zone';
  readonly id: string;
  readonly property: 'name' | 'zone';
  readonly from: string | null;
  readonly to: string | null;
}

export interface BadRow {
  /** The row's index in the request, counted from 0. */
  readonly row: number;
  readonly reason: string;
}

/** The changes that a request makes. If it has any bad row, none of them is made. */
export interface LabelPlan {
  readonly changes: readonly LabelChange[];
  readonly bad_rows: readonly BadRow[];
}
