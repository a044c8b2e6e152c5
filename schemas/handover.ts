/** One node as it is handed over: a row of `GET /handover`. What is not known is null. */
export interface HandoverRow {
  readonly zone: string | null;
  readonly name: string;
  readonly id: string;
  readonly family: string;
  readonly vendor: string | null;
  readonly model: string | null;
  readonly address: string;
  readonly status: string;
  readonly battery: number | null;
  readonly link_quality: number | null;
  readonly rssi: number | null;
  /** The name of the repeater that it is reached through. */
  readonly parent: string | null;
  /** The outcome of the walk test, or null for a node that senses no motion. */
  readonly walk_test: 'passed' | 'not tested' | null;
  readonly walk_test_at: string | null;
  /** What needs attention, in sentences. */
  readonly notes: string;
}
